//! Errors and warnings that point at source text.

use ariadne::{Color, Config, Label, Report, ReportKind, Source};

use super::{Sources, Span, printable};

/// Quoting more than this would bury the message.
const MAX_QUOTED_BYTES: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// What to do about it.
    pub help: String,
    /// For a warning that can be silenced, the name of its kind.
    pub name: Option<&'static str>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        let (message, help) = (message.into(), help.into());
        Self { severity: Severity::Error, span, message, help, name: None }
    }

    pub fn warning(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message, help) }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// `file:line:column: message (help)`, with no quotation of the source.
    pub fn brief(&self, sources: &Sources) -> String {
        format!("{}: {} ({})", sources.exact_place(self.span), self.headline(), self.help)
    }

    /// The message, with the name to silence it by.
    pub fn headline(&self) -> String {
        self.name.map_or_else(|| self.message.clone(), |name| format!("{} [{name}]", self.message))
    }

    fn render(&self, sources: &Sources, colour: bool) -> String {
        let (kind, tint) = match self.severity {
            Severity::Error => ("error", Color::Red),
            Severity::Warning => ("warning", Color::Yellow),
        };
        let heading = printable(&format!("{}: {kind}", sources.exact_place(self.span))).to_string();
        let headline = self.headline();
        let (message, help) = (printable(&headline).replace('\n', " "), printable(&self.help));
        let file = &sources[self.span.file];
        let (lines, above) = (file.lines_of(self.span), file.line(self.span.start) - 1);
        if lines.len() > MAX_QUOTED_BYTES || lines.is_empty() || self.span.is_nowhere() {
            return format!("{heading}: {message}\n    {help}\n");
        }
        let characters = |end: u32| file.text[lines.start..end as usize].chars().count();
        let place = (printable(&file.name), characters(self.span.start)..characters(self.span.end));
        let quoted = printable(&file.text[lines.clone()]);
        let last = file.line(self.span.end);
        let quoted = Source::from(format!("{quoted} ")).with_display_line_offset(above);
        let mut out = Vec::new();
        let written = Report::build(ReportKind::Custom(&heading, tint), place.clone())
            .with_config(Config::new().with_color(colour))
            .with_message(&message)
            .with_label(Label::new(place.clone()).with_message(&help).with_color(tint))
            .finish()
            .write((place.0, quoted), &mut out);
        if written.is_err() {
            return format!("{heading}: {message}\n    {help}\n");
        }
        let report = String::from_utf8_lossy(&out);
        let (first, quotation) = report.split_once('\n').unwrap_or_default();
        // ariadne tints a custom heading even when told not to.
        let first = if colour { first.to_owned() } else { format!("{heading}: {message}") };
        let rows = quotation.lines().map(|row| renumbered(row, above, last));
        [first].into_iter().chain(rows).map(|row| row + "\n").collect()
    }
}

/// A row of a quotation that ends at line `last`, with the lines `above` it counted in its margin.
/// ariadne numbers the margin from 1, whatever offset it is given.
fn renumbered(row: &str, above: usize, last: usize) -> String {
    let Some(bar) = row.find(['│', '╭', '┆', '╯']) else { return row.to_owned() };
    let (margin, rest) = row.split_at(bar);
    // The margin proper comes after the last escape that sets its colour.
    let (tint, margin) = margin.split_at(margin.rfind('m').map_or(0, |at| at + 1));
    let wider = last.to_string().len() - (last - above).to_string().len();
    let width = margin.chars().count() + wider;
    match margin.trim().parse::<usize>() {
        Ok(number) => format!("{tint}{:>width$}{rest}", format!("{} ", number + above)),
        Err(_) if margin.starts_with('─') => format!("{tint}{margin:─>width$}{rest}"),
        Err(_) => format!("{tint}{margin:>width$}{rest}"),
    }
}

/// The diagnostics in full, each with its source line and suggestion.
pub(crate) fn render(diagnostics: &[Diagnostic], sources: &Sources, colour: bool) -> String {
    diagnostics.iter().map(|diagnostic| diagnostic.render(sources, colour)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{Format, SourceFile};

    #[test]
    fn a_late_line_is_quoted_with_its_number() {
        let (mut sources, text) = (Sources::default(), "\n".repeat(99_998) + "a b\nc\n");
        let file = sources.add(SourceFile::new("f".into(), None, text, Format::default()));
        let shown = |range, colour| {
            Diagnostic::error(Span::new(file, range), "no", "why").render(&sources, colour)
        };
        let expected = "\
f:99999:3: error: no
       ╭─[ f:99999:3 ]
       │
 99999 │ a b
       │   ┬
       │   ╰── why
───────╯";
        let rows = shown(100_000..100_001, false);
        assert!(rows.lines().map(str::trim_end).eq(expected.lines()), "{rows}");
        let rows = shown(100_000..100_003, false);
        assert!(rows.contains("\n  99999 │") && rows.contains("\n 100000 │"), "{rows}");
        assert!(shown(100_000..100_001, true).contains("m99999 │"));
    }
}
