//! Draws the consultation pane: what has been said, then the question or the outcome, then the prompt.

use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::consultation::{ConsultationPane, Item};
use crate::explain::{Mark, Row};
use crate::knowledge::Certainty;
use crate::shell::look::LeaveRequest;
use crate::shell::view::{Block, Offered, QuestionKey, QuestionView, SessionView};
use crate::tui::text::{self, Styled, blank, span};
use crate::tui::theme::{Role, Theme};

/// The most choices listed at once. Of a longer list, the part with the cursor is shown.
const MAX_LISTED: usize = 100;

/// Lines under construction, each with the item that it belongs to.
struct Page<'a> {
    pane: &'a ConsultationPane,
    session: &'a dyn SessionView,
    theme: &'a Theme,
    room: usize,
    /// Whether to leave out the choices that what is typed cannot mean.
    narrows: bool,
    lines: Vec<(Line<'static>, Option<usize>)>,
}

impl ConsultationPane {
    fn page<'a>(&'a self, room: usize, session: &'a dyn SessionView, theme: &'a Theme) -> Page<'a> {
        Page { pane: self, session, theme, room, narrows: true, lines: Vec::new() }
    }

    /// The lines needed for the question or the outcome, the prompt, and what the user has yet to
    /// read: all that followed the last answer.
    pub fn height(&self, room: usize, session: &dyn SessionView, theme: &Theme) -> usize {
        // Measure with all the choices, so that the layout does not change as typing narrows them.
        let mut page = Page { narrows: false, ..self.page(room, session, theme) };
        page.history();
        page.current("");
        let last_answer =
            page.lines.iter().rposition(|(_, item)| item.is_some_and(|item| item < self.earlier));
        let read = last_answer.map_or(0, |last| last + 1);
        page.lines.len() - read + self.notice_lines(room, theme).len() + 1
    }

    fn notice_lines(&self, room: usize, theme: &Theme) -> Vec<Line<'static>> {
        let lines = self.notice.iter().flat_map(|(role, notice)| {
            let sign = if *role == Role::Bad { "! " } else { "" };
            text::wrap(vec![span(sign, theme[*role])], vec![span(notice, theme[*role])], room)
        });
        lines.collect()
    }

    pub fn draw(
        &self,
        frame: &mut Frame,
        area: Rect,
        is_focused: bool,
        session: &dyn SessionView,
        progress: &str,
        theme: &Theme,
    ) {
        let inner = text::frame_pane(frame, area, "Consultation", is_focused, theme);
        let mut page = self.page(inner.width.into(), session, theme);
        page.history();
        let start = page.lines.len();
        page.current(progress);
        let (lines, notice) = (page.lines, self.notice_lines(inner.width.into(), theme));

        // The prompt follows the text, and goes to the bottom only once the pane is full.
        let notice_height = (notice.len() as u16).min(inner.height / 2);
        let text_height =
            lines.len().min(inner.height.saturating_sub(notice_height + 1).into()) as u16;
        let heights = [text_height, notice_height, 1].map(Constraint::Length);
        let [above, middle, prompt] = Layout::vertical(heights).areas(inner);
        let place = |cursor| {
            Some(
                lines.iter().position(|line| line.1 == Some(cursor))?
                    ..lines.iter().rposition(|line| line.1 == Some(cursor))? + 1,
            )
        };
        let follows_end = session.is_running()
            || self.outcome.rows.is_empty() && self.items.len() == self.earlier;
        // The question stays in sight as long as the cursor allows.
        let with_question = |row: Range<usize>| {
            if row.start > start {
                start.max(row.end.saturating_sub(text_height.into())).min(row.start)..row.end
            } else {
                row
            }
        };
        let wanted = self.cursor.and_then(place).map(with_question).unwrap_or(if follows_end {
            lines.len()..lines.len()
        } else {
            start..lines.len()
        });
        self.viewport.draw(
            frame,
            above,
            lines.len(),
            (!self.is_scrolled).then_some(wanted),
            theme,
            |at| lines[at].clone(),
        );
        frame.render_widget(Paragraph::new(notice), middle);
        self.prompt.area.set(prompt);
        self.has_shown_request.set(session.leave_request().is_some());
        text::draw_input(
            frame,
            prompt,
            "› ",
            &self.prompt.input,
            self.prompt.suggestion(),
            is_focused,
            theme,
        );
    }
}

impl Page<'_> {
    fn place_of(&self, item: &Item) -> Option<usize> {
        let items = if matches!(item, Item::Earlier(_)) {
            &self.pane.items[..self.pane.earlier]
        } else {
            &self.pane.items
        };
        items.iter().position(|known| known == item)
    }

    fn add(&mut self, lines: Vec<Line<'static>>, item: Option<usize>) {
        let is_selected = item.is_some() && item == self.pane.cursor;
        let lines = lines.into_iter().map(|line| {
            if is_selected { text::selected(line, self.room, self.theme) } else { line }
        });
        self.lines.extend(lines.map(|line| (line, item)));
    }

    fn wrapped(&self, lead: Styled, text: &str, role: Role) -> Vec<Line<'static>> {
        text::wrap(vec![lead], vec![span(text, self.theme[role])], self.room)
    }

    fn paragraph(&mut self, indent: usize, text: &str, role: Role) {
        self.add(self.wrapped(blank(indent), text, role), None);
    }

    fn gap(&mut self) {
        if self.lines.last().is_some_and(|(line, _)| line.width() > 0) {
            self.lines.push((Line::default(), None));
        }
    }

    fn history(&mut self) {
        let blocks = self.session.transcript(!self.pane.outcome.rows.is_empty());
        blocks.iter().for_each(|block| self.block(block));
        self.gap();
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Paragraph(tone, text) => self.paragraph(0, text, (*tone).into()),
            Block::Gap => self.gap(),
            Block::Row(row) => self.add(self.row(row), None),
            Block::Said(line) => {
                let lead = span("» ", self.theme[Role::Open]);
                self.add(self.wrapped(lead, line, Role::Heading), None);
            }
            Block::Answered { key, question, answer, sighting } => {
                let mut answer = vec![span(answer, self.theme[Role::Accent])];
                if let QuestionKey::Number(number) = key {
                    answer.push(span(format!(" #{number}"), self.theme[Role::Quiet]));
                }
                let question = self.wrapped(blank(0), question, Role::Text);
                let mut lines = text::with_right_aligned(question, answer, self.room);
                lines.extend(sighting.as_deref().map(|words| {
                    let words = span(without_env_variables(words), self.theme[Role::Quiet]);
                    text::clip(vec![blank(2), words], self.room).into()
                }));
                self.add(lines, self.place_of(&Item::Earlier(key.clone())));
            }
        }
    }

    fn row(&self, row: &Row) -> Vec<Line<'static>> {
        let (sign, body) = text::row_spans(row, self.theme);
        text::wrap(vec![blank(2 * row.depth), sign], body, self.room)
    }

    fn with_bar(&self, words: &str, certainty: Certainty) -> Vec<Line<'static>> {
        let length = if self.room < 50 { 5 } else { 10 };
        let filled = ((certainty.figure() * length as f64).round() as usize).min(length);
        let bar = vec![
            span("█".repeat(filled), self.theme[Role::Good]),
            span("░".repeat(length - filled), self.theme[Role::Quiet]),
            span(format!(" {certainty}"), self.theme[Role::Accent]),
        ];
        let beside = self.room.saturating_sub(text::width(&bar) + 2).max(self.room / 2);
        let mut lines = text::wrap(
            vec![span(Mark::Conclusion.sign(), self.theme[Role::Accent])],
            vec![span(words, self.theme[Role::Heading])],
            beside,
        );
        let rest = lines.split_off(1);
        [text::with_right_aligned(lines, bar, self.room), rest].concat()
    }

    fn current(&mut self, progress: &str) {
        match (self.pane.question(), self.session.leave_request()) {
            (Some(question), _) => self.question(question),
            (None, Some(request)) => self.request(request),
            _ if self.session.is_running() || self.session.has_look_to_try() => {
                self.paragraph(0, progress, Role::Open)
            }
            _ => self.outcome(),
        }
    }

    /// Adds the request for leave. Several commands go after the choices, so that these stay in
    /// sight.
    fn request(&mut self, request: &LeaveRequest) {
        self.paragraph(0, &request.heading, Role::Heading);
        request
            .cautions
            .iter()
            .for_each(|caution| self.paragraph(0, &format!("! {caution}"), Role::Bad));
        let commands = |page: &mut Self| {
            let rows = request
                .commands
                .iter()
                .map(|command| Row::new(1, Mark::Command, command.replace('\n', "\\n")));
            rows.for_each(|row| page.add(page.row(&row), None));
        };
        let is_one = request.commands.len() == 1;
        is_one.then(|| commands(self));
        for (place, (word, meaning)) in request.choices.iter().enumerate() {
            let lines = self.wrapped(
                span(format!("{:>3} {word:<8}", place + 1), self.theme[Role::Accent]),
                meaning,
                Role::Text,
            );
            self.add(lines, Some(self.pane.earlier + place));
        }
        if !is_one {
            self.paragraph(0, "These are all of them:", Role::Text);
            commands(self);
        }
    }

    fn question(&mut self, question: &QuestionView) {
        if self.pane.revised_key().is_some() {
            self.paragraph(0, "Changing an earlier answer:", Role::Open);
        }
        question.blocks.iter().for_each(|block| self.block(block));
        self.choices(question);
    }

    fn choices(&mut self, question: &QuestionView) {
        let (first, matching) = (self.pane.earlier, &self.pane.narrowing.matching);
        let is_narrowed = self.narrows && !matching.is_empty();
        let places: Vec<usize> = if is_narrowed {
            matching.clone()
        } else {
            (0..self.pane.items.len() - first).collect()
        };
        let cursor =
            places.iter().position(|place| Some(first + place) == self.pane.cursor).unwrap_or(0);
        let skipped = cursor.saturating_sub(MAX_LISTED - 1);
        let width = question.own_choices.to_string().len().max(2) + 1;
        if places.len() > MAX_LISTED || is_narrowed {
            let advice = if is_narrowed {
                format!("{} of {} match.", places.len(), question.own_choices)
            } else {
                format!("Type to narrow these {} choices.", question.own_choices)
            };
            self.paragraph(0, &advice, Role::Quiet);
        }
        for place in places.into_iter().skip(skipped).take(MAX_LISTED) {
            let (at, Offered { words, shortcut }) = (first + place, &question.offered[place]);
            let tick = match question.takes_several {
                true if self.pane.ticked.contains(&at) => "[x] ",
                true if place < question.own_choices => "[ ] ",
                _ => "",
            };
            self.add(
                self.wrapped(
                    span(format!("{shortcut:>width$} {tick}"), self.theme[Role::Accent]),
                    words,
                    Role::Text,
                ),
                Some(at),
            );
        }
    }

    fn outcome(&mut self) {
        let outcome = &self.pane.outcome;
        let role = if self.session.is_done() { Role::Heading } else { Role::Bad };
        self.paragraph(0, &outcome.title, role);
        // Bars serve to compare conclusions, so they are drawn only if the certainties differ.
        let mut certainties = outcome
            .rows
            .iter()
            .filter(|row| row.mark == Mark::Conclusion)
            .filter_map(|row| row.certainty)
            .map(|certainty| certainty.to_string());
        let do_differ =
            certainties.next().is_some_and(|first| certainties.any(|other| other != first));
        for (at, row) in outcome.rows.iter().enumerate() {
            let lines = match row.certainty {
                Some(certainty) if do_differ && row.mark == Mark::Conclusion => {
                    self.with_bar(&row.text, certainty)
                }
                Some(certainty) => self.row(&row.clone().believed(certainty)),
                None => self.row(row),
            };
            self.add(lines, self.place_of(&Item::Outcome(at)));
        }
    }
}

/// Replaces `env A=1 B=2` in a command by `…`, so that the program's name fits on the line.
fn without_env_variables(sighting: &str) -> String {
    let Some((before, command)) = sighting.split_once("`env ") else { return sighting.to_owned() };
    format!(
        "{before}`… {}",
        command.split(' ').skip_while(|word| word.contains('=')).collect::<Vec<_>>().join(" ")
    )
}
