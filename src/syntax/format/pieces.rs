//! Cuts a statement into pieces, and says what may stand between each and the one before.

use std::borrow::Cow;
use std::ops::Range;

use super::INDENT;
use crate::source::Span;
use crate::syntax::Token;
use crate::syntax::layout::LINE_BREAK;
use crate::syntax::marked::{Marked, is_any_keyword};
use crate::syntax::tree::{Ask, AskKind, AskOption, Line, StatementKind};
use crate::term::Period;

/// The ranks under this are for the parts of a statement, and the others for its expressions.
const EXPRESSION: u16 = 10;
/// A bracket with less than this in it is not broken, since that would hardly shorten the line.
const SHORT_BRACKET: usize = 50;

pub(super) struct Piece<'src> {
    pub text: Cow<'src, str>,
    /// What stands before it when it does not start a line.
    pub joint: &'static str,
    pub opportunity: Option<Break>,
    /// The comments on lines of their own above it.
    pub above: Vec<&'src str>,
    pub trailing: Option<&'src str>,
}

/// A place where a line may start. Those of the lowest rank are taken first.
#[derive(Clone, Copy)]
pub(super) struct Break {
    pub rank: u16,
    pub style: Style,
    pub indent: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Always,
    /// All the breaks of its rank are taken, or none.
    Together,
    /// It is taken if what follows would not fit.
    Fill,
}

struct Planner<'a, 'src> {
    statement: &'a Marked<'src>,
    /// For each token, the break that may come before it.
    breaks: Vec<Option<Break>>,
    /// The commas between slots, which a line break replaces.
    is_optional: Vec<bool>,
}

pub(super) fn of<'src>(statement: &Marked<'src>, comments: &[Range<usize>]) -> Vec<Piece<'src>> {
    let (text, count) = (statement.text, statement.tokens.len());
    let mut planner =
        Planner { statement, breaks: vec![None; count], is_optional: vec![false; count] };
    statement.tree.iter().for_each(|tree| planner.plan_parts(&tree.value));
    planner.plan_expressions();

    let (mut pieces, mut comments) = (Vec::<Piece<'src>>::new(), comments.iter().peekable());
    let is_trailing = |comment: &Range<usize>| {
        !text[..comment.start]
            .rsplit('\n')
            .next()
            .unwrap_or_default()
            .chars()
            .all(crate::source::is_blank)
    };
    let mut take_comments = |end: usize, last: Option<&mut Piece<'src>>| {
        let trailing = comments.next_if(|comment| comment.start < end && is_trailing(comment));
        last.into_iter().for_each(|last| {
            last.trailing = trailing.map(|comment| text[comment.clone()].trim_end())
        });
        let above = std::iter::from_fn(|| comments.next_if(|comment| comment.start < end));
        above.map(|comment| text[comment.clone()].trim_end()).collect::<Vec<&str>>()
    };
    for (place, &(token, span)) in statement.tokens.iter().enumerate() {
        if token == Token::Sign(LINE_BREAK) || planner.is_optional[place] {
            continue;
        }
        let written = match token {
            Token::Word(word) if statement.is_keyword(place) => word.to_lowercase().into(),
            Token::Sign(sign) => sign.into(),
            _ => text[span.into_range()].into(),
        };
        let above = take_comments(span.start, pieces.last_mut());
        pieces.push(Piece {
            text: written,
            joint: planner.joint(place),
            opportunity: planner.breaks[place],
            above,
            trailing: None,
        });
    }
    // Only a slot's last comma can have left comments over.
    for comment in take_comments(usize::MAX, pieces.last_mut()) {
        let opportunity = Some(Break { rank: 0, style: Style::Always, indent: INDENT });
        pieces.push(Piece {
            text: comment.into(),
            joint: " ",
            opportunity,
            above: Vec::new(),
            trailing: None,
        });
    }
    pieces
}

impl Planner<'_, '_> {
    fn place_of(&self, span: Span) -> usize {
        self.statement.tokens.partition_point(|token| {
            token.1.start < span.start as usize
                || token.1.start == token.1.end && token.1.end == span.start as usize
        })
    }

    fn allow(&mut self, place: usize, rank: u16, style: Style, level: usize) {
        if let Some(slot) = self.breaks.get_mut(place).filter(|_| place > 0) {
            *slot = Some(Break { rank, style, indent: level * INDENT });
        }
    }

    /// Allows a break before each of these keywords among the tokens at `places`.
    fn before(
        &mut self,
        keywords: &[&str],
        places: Range<usize>,
        rank: u16,
        style: Style,
        level: usize,
    ) {
        let statement = self.statement;
        places
            .filter(|&place| statement.is(place, keywords))
            .for_each(|place| self.allow(place, rank, style, level));
    }

    fn places(&self, span: Span) -> Range<usize> {
        self.place_of(span)
            ..self.statement.tokens.partition_point(|token| token.1.start < span.end as usize)
    }

    fn plan_parts(&mut self, kind: &StatementKind) {
        let (statement, all) = (self.statement, 0..self.statement.tokens.len());
        match kind {
            StatementKind::Rule(rule) => {
                let style = if rule.name.is_some() || rule.because.is_some() {
                    Style::Always
                } else {
                    Style::Together
                };
                self.before(&["if", "when", "then", "do", "because"], all.clone(), 1, style, 1);
                let later_actions =
                    all.filter(|&place| place > 0 && statement.is_sign(place - 1, &[","]));
                later_actions
                    .filter(|&place| {
                        statement.is(place, &["assert", "retract", "set", "say", "halt"])
                    })
                    .for_each(|place| self.allow(place, 2, Style::Together, 2));
            }
            StatementKind::Ask(ask) => self.plan_question(ask),
            StatementKind::Decide { lines, .. } => self.plan_lines(lines, 1),
            StatementKind::Describe { .. } => self.before(&["advice"], all, 1, Style::Together, 1),
            StatementKind::Test { .. } => {
                self.before(&["tell", "given", "expect", "asks"], all, 1, Style::Always, 1)
            }
            StatementKind::Never { condition, .. } => {
                self.allow(self.place_of(condition.span), 1, Style::Together, 1)
            }
            StatementKind::Axiom { name: Some(_), formula } => {
                self.allow(self.place_of(formula.span), 1, Style::Always, 1)
            }
            StatementKind::Table(_) => {
                self.before(&["columns", "codes", "format"], all, 1, Style::Fill, 1)
            }
            StatementKind::Frame(frame) | StatementKind::Object(frame) => {
                let are_plain = frame
                    .slots
                    .iter()
                    .all(|slot| slot.value.condition.is_none() && slot.value.because.is_none());
                for places in
                    frame.slots.iter().map(|slot| self.places(slot.span)).collect::<Vec<_>>()
                {
                    self.allow(
                        places.start,
                        1,
                        if are_plain { Style::Together } else { Style::Always },
                        1,
                    );
                    self.before(&["if", "because"], places.clone(), 2, Style::Fill, 2);
                    // Beside a word like `or`, the comma is what ends the slot.
                    let is_needed = [places.end - 1, places.end + 1]
                        .iter()
                        .filter_map(|&place| statement.tokens.get(place))
                        .any(|token| is_any_keyword(token.0));
                    if statement.is_sign(places.end, &[","]) {
                        self.is_optional[places.end] = !is_needed;
                    }
                }
            }
            _ => {}
        }
    }

    fn plan_question(&mut self, ask: &Ask) {
        let kind = self.places(ask.text.span).end;
        match &ask.kind {
            AskKind::OneOf(choices) | AskKind::AnyOf(choices) => {
                let has_labels = choices.iter().any(|choice| choice.label.is_some());
                for (number, choice) in choices.iter().enumerate() {
                    let (rank, style) = if has_labels || number == 0 {
                        (3, Style::Together)
                    } else {
                        (4, Style::Fill)
                    };
                    self.allow(self.place_of(choice.value.span), rank, style, 2);
                }
            }
            AskKind::YesNo => {}
            _ => self.allow(kind, 2, Style::Fill, 1),
        }
        let mut follows_line = false;
        for option in &ask.options {
            let has_own_line = matches!(
                option.value,
                AskOption::Help(_) | AskOption::Require(..) | AskOption::Look(_)
            );
            let (rank, style) =
                if has_own_line || follows_line { (1, Style::Always) } else { (2, Style::Fill) };
            self.allow(self.place_of(option.span), rank, style, 1);
            follows_line = has_own_line;
            match &option.value {
                AskOption::Help(paragraphs) => paragraphs[1..]
                    .iter()
                    .for_each(|text| self.allow(self.place_of(text.span), 2, Style::Always, 2)),
                AskOption::Require(_, message) => {
                    self.allow(self.place_of(message.span), 2, Style::Fill, 2)
                }
                AskOption::Look(look) => self.plan_lines(&look.lines, 2),
                _ => {}
            }
        }
    }

    fn plan_lines(&mut self, lines: &[Line], level: usize) {
        for line in lines {
            let places = self.places(line.span);
            self.allow(places.start, 2, Style::Always, level);
            self.before(&["because"], places.clone(), 3, Style::Fill, level + 1);
            // A long condition is better broken at its `and` than parted from its value.
            if line.condition.as_ref().is_some_and(|condition| condition.conjuncts().len() == 1) {
                self.before(&["if"], places, EXPRESSION + 3, Style::Fill, level + 1);
            }
        }
    }

    /// Allows breaks before the connectives and after the commas, those in brackets last.
    fn plan_expressions(&mut self) {
        let (statement, text, tokens) =
            (self.statement, self.statement.text, &self.statement.tokens);
        let mut closers = vec![0; tokens.len()];
        let mut open = Vec::new();
        for place in 0..tokens.len() {
            if statement.is_sign(place, &["(", "["]) {
                open.push(place);
            } else if let Some(opener) = open.pop_if(|_| statement.is_sign(place, &[")", "]"])) {
                closers[opener] = place;
            }
        }
        // Measured without its blanks, so that the old layout has no say.
        let is_long = |opener: usize| {
            tokens[opener..closers[opener]]
                .iter()
                .map(|token| 1 + text[token.1.into_range()].chars().count())
                .sum::<usize>()
                > SHORT_BRACKET
        };
        // For each open bracket: whether it may be broken at all, and whether at its commas.
        let (mut brackets, mut level) =
            (vec![(true, true)], if statement.is(0, &["if", "when"]) { 2 } else { 1 });
        for place in 1..tokens.len() {
            let (may_break, at_commas) = brackets[brackets.len() - 1];
            let step = match () {
                () if let Some(part) = self.breaks[place] => {
                    level = if part.rank < EXPRESSION { part.indent / INDENT + 1 } else { level };
                    None
                }
                () if statement.is_sign(place - 1, &[","]) && at_commas => Some(0),
                () if statement.is(place, &["unless", "for"])
                    || statement.is_sign(place, &["->", "→", "<->", "↔"]) =>
                {
                    Some(1)
                }
                () if statement.is(place, &["or"]) || statement.is_sign(place, &["∨"]) => Some(2),
                () if statement.is(place, &["and"]) || statement.is_sign(place, &["∧"]) => {
                    Some(3)
                }
                () => None,
            };
            if let Some(step) = step.filter(|_| may_break) {
                let depth = brackets.len() - 1;
                self.allow(
                    place,
                    EXPRESSION + 4 * depth as u16 + step,
                    Style::Fill,
                    level + depth.min(8),
                );
            }
            if statement.is_sign(place, &["(", "["]) {
                let is_long = may_break && is_long(place);
                brackets.push((is_long, !self.is_application(place)));
            } else if statement.is_sign(place, &[")", "]"]) && brackets.len() > 1 {
                brackets.pop();
            }
        }
    }

    /// Whether the bracket at `place` holds the arguments of a name.
    fn is_application(&self, place: usize) -> bool {
        let statement = self.statement;
        statement.is_sign(place, &["("])
            && matches!(statement.tokens[place - 1].0, Token::Word(_))
            && !statement.is_keyword(place - 1)
    }

    fn joint(&self, place: usize) -> &'static str {
        let statement = self.statement;
        let Some(before) = place.checked_sub(1) else { return "" };
        let is_slot = self.breaks[place].is_some_and(|own| own.rank == 1)
            && statement.is(0, &["frame", "object"]);
        let is_tight = statement.is_sign(place, &[",", ":", ")", "]"])
            || statement.is_sign(before, &["(", "[", "¬", "∀", "∃"])
            || statement.is_sign(before, &["-"]) && !self.ends_value(before - 1)
            || self.is_application(place)
            || self.is_in_code(place)
            || self.is_in_code(before);
        match () {
            () if is_slot
                && (self.is_optional[before] || !statement.is_sign(before, &[",", ":"])) =>
            {
                ", "
            }
            () if is_tight => "",
            () => " ",
        }
    }

    fn ends_value(&self, place: usize) -> bool {
        match self.statement.tokens[place].0 {
            Token::Sign(sign) => matches!(sign, ")" | "]"),
            Token::Word(word) => !self.statement.is_keyword(place) || Period::named(word).is_some(),
            _ => true,
        }
    }

    /// Whether the token at `place` is a sign in `15/11/2024`. Spaces would hide that from the
    /// warning that it is read as arithmetic.
    fn is_in_code(&self, place: usize) -> bool {
        let tokens = &self.statement.tokens;
        let joins_numbers = |place: usize| {
            let around = place.checked_sub(1).and_then(|before| tokens.get(before..place + 2));
            matches!(around, Some([(Token::Number(_), left), (Token::Sign("-" | "/"), sign), (Token::Number(_), right)]) if left.end == sign.start && sign.end == right.start)
        };
        joins_numbers(place) && (joins_numbers(place + 2) || place > 2 && joins_numbers(place - 2))
    }
}
