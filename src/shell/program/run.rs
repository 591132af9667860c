//! One machine, fed from a journal, and the record of where in its output the user spoke.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::journal::{AnswerKey, Input, collapsed};
use super::question::{Asked, QuestionName};
use crate::engine::Budget;
use crate::program::{Machine, Program, Question, Setup, Stop};
use crate::source::{count, excerpt, listed};

pub(crate) struct Run {
    pub machine: Box<dyn Machine>,
    pub stop: Stop,
    pub turns: Vec<Turn>,
    /// The question that waits for the user.
    pub pending: Option<Asked>,
    pub(super) input: Input,
    /// Why each expression of the journal that no longer suits the program was left out.
    pub(super) refusals: Vec<String>,
    occurrences: FxHashMap<String, usize>,
    asked: usize,
    /// How many of the input's expressions have been taken.
    evaluated: usize,
}

/// Something that the machine was given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Turn {
    Answer(Asked, String),
    /// An expression, and the length of the output when it was given.
    Expression(String, usize),
}

impl Turn {
    /// The part of the output that belongs to it.
    pub fn printed(&self) -> std::ops::Range<usize> {
        match self {
            Self::Answer(question, _) => question.printed.clone(),
            Self::Expression(_, at) => *at..*at,
        }
    }
}

impl Run {
    pub(super) fn start(
        program: &Arc<dyn Program>,
        setup: &Setup,
        input: Input,
    ) -> Result<Self, String> {
        let setup = Setup { strategy: input.strategy.or(setup.strategy), ..setup.clone() };
        Ok(Self {
            machine: program.clone().start(&setup)?,
            stop: Stop::Paused,
            turns: Vec::new(),
            pending: None,
            input,
            refusals: Vec::new(),
            occurrences: FxHashMap::default(),
            asked: 0,
            evaluated: 0,
        })
    }

    /// Whether it is short of a question or an end.
    pub fn is_running(&self) -> bool {
        matches!(self.stop, Stop::Paused | Stop::Breakpoint)
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.stop, Stop::Done | Stop::Failed | Stop::Limit(_))
    }

    /// After an error too, since an expression is how to look into one.
    pub(super) fn takes_expression(&self) -> bool {
        matches!(self.stop, Stop::Done | Stop::Failed)
    }

    /// Runs the machine, and gives it the input as it wants it, until the user is needed or the
    /// budget is spent.
    pub(super) fn advance(&mut self, budget: &mut Budget, breakpoints: &[String]) {
        self.feed();
        while self.is_running() {
            self.stop = self.machine.run(budget, breakpoints);
            if let Stop::Question(question) = self.stop.clone() {
                self.pending = Some(self.identify(question));
            }
            if !self.feed() {
                break;
            }
        }
    }

    /// Gives the machine the answer or the expression that it is ready for, if the input has it.
    fn feed(&mut self) -> bool {
        let answer = self.pending.as_ref().and_then(|asked| self.input.answers.get(&asked.key));
        if let Some(line) = answer.cloned() {
            self.machine.answer(Some(&line));
            self.turns.extend(self.pending.take().map(|asked| Turn::Answer(asked, line)));
            self.stop = Stop::Paused;
            return true;
        }
        while self.takes_expression()
            && let Some(expression) = self.input.expressions.get(self.evaluated).cloned()
        {
            match self.give(&expression) {
                Ok(()) => return true,
                Err(fault) => {
                    self.evaluated += 1;
                    self.refusals.push(format!("`{}` is left out: {fault}.", excerpt(&expression)));
                }
            }
        }
        false
    }

    /// Has a machine that is done evaluate one more expression. On an error nothing has changed.
    pub(super) fn evaluate(&mut self, expression: &str) -> Result<(), String> {
        self.give(expression)?;
        self.input.expressions.push(expression.to_owned());
        Ok(())
    }

    fn give(&mut self, expression: &str) -> Result<(), String> {
        let at = self.machine.output().len();
        self.machine.evaluate(expression)?;
        self.turns.push(Turn::Expression(expression.to_owned(), at));
        (self.stop, self.evaluated) = (Stop::Paused, self.evaluated + 1);
        Ok(())
    }

    fn identify(&mut self, question: Question) -> Asked {
        let output = self.machine.output();
        let earliest = self.turns.last().map_or(0, |turn| turn.printed().end);
        let printed = output.floor_char_boundary(question.start.max(earliest))..output.len();
        let text = collapsed(&output[printed.clone()]);
        let occurrence = self.occurrences.entry(text.clone()).or_default();
        *occurrence += 1;
        self.asked += 1;
        Asked {
            number: self.asked,
            key: AnswerKey { text, occurrence: *occurrence },
            printed,
            choices: question.choices,
            takes_empty_line: question.takes_empty_line,
        }
    }

    pub fn answered(&self) -> impl Iterator<Item = (&Asked, &str)> {
        self.turns.iter().filter_map(|turn| match turn {
            Turn::Answer(question, line) => Some((question, line.as_str())),
            Turn::Expression(..) => None,
        })
    }

    /// The questions so far, the waiting one included.
    pub fn questions(&self) -> impl Iterator<Item = &Asked> {
        self.answered().map(|(question, _)| question).chain(&self.pending)
    }

    pub fn answer_to(&self, question: &Asked) -> Option<&str> {
        self.input.answers.get(&question.key).map(String::as_str)
    }

    /// Reads `QUESTION=ANSWER` as one of the questions so far, and the line for it.
    pub fn read_assignment(&self, assignment: &str) -> Result<(Asked, String), String> {
        const MAX_NAMED: usize = 5;
        let (name, typed) = QuestionName::read_assignment(assignment)?;
        let meant: Vec<&Asked> = self.questions().filter(|question| name.fits(question)).collect();
        match (&meant[..], name) {
            ([question], _) => Ok(((*question).clone(), question.line_for(typed))),
            ([], QuestionName::Number(number)) => Err(format!(
                "there is no question {number}; the program has asked {}",
                count(self.asked, "question")
            )),
            ([], QuestionName::Piece(piece)) => {
                Err(format!("no question so far has `{}` in its text", excerpt(&piece)))
            }
            _ => Err(format!(
                "that could be {}; give the number",
                listed(meant.iter().take(MAX_NAMED).map(|question| question.label()), "or")
            )),
        }
    }
}
