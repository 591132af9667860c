//! Keeps syntax trees from one load to the next, so that a reload parses only what was edited.
//!
//! A statement's tree depends on nothing but its own text, apart from the spans. So it is found by
//! that text, wherever it now stands, and its spans are moved there.

use std::mem;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::data::Run;
use super::layout::indent;
use super::tree::{Action, Claim, Consequent, Datum, Expr, Rule, Statement, StatementKind};
use crate::source::{FileId, Span};

/// The default one keeps nothing, so that a single load can free each tree once it is lowered.
#[derive(Default)]
pub(crate) struct ParseCache {
    is_keeping: bool,
    /// What the load before this one parsed, and this one has yet to meet.
    earlier: Trees,
    current: Trees,
}

#[derive(Default)]
struct Trees {
    /// Each rule or `fact`, by its text. Statements of other kinds are few, and are parsed afresh.
    statements: FxHashMap<Box<str>, Statement>,
    /// Each run of constant facts, by the text of its first statement.
    runs: FxHashMap<Box<str>, KeptRun>,
    /// The text and the statements of each Prolog or DMN file, which is parsed as a whole.
    files: FxHashMap<FileId, (Box<str>, Vec<Statement>)>,
}

/// A run without its last statement, since the lines that follow the run decide where that one ends.
struct KeptRun {
    start: u32,
    /// The indentation of the first statement, which decides what lines belong to it.
    margin: usize,
    /// The text as far as the last statement's keyword and the character after it.
    text: Box<str>,
    /// The distance from the start of the first statement to that of the last.
    length: usize,
    data: Vec<Datum>,
}

impl ParseCache {
    pub fn keeping() -> Self {
        Self { is_keeping: true, ..Self::default() }
    }

    /// Ends a load, and forgets the trees that it did not use.
    pub fn finish_load(&mut self) {
        mem::swap(&mut self.earlier, &mut self.current);
        self.current.statements.clear();
        self.current.runs.clear();
        self.current.files.clear();
    }

    /// The tree of the statement `text`, which starts where `extent` does, if it is known.
    pub(super) fn statement(&mut self, text: &str, extent: Span) -> Option<Statement> {
        let Some((text, mut statement)) = self.earlier.statements.remove_entry(text) else {
            let mut repeated = self.current.statements.get(text)?.clone();
            relocate(&mut repeated, extent);
            return Some(repeated);
        };
        relocate(&mut statement, extent);
        self.current.statements.insert(text, statement.clone());
        Some(statement)
    }

    pub(super) fn keep_statement(&mut self, text: &str, statement: &Statement) {
        let can_move = matches!(statement.value, StatementKind::Rule(_) | StatementKind::Facts(_));
        if self.is_keeping && can_move {
            self.current.statements.insert(text.into(), statement.clone());
        }
    }

    /// The known run that starts with the statement at `first`. Its last statement is still to be read.
    pub(super) fn run(&mut self, text: &str, first: Span) -> Option<Run> {
        let (key, kept) = self.earlier.runs.remove_entry(&text[first.range()])?;
        let (before, rest) = text.split_at(first.start as usize);
        if kept.margin != indent(before) || !rest.starts_with(&*kept.text) {
            return None;
        }
        let shift = Shift { file: first.file, by: first.start.wrapping_sub(kept.start) };
        // One more fact at least is to come.
        let mut data = Vec::with_capacity(kept.data.len() + 1);
        data.extend_from_slice(&kept.data);
        data.iter_mut().for_each(|datum| shift.span(&mut datum.span));
        let last_start = before.len() + kept.length;
        self.current.runs.insert(key, kept);
        Some(Run { data, last_start })
    }

    pub(super) fn keep_run(&mut self, text: &str, first: Span, run: &Run) {
        let (start, key) = (first.start as usize, &text[first.range()]);
        let length = run.last_start - start;
        let is_kept = || self.current.runs.get(key).is_some_and(|kept| kept.length == length);
        if !self.is_keeping || length == 0 || is_kept() {
            return;
        }
        let count = run.data.partition_point(|datum| (datum.span.start as usize) < run.last_start);
        let kept = KeptRun {
            start: first.start,
            margin: indent(&text[..start]),
            text: text[start..text.ceil_char_boundary(run.last_start + "fact ".len())].into(),
            length,
            data: run.data[..count].to_vec(),
        };
        self.current.runs.insert(key.into(), kept);
    }

    /// The statements of a file that has not changed at all.
    pub(super) fn file(&mut self, file: FileId, text: &str) -> Option<Vec<Statement>> {
        let known = self.earlier.files.remove(&file).filter(|(known, _)| **known == *text)?;
        Some(self.current.files.entry(file).or_insert(known).1.clone())
    }

    pub(super) fn keep_file(&mut self, file: FileId, text: &str, statements: &[Statement]) {
        if self.is_keeping {
            self.current.files.insert(file, (text.into(), statements.to_vec()));
        }
    }
}

/// Moves every span of `statement`, so that it starts where `extent` does.
fn relocate(statement: &mut Statement, extent: Span) {
    let shift = Shift { file: extent.file, by: extent.start.wrapping_sub(statement.span.start) };
    if (shift.file, shift.by) == (statement.span.file, 0) {
        return;
    }
    shift.span(&mut statement.span);
    match &mut statement.value {
        StatementKind::Rule(rule) => shift.rule(Arc::make_mut(rule)),
        StatementKind::Facts(claims) => claims.iter_mut().for_each(|claim| shift.claim(claim)),
        _ => {}
    }
}

#[derive(Clone, Copy)]
struct Shift {
    file: FileId,
    /// A move towards the start of the file wraps round.
    by: u32,
}

impl Shift {
    fn span(self, span: &mut Span) {
        let (start, end) = (span.start.wrapping_add(self.by), span.end.wrapping_add(self.by));
        *span = Span { file: self.file, start, end };
    }

    fn expr(self, expr: &mut Expr) {
        self.span(&mut expr.span);
        expr.children_mut().for_each(|child| self.expr(child));
    }

    fn claim(self, Claim { statement, certainty }: &mut Claim) {
        self.expr(statement);
        certainty.iter_mut().for_each(|certainty| self.span(&mut certainty.span));
    }

    fn rule(self, Rule { name, priority, backward, condition, consequent, because }: &mut Rule) {
        name.iter_mut().for_each(|name| self.span(&mut name.span));
        priority.iter_mut().for_each(|priority| self.expr(priority));
        backward.iter_mut().for_each(|backward| self.span(backward));
        because.iter_mut().for_each(|because| self.span(&mut because.span));
        self.expr(condition);
        match consequent {
            Consequent::Then(claims) => claims.iter_mut().for_each(|claim| self.claim(claim)),
            Consequent::Do(actions) => actions.iter_mut().for_each(|action| self.action(action)),
        }
    }

    fn action(self, action: &mut Action) {
        match action {
            Action::Assert(claim) => self.claim(claim),
            Action::Retract(pattern) => self.expr(pattern),
            Action::Set { attribute, value } => {
                self.expr(attribute);
                self.expr(value);
            }
            Action::Say(text) => self.span(&mut text.span),
            Action::Halt => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::knowledge::bundled;
    use crate::syntax::Dialect;

    const EVERY_PART: &str = r#"
rule a priority 2 * N backward: if p(N, [a | T]) and not q unless r or at least 1 of (s, t)
  then u cf 0.5 and v is -N because "{N}"
when count(X for p(X, _)) in 1 to 3 and d + 2 days > e do assert w cf 0.2, retract q, set k to 1,
  say "a", halt
fact f(g(1)) cf 0.3, not h
fact a(1)
fact a(2), b is c
# A comment.
fact a(3)
if a then b
if a then b
if a then
"#;

    #[test]
    fn a_kept_tree_is_the_one_that_a_fresh_parse_gives() {
        let bases = bundled::all().map(|base| (Dialect::of(base.path), base.text));
        for (dialect, text) in bases.chain([(Dialect::Rules, EVERY_PART)]) {
            let mut cache = ParseCache::keeping();
            let (head, tail) = text.split_at(text.floor_char_boundary(text.len() / 2));
            let edits = [text, text, &format!("\n\n{text}"), tail, &format!("{tail}{head}"), text];
            for edited in edits {
                let parse = |cache: &mut _| dialect.parse(FileId::default(), edited, cache);
                let (kept, fresh) = (parse(&mut cache), parse(&mut ParseCache::default()));
                assert!(format!("{kept:?}") == format!("{fresh:?}"), "{edited}");
                cache.finish_load();
            }
        }
    }

    #[test]
    fn a_kept_run_of_facts_heeds_an_edit_at_any_place() {
        let text = "  fact a\n  fact b(1), c\n  fact d\n  fact e\n";
        let deleted = (0..text.len()).map(|at| format!("{}{}", &text[..at], &text[at + 1..]));
        let inserted = (0..=text.len()).flat_map(|at| {
            [" ", "x", "\n", "    cf 0.5\n"]
                .map(|new| format!("{}{new}{}", &text[..at], &text[at..]))
        });
        for edited in deleted.chain(inserted) {
            let parse = |text: &str, cache: &mut _| {
                format!("{:?}", Dialect::Rules.parse(FileId::default(), text, cache))
            };
            let mut cache = ParseCache::keeping();
            parse(text, &mut cache);
            cache.finish_load();
            assert_eq!(parse(&edited, &mut cache), parse(&edited, &mut ParseCache::default()));
        }
    }

    #[test]
    fn an_unchanged_rule_is_not_parsed_again() {
        let mut cache = ParseCache::keeping();
        let mut last_rule = |text: &str| {
            let statements = Dialect::Rules.parse(FileId::default(), text, &mut cache).0;
            cache.finish_load();
            match &statements[statements.len() - 1].value {
                StatementKind::Rule(rule) => rule.clone(),
                other => panic!("{other:?}"),
            }
        };
        let before = last_rule("if a then b\nif c then d\n");
        assert!(Arc::ptr_eq(&before, &last_rule("if a then x\nif c then d\n")));
    }
}
