//! What stands behind a name: its question, its descriptions and its rules, as they are written.

use super::{Index, Occurrence, Referent, Role};
use crate::source::listed;

const MAX_STATEMENTS: usize = 5;
const MAX_LINES: usize = 14;

impl Index {
    /// Text in the rule language, with comments that say where each part comes from.
    pub fn summary(&self, own: &Occurrence) -> Option<String> {
        matches!(own.referent, Referent::Name(_) | Referent::Value { .. }).then_some(())?;
        let related: Vec<&Occurrence> = self.related(own).collect();
        let with_role = |role: Role| {
            let mut places: Vec<usize> = related
                .iter()
                .filter(|other| other.role == role)
                .map(|other| other.statement)
                .collect();
            places.dedup();
            places.into_iter().map(|place| &self.statements[place]).collect::<Vec<_>>()
        };
        let mut parts = Vec::new();
        for (role, noun) in [
            (Role::Declaration, "declarations"),
            (Role::Description, "descriptions"),
            (Role::Conclusion, "that give it"),
        ] {
            let statements = with_role(role);
            for statement in statements.iter().take(MAX_STATEMENTS) {
                let (file, mut lines) =
                    (&self.sources[statement.span.file], self.sources.text(statement.span).lines());
                let name = file.name.rsplit(std::path::is_separator).next().unwrap_or_default();
                let shown: Vec<&str> = lines.by_ref().take(MAX_LINES).collect();
                parts.push(format!(
                    "# {name}:{}\n{}{}",
                    file.line(statement.span.start),
                    shown.join("\n"),
                    lines.next().map_or("", |_| "\n  …")
                ));
            }
            parts.extend(
                (statements.len() > MAX_STATEMENTS)
                    .then(|| format!("# And {} more {noun}.", statements.len() - MAX_STATEMENTS)),
            );
        }
        let readers: Vec<String> = with_role(Role::Use)
            .iter()
            .filter(|statement| statement.keyword == "rule")
            .map(|rule| rule.title.clone())
            .collect();
        let more = (readers.len() > MAX_STATEMENTS)
            .then(|| format!("{} more", readers.len() - MAX_STATEMENTS));
        if !readers.is_empty() {
            let noun = if readers.len() == 1 { "rule" } else { "rules" };
            parts.push(format!(
                "# Read by {noun} {}.",
                listed(readers.into_iter().take(MAX_STATEMENTS).chain(more), "and")
            ));
        }
        (!parts.is_empty()).then(|| parts.join("\n\n"))
    }
}
