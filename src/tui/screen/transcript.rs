//! Draws the consultation pane: what has been said, then the question or the outcome, then the prompt.

use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::consultation::{ConsultationPane, Item};
use crate::consultation::TranscriptEntry;
use crate::engine::Stop;
use crate::explain::{Mark, Row, words};
use crate::knowledge::{Certainty, Question, QuestionKind};
use crate::shell::Session;
use crate::shell::dialogue::{SEVERAL, default_offer, sentence};
use crate::shell::look::{LeaveRequest, Miss};
use crate::term::Atom;
use crate::tui::text::{self, Styled, blank, span};
use crate::tui::theme::{Role, Theme};

/// The most entries of the transcript that the pane can scroll back through.
const MAX_ENTRIES: usize = 300;
const MAX_SAID: usize = 300;
/// The most choices listed at once. Of a longer list, the part with the cursor is shown.
const MAX_LISTED: usize = 100;

/// Lines under construction, each with the item that it belongs to.
struct Page<'a> {
    pane: &'a ConsultationPane,
    session: &'a Session,
    theme: &'a Theme,
    room: usize,
    /// Whether to leave out the choices that what is typed cannot mean.
    narrows: bool,
    lines: Vec<(Line<'static>, Option<usize>)>,
}

impl ConsultationPane {
    fn page<'a>(&'a self, room: usize, session: &'a Session, theme: &'a Theme) -> Page<'a> {
        Page { pane: self, session, theme, room, narrows: true, lines: Vec::new() }
    }

    /// The lines needed for the question or the outcome, the prompt, and what the user has yet to
    /// read: all that followed the last answer.
    pub fn height(&self, room: usize, session: &Session, theme: &Theme) -> usize {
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
        session: &Session,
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
        self.has_shown_request.set(session.leave_request.is_some());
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
        let engine = self.session.engine();
        let (knowledge, transcript) =
            (self.session.knowledge(), self.session.consultation.transcript());
        knowledge.about.iter().for_each(|about| self.paragraph(0, about, Role::Quiet));
        self.gap();
        // The last conclusions are shown in the outcome, so leave them out of the transcript.
        let is_over = !self.pane.outcome.rows.is_empty();
        let end = transcript
            .iter()
            .rposition(|entry| !is_over || !matches!(entry, TranscriptEntry::Concluded(..)))
            .map_or(0, |at| at + 1);
        // Between two of the user's entries, list the results of looks first, so that they do not
        // push the conclusions drawn from them out of sight.
        let is_seen = |entry: &TranscriptEntry| matches!(entry, TranscriptEntry::Answered(key, _) if engine.sight(key).is_some());
        let is_own = |entry: &TranscriptEntry| {
            is_seen(entry)
                || matches!(entry, TranscriptEntry::Concluded(..) | TranscriptEntry::Said(_))
        };
        let rounds = transcript[end.saturating_sub(MAX_ENTRIES)..end]
            .chunk_by(|one, next| is_own(one) && is_own(next));
        let in_order = rounds.flat_map(|round| {
            round
                .iter()
                .filter(|entry| is_seen(entry))
                .chain(round.iter().filter(|entry| !is_seen(entry)))
        });
        let mut entries: Vec<&TranscriptEntry> = in_order.collect();
        while entries
            .pop_if(|last| is_over && matches!(last, TranscriptEntry::Concluded(..)))
            .is_some()
        {}
        for entry in entries {
            match entry {
                TranscriptEntry::Answered(key, answer) => {
                    let question =
                        self.wrapped(blank(0), &words::question(engine, key), Role::Text);
                    let sighting = words::sighting(engine, key);
                    let answer = if sighting.is_some() {
                        words::brief_answer(knowledge, key, answer)
                    } else {
                        words::answer(knowledge, key, answer)
                    };
                    let mut lines = text::with_right_aligned(
                        question,
                        vec![span(answer, self.theme[Role::Accent])],
                        self.room,
                    );
                    lines.extend(sighting.map(|words| without_env_variables(&words)).map(
                        |words| {
                            text::clip(
                                vec![blank(2), span(words, self.theme[Role::Quiet])],
                                self.room,
                            )
                            .into()
                        },
                    ));
                    self.add(lines, self.place_of(&Item::Earlier(key.clone())));
                }
                TranscriptEntry::Concluded(statement, certainty) => {
                    let is_warning =
                        engine.find_belief(statement).is_some_and(|id| engine.is_warning(id));
                    let mark = if is_warning { Mark::Warning } else { Mark::Conclusion };
                    let row =
                        Row::new(1, mark, words::statement(engine, statement)).believed(*certainty);
                    self.add(self.row(&row), None);
                }
                TranscriptEntry::Said(lines) => {
                    for line in &self.session.engine().said()
                        [lines.start.max(lines.end.saturating_sub(MAX_SAID))..lines.end]
                    {
                        self.add(
                            self.wrapped(span("» ", self.theme[Role::Open]), line, Role::Heading),
                            None,
                        );
                    }
                }
                TranscriptEntry::Told(fact) => self.paragraph(
                    0,
                    &format!(
                        "You told me: {}",
                        words::claim(engine, &fact.statement, fact.certainty)
                    ),
                    Role::Quiet,
                ),
                TranscriptEntry::Forgot(pattern) => self.paragraph(
                    0,
                    &format!("You took back: {}", words::goal(knowledge, pattern)),
                    Role::Quiet,
                ),
                TranscriptEntry::Sought(pattern) => self.paragraph(
                    0,
                    &format!("You asked for: {}", words::goal(knowledge, pattern)),
                    Role::Quiet,
                ),
            }
        }
        self.gap();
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
        match (self.pane.question(), &self.session.leave_request) {
            (Some((key, question)), _) => self.question(key, question),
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

    fn question(&mut self, key: &Atom, question: &Question) {
        if self.pane.revised_key().is_some() {
            self.paragraph(0, "Changing an earlier answer:", Role::Open);
        } else {
            self.session
                .looker
                .misses
                .iter()
                .flat_map(Miss::lines)
                .for_each(|line| self.paragraph(0, &line, Role::Quiet));
        }
        self.paragraph(0, &question.text(key, self.session.engine()), Role::Heading);
        question
            .help(key, self.session.engine())
            .iter()
            .for_each(|help| self.paragraph(0, help, Role::Quiet));
        if self.pane.revised_key().is_none() {
            let refusal = self
                .session
                .consultation
                .refusal()
                .map(|refusal| format!("! {}", sentence(refusal)));
            refusal.iter().for_each(|refusal| self.paragraph(0, refusal, Role::Bad));
            default_offer(self.session.engine(), key)
                .iter()
                .for_each(|offer| self.paragraph(0, offer, Role::Text));
        }
        match question.kind {
            _ if question.takes_texts() && !question.is_text() => {
                self.paragraph(0, SEVERAL, Role::Text)
            }
            QuestionKind::Number { .. } | QuestionKind::Date { .. } | QuestionKind::Text => {
                self.paragraph(0, &sentence(&question.accepts()), Role::Text)
            }
            QuestionKind::AnyOf(_) if question.has_numbered_choices() => {
                self.paragraph(0, "Give all that apply, such as 1, 2.", Role::Quiet)
            }
            QuestionKind::AnyOf(_) => self.paragraph(0, "Give all that apply.", Role::Quiet),
            QuestionKind::YesNo | QuestionKind::OneOf(_) => {}
        }
        self.choices(question);
    }

    fn choices(&mut self, question: &Question) {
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
        let (is_numbered, width) = (
            question.has_numbered_choices(),
            question.choices().len().to_string().len().max(2) + 1,
        );
        if places.len() > MAX_LISTED || is_narrowed {
            let advice = if is_narrowed {
                format!("{} of {} match.", places.len(), question.choices().len())
            } else {
                format!("Type to narrow these {} choices.", question.choices().len())
            };
            self.paragraph(0, &advice, Role::Quiet);
        }
        for (number, at) in places
            .into_iter()
            .skip(skipped)
            .take(MAX_LISTED)
            .map(|place| (place + 1, first + place))
        {
            let Item::Choice(_, words) = &self.pane.items[at] else { continue };
            let is_listed = number <= question.choices().len();
            let key = match words.chars().next() {
                _ if is_listed && is_numbered => number.to_string(),
                _ if is_listed => String::new(),
                Some(letter @ ('y' | 'n')) if question.is_yes_no() => letter.to_string(),
                _ => (if words == "unknown" { "?" } else { "" }).to_owned(),
            };
            let tick = match question.kind {
                QuestionKind::AnyOf(_) if self.pane.ticked.contains(&at) => "[x] ",
                QuestionKind::AnyOf(_) if is_listed => "[ ] ",
                _ => "",
            };
            self.add(
                self.wrapped(
                    span(format!("{key:>width$} {tick}"), self.theme[Role::Accent]),
                    words,
                    Role::Text,
                ),
                Some(at),
            );
        }
    }

    fn outcome(&mut self) {
        let outcome = &self.pane.outcome;
        let role =
            if *self.session.consultation.stop() == Stop::Done { Role::Heading } else { Role::Bad };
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
