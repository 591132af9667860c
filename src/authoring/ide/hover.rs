//! What stands behind a name: its question, its descriptions and its rules, as they are written.

use super::{Index, Occurrence, Referent, Role, Statement};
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
                let mut lines = self.sources.text(statement.span).lines();
                let shown: Vec<&str> = lines.by_ref().take(MAX_LINES).collect();
                parts.push(format!(
                    "# {}\n{}{}",
                    self.place(statement),
                    shown.join("\n"),
                    lines.next().map_or("", |_| "\n  …")
                ));
            }
            parts.extend(
                (statements.len() > MAX_STATEMENTS)
                    .then(|| format!("# And {} more {noun}.", statements.len() - MAX_STATEMENTS)),
            );
        }
        let reader = |statement: &Statement| match statement.keyword.as_str() {
            "rule" => Some(format!("rule {}", statement.title)),
            "if" | "when" | "decide" | "never" => Some(self.place(statement)),
            _ => None,
        };
        let readers: Vec<String> = with_role(Role::Use).into_iter().filter_map(reader).collect();
        let more = (readers.len() > MAX_STATEMENTS)
            .then(|| format!("{} more", readers.len() - MAX_STATEMENTS));
        if !readers.is_empty() {
            let names = readers.into_iter().take(MAX_STATEMENTS).chain(more);
            parts.push(format!("# Read by {}.", listed(names, "and")));
        }
        (!parts.is_empty()).then(|| parts.join("\n\n"))
    }

    /// `pump.kb:12`, without the folder.
    fn place(&self, statement: &Statement) -> String {
        let file = &self.sources[statement.span.file];
        let name = file.name.rsplit(std::path::is_separator).next().unwrap_or_default();
        format!("{name}:{}", file.line(statement.span.start))
    }
}
