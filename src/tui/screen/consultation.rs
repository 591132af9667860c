//! The consultation pane: answering, by typing or by picking, and going back to an answer.

use std::cell::Cell;

use crossterm::event::KeyEvent;
use ratatui::layout::Position;

use super::choices::Narrowing;
use super::prompt::Prompt;
use crate::explain::{Explanation, Mark, Target};
use crate::shell::commands;
use crate::shell::view::{MAX_OUTCOME_ROWS, Picked, QuestionKey, QuestionView, SessionView};
use crate::source::count;
use crate::tui::keys;
use crate::tui::theme::Role;
use crate::tui::viewport::Viewport;

const MAX_EARLIER_ANSWERS: usize = 200;

#[derive(Default)]
pub(super) struct ConsultationPane {
    pub(super) prompt: Prompt,
    /// What the cursor can be on, from the top: earlier answers, then choices or conclusions.
    pub(super) items: Vec<Item>,
    /// How many of `items` are earlier answers.
    pub(super) earlier: usize,
    pub(super) cursor: Option<usize>,
    /// The items that are ticked, where several choices may be given.
    pub(super) ticked: Vec<usize>,
    pub(super) narrowing: Narrowing,
    /// The question on show, with its choices as they were found.
    asking: Option<QuestionView>,
    /// Whether `asking` is an earlier question, which is being answered again.
    is_revising: bool,
    pub(super) outcome: Explanation,
    /// The item of the advice's command that was last copied.
    copied: Option<usize>,
    pub(super) notice: Option<(Role, String)>,
    /// Whether the user has scrolled away from the question.
    pub(super) is_scrolled: bool,
    /// Whether the request for leave, if there is one, has been drawn.
    pub(super) has_shown_request: Cell<bool>,
    pub(super) viewport: Viewport,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Item {
    Earlier(QuestionKey),
    /// An answer that can be picked, by its index among those offered.
    Choice(usize),
    /// A choice of the request for leave, by its word.
    Leave(&'static str),
    /// A row of the outcome, by its index.
    Outcome(usize),
}

/// What the pane did with a key or a click, or wants the screen to do.
#[derive(Debug, PartialEq)]
pub(super) enum Action {
    Taken,
    Ignored,
    Submit(String),
    Answer(Picked),
    Open(Target),
    Copy(String),
}

impl ConsultationPane {
    pub fn refresh(&mut self, session: &dyn SessionView) {
        self.outcome = session.outcome(MAX_OUTCOME_ROWS);
        self.has_shown_request.set(false);
        self.ask(None, session);
    }

    /// Shows the earlier question `revising`, or with none the pending one.
    fn ask(&mut self, revising: Option<&QuestionKey>, session: &dyn SessionView) {
        (self.is_revising, self.cursor, self.copied, self.is_scrolled) =
            (revising.is_some(), None, None, false);
        self.ticked.clear();
        self.items = session.answered().into_iter().map(Item::Earlier).collect();
        self.items.drain(..self.items.len().saturating_sub(MAX_EARLIER_ANSWERS));
        self.earlier = self.items.len();
        self.asking = session.question(revising);
        match (&self.asking, session.leave_request()) {
            (Some(question), _) => self.items.extend((0..question.offered.len()).map(Item::Choice)),
            (None, Some(request)) => {
                self.items.extend(request.choices.iter().map(|(word, _)| Item::Leave(word)))
            }
            (None, None) => {
                let rows = self
                    .outcome
                    .rows
                    .iter()
                    .enumerate()
                    .filter(|(_, row)| row.target.is_some() || row.mark == Mark::Command);
                self.items.extend(rows.map(|(place, _)| Item::Outcome(place)));
            }
        }
        self.narrow();
    }

    pub fn question(&self) -> Option<&QuestionView> {
        self.asking.as_ref()
    }

    /// Asks an earlier question again, with the cursor on its answer.
    pub fn revise(&mut self, key: &QuestionKey, session: &dyn SessionView) {
        self.ask(Some(key), session);
        self.cursor = self.question().and_then(|question| Some(self.earlier + question.given?));
    }

    pub fn revised_key(&self) -> Option<&QuestionKey> {
        self.question().filter(|_| self.is_revising).map(|question| &question.key)
    }

    pub fn show_notice(&mut self, text: String) {
        self.notice = Some((Role::Accent, text));
    }

    pub fn show_error(&mut self, text: String) {
        self.notice = Some((Role::Bad, text));
    }

    pub fn add_to_notice(&mut self, more: &str) {
        let (_, text) = self.notice.get_or_insert((Role::Accent, String::new()));
        *text = format!("{text} {more}").trim_start().to_owned();
    }

    pub fn has_error(&self) -> bool {
        matches!(self.notice, Some((Role::Bad, _)))
    }

    pub fn clear_notice(&mut self) {
        self.notice = None;
    }

    /// The commands of the advice, each with its index in `items`.
    fn commands(&self) -> impl Iterator<Item = (usize, &str)> {
        self.items.iter().enumerate().filter_map(|(item, kind)| match kind {
            &Item::Outcome(row) if self.outcome.rows[row].mark == Mark::Command => {
                Some((item, self.outcome.rows[row].text.as_str()))
            }
            _ => None,
        })
    }

    pub fn has_commands(&self) -> bool {
        self.commands().next().is_some()
    }

    /// Selects the command at `place` for copying. With no `place`, it is the first from the cursor
    /// on that was not just copied.
    pub fn command_to_copy(&mut self, place: Option<usize>) -> Result<String, String> {
        let is_next =
            |(item, _): &(usize, &str)| Some(*item) >= self.cursor && Some(*item) != self.copied;
        let found = match place {
            Some(place) => self.commands().nth(place),
            None => self.commands().find(is_next).or_else(|| self.commands().next()),
        };
        let (item, command) =
            found.map(|(item, command)| (item, command.to_owned())).ok_or_else(|| {
                match self.commands().count() {
                    0 => "There is no command to copy.".to_owned(),
                    all => format!("The advice has only {}.", count(all, "command")),
                }
            })?;
        (self.cursor, self.copied, self.is_scrolled) = (Some(item), Some(item), false);
        Ok(command)
    }

    pub fn paste(&mut self, pasted: &str, session: &dyn SessionView) {
        self.prompt.paste(pasted, session, self.asking.as_ref());
        self.narrow();
    }

    pub fn scroll(&mut self, lines: isize) {
        self.is_scrolled = true;
        self.viewport.scroll(lines);
    }

    /// Filters the choices by the typed line, and puts the cursor on the one that Enter would take.
    fn narrow(&mut self) {
        let was_narrowed = !self.narrowing.matching.is_empty() || self.narrowing.exact.is_some();
        self.narrowing = self
            .question()
            .map(|question| Narrowing::of(question, self.prompt.line()))
            .unwrap_or_default();
        if was_narrowed || !self.prompt.is_empty() {
            self.cursor = self
                .narrowing
                .exact
                .or(self.narrowing.matching.first().copied())
                .map(|place| self.earlier + place);
        }
    }

    /// Whether Enter takes the choice under the cursor, and not the line.
    fn is_picking(&self) -> bool {
        let Narrowing { matching, exact, is_complete, .. } = &self.narrowing;
        !matching.is_empty()
            && (!is_complete || self.cursor != exact.map(|place| self.earlier + place))
    }

    pub fn key(&mut self, key: KeyEvent, session: &dyn SessionView) -> Action {
        let (name, is_typing, line) =
            (keys::name(key), !self.prompt.is_empty(), self.prompt.line().to_owned());
        let follows_command =
            self.cursor.is_none() && self.prompt.last_line().and_then(commands::find).is_some();
        let question = self.asking.as_ref();
        self.is_scrolled &= matches!(name.as_str(), "PageUp" | "PageDown");
        let mut action = Action::Taken;
        match name.as_str() {
            "Enter" if self.is_picking() => {
                action = self.activate();
                self.prompt.clear();
            }
            "Enter" if is_typing => {
                action = self.prompt.enter(session, question).map_or(Action::Taken, Action::Submit)
            }
            "Enter"
                if self.cursor.is_none()
                    && self.ticked.is_empty()
                    && !self.is_revising
                    && (session.takes_empty_line() || session.is_busy()) =>
            {
                return Action::Submit(String::new());
            }
            "Enter" if session.leave_request().is_some() && !self.has_shown_request.get() => {}
            "Enter" => return self.choose(session),
            "Tab"
                if self.is_picking()
                    && self.tickable().is_some()
                    && self.narrowing.earlier.is_empty() =>
            {
                self.tick();
                self.prompt.clear();
            }
            "Tab" if is_typing => self.prompt.complete(session, question),
            "Esc" if is_typing => self.prompt.clear(),
            "Esc" if self.is_revising || self.cursor.is_some() => self.ask(None, session),
            // `?` opens the help, except at a question, where it means unknown, and with Prolog,
            // where it may start a query such as `?- likes(puss, What)`.
            "?" if !is_typing
                && question.is_none()
                && !session.is_busy()
                && !session.takes_queries() =>
            {
                return Action::Submit(":help".to_owned());
            }
            "Ctrl-D" if !is_typing => return Action::Submit(":quit".to_owned()),
            "Ctrl-P" | "Ctrl-N" => _ = self.prompt.recall(name == "Ctrl-P"),
            "Up" | "Down" if !self.narrowing.matching.is_empty() && !self.prompt.is_recalling() => {
                self.step_among_matches(name == "Down")
            }
            "Up" | "Down" if self.prompt.step_in_menu(name == "Down") => {}
            "Up" if (is_typing || follows_command) && self.prompt.recall(true) => {}
            "Up" | "Shift-Up" if !is_typing || self.prompt.is_recalling() => {
                return self.step(false);
            }
            "Down" if is_typing => _ = self.prompt.recall(false),
            "Down" | "Shift-Down" => return self.step(true),
            "PageUp" => self.scroll(-self.viewport.page()),
            "PageDown" => self.scroll(self.viewport.page()),
            " " if !is_typing => self.tick(),
            // `+` is left to the screen, which zooms, unless it could start an answer such as `+5`.
            "+" if !is_typing
                && !session.is_busy()
                && question.is_none_or(|question| !question.is_open_ended) =>
            {
                return Action::Ignored;
            }
            _ if self.prompt.edit(key, session, question) => {}
            _ => return Action::Ignored,
        }
        if self.prompt.line() != line {
            self.narrow();
        }
        action
    }

    /// Moves the cursor one item. With no cursor yet, down goes to the first choice and up to the
    /// last answer.
    fn step(&mut self, is_down: bool) -> Action {
        self.prompt.clear();
        self.narrow();
        let (middle, all) = (self.earlier, self.items.len());
        self.cursor = match (self.cursor, is_down) {
            (Some(item), true) if item + 1 == all && all == middle => None,
            (Some(item), true) => Some((item + 1).min(all - 1)),
            (Some(item), false) => Some(item.saturating_sub(1)),
            (None, true) => (middle < all).then_some(middle),
            (None, false) => middle.checked_sub(1).or(all.checked_sub(1)),
        };
        Action::Taken
    }

    fn step_among_matches(&mut self, is_down: bool) {
        let matching = &self.narrowing.matching;
        let now = matching
            .iter()
            .position(|place| Some(self.earlier + place) == self.cursor)
            .unwrap_or(0);
        self.cursor = Some(
            self.earlier
                + matching[now
                    .saturating_add_signed(if is_down { 1 } else { -1 })
                    .min(matching.len() - 1)],
        );
    }

    /// The item under the cursor, if it is one of several choices that may be given together.
    fn tickable(&self) -> Option<usize> {
        let question = self.question().filter(|question| question.takes_several)?;
        self.cursor
            .filter(|item| (self.earlier..self.earlier + question.own_choices).contains(item))
    }

    fn tick(&mut self) {
        let Some(item) = self.tickable() else { return };
        match self.ticked.binary_search(&item) {
            Ok(place) => _ = self.ticked.remove(place),
            Err(place) => self.ticked.insert(place, item),
        }
    }

    pub fn click(&mut self, position: Position, session: &dyn SessionView) -> Action {
        let Some(item) = self.viewport.item_at(position).filter(|&item| item < self.items.len())
        else {
            return Action::Taken;
        };
        self.prompt.clear();
        self.narrow();
        self.cursor = Some(item);
        if self.tickable().is_some() {
            self.tick();
            return Action::Taken;
        }
        self.choose(session)
    }

    /// What Enter does with nothing typed.
    fn choose(&mut self, session: &dyn SessionView) -> Action {
        match self.cursor.map(|item| self.items[item].clone()) {
            Some(Item::Earlier(key)) => self.revise(&key, session),
            Some(Item::Leave(word)) => return Action::Submit(word.to_owned()),
            Some(Item::Outcome(row)) => {
                let (row, copied) = (&self.outcome.rows[row], self.cursor);
                let action =
                    row.target.clone().map_or_else(|| Action::Copy(row.text.clone()), Action::Open);
                self.copied = copied;
                return action;
            }
            None if self.ticked.is_empty() => return self.step(true),
            Some(Item::Choice(..)) | None => return self.activate(),
        }
        Action::Taken
    }

    /// Answers with the choice under the cursor, or with those that are ticked or typed.
    fn activate(&self) -> Action {
        let Some(question) = self.question() else { return Action::Taken };
        let (items, typed) = match self.cursor {
            Some(item) if item < self.earlier => return Action::Taken,
            Some(item) if self.tickable().is_none() => (vec![item], String::new()),
            cursor => {
                let picked = cursor.filter(|_| self.is_picking() || self.ticked.is_empty());
                (
                    self.ticked.iter().copied().chain(picked).collect(),
                    self.narrowing.earlier.clone(),
                )
            }
        };
        let places = items.into_iter().map(|item| item - self.earlier).collect();
        Action::Answer(Picked { key: question.key.clone(), places, typed })
    }

    pub fn hints(&self, session: &dyn SessionView) -> Vec<(&'static str, &'static str)> {
        let is_asking = self.asking.is_some() || session.leave_request().is_some();
        let mut hints = match self.cursor.map(|item| &self.items[item]) {
            _ if self.is_picking() && self.tickable().is_some() => {
                return vec![
                    ("↑↓", "choose"),
                    ("Enter", "answer"),
                    ("Tab", "tick"),
                    ("Esc", "clear"),
                ];
            }
            _ if !self.narrowing.matching.is_empty() => {
                return vec![("↑↓", "choose"), ("Enter", "answer"), ("Esc", "clear")];
            }
            _ if self.prompt.is_palette() => {
                return vec![("↑↓", "choose"), ("Enter", "take"), ("Esc", "clear")];
            }
            _ if self.prompt.can_complete() => vec![("Enter", "send"), ("Tab", "complete")],
            _ if !self.prompt.is_empty() => vec![("Enter", "send"), ("Esc", "clear")],
            Some(Item::Earlier(_)) => vec![("Enter", "change this answer"), ("Esc", "back")],
            Some(&Item::Outcome(row)) if self.outcome.rows[row].mark == Mark::Command => {
                vec![("Enter", "copy"), ("Esc", "back")]
            }
            Some(Item::Outcome(_)) => vec![("Enter", "how"), ("Esc", "back")],
            Some(Item::Choice(..)) if self.tickable().is_some() => {
                vec![("Space", "tick"), ("Enter", "answer")]
            }
            None if is_asking && !session.takes_empty_line() && self.ticked.is_empty() => {
                vec![("↑↓", "or type to choose")]
            }
            _ if is_asking => vec![("↑↓", "choose"), ("Enter", "answer")],
            _ => vec![("↑↓", "select")],
        };
        match self.is_revising {
            true => hints.push(("Esc", "keep the old answer")),
            false if let Some(request) = session.leave_request() => {
                hints.extend((request.commands.len() > 4).then_some(("PageDown", "scroll")))
            }
            false => hints.extend([(if is_asking { "why" } else { "how" }, ""), ("undo", "")]),
        }
        hints
    }
}
