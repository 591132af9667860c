//! A consultation of knowledge, as the screen and the plain dialogue see it.

mod narration;
mod question;
mod transcript;

use std::time::Duration;

pub(crate) use question::question_in_full;

use super::commands::{self, Argument, COMMANDS, Command};
use super::hypotheses::HypothesisGroups;
use super::languages::Language;
use super::look::LeaveRequest;
use super::panes::Listing;
use super::report::{Report, Status};
use super::view::{
    Block, Destination, Finished, Header, Picked, QuestionKey, QuestionView, SessionView, Tone,
};
use super::{Pane, Reply, Session, SessionOptions, completion, outcome};
use crate::authoring::testing::TestRun;
use crate::engine::{Limits, Stop};
use crate::explain::{self, Explanation, Mark, Row, Target};
use crate::knowledge::{LoadFailure, Origin, RuleId};
use crate::source::{Diagnostic, Sources, Span, count};
use crate::syntax::Dialect;

impl SessionView for Session {
    fn origin(&self) -> &Origin {
        &self.origin
    }

    fn language(&self) -> Option<&'static Language> {
        None
    }

    fn options(&self) -> SessionOptions {
        self.options
    }

    fn limits(&self) -> Limits {
        self.consultation.setup().limits
    }

    fn header(&self) -> Header {
        let knowledge = self.knowledge();
        Header {
            heading: knowledge.heading().to_owned(),
            file_name: knowledge.title.as_ref().map(|_| knowledge.file_name().to_string()),
            phase: match self.consultation.stop() {
                Stop::Question(_) if self.has_look_to_try() => ("looking", Tone::Open),
                Stop::Question(_) => ("backward", Tone::Accent),
                Stop::Paused if !self.is_at_work() => ("paused", Tone::Open),
                Stop::Paused => ("forward", Tone::Accent),
                Stop::Done => ("done", Tone::Good),
                Stop::Contradiction(_) => ("contradiction", Tone::Bad),
                Stop::Limit(_) => ("limit", Tone::Bad),
            },
            answered: self.consultation.asked().count(),
            mode: self.mode(),
            is_saved: self.saver.as_ref().map(|saver| !saver.is_failing()),
        }
    }

    fn about(&self) -> Option<&str> {
        self.knowledge().about.as_deref()
    }

    fn sources(&self) -> &Sources {
        &self.knowledge().sources
    }

    fn warnings(&self) -> &[Diagnostic] {
        &self.knowledge().warnings
    }

    fn load_failure(&self) -> Option<&LoadFailure> {
        self.broken.as_ref()
    }

    fn reload_if_changed(&mut self) -> bool {
        self.reload(false)
    }

    fn move_to_copy(&mut self, origin: Origin) {
        self.origin = origin;
        self.saver.iter_mut().for_each(|saver| saver.rewrite());
        self.reload(true);
    }

    fn has_unsaved_text(&self) -> bool {
        self.has_unsaved_text
    }

    fn set_unsaved_text(&mut self, has_any: bool) {
        self.has_unsaved_text = has_any;
    }

    fn enter(&mut self, line: &str) -> Result<Reply, String> {
        self.keep_saved();
        Ok(self.dispatch(line)?.with_news(self.take_news()))
    }

    fn answer_hint(&self, line: &str) -> &'static str {
        let may_be_answer = !line.trim_start().starts_with(':') && self.leave_request.is_none();
        let pending = self.consultation.pending().filter(|_| may_be_answer);
        match pending.and_then(|key| self.engine().question(key)) {
            Some(question) if question.takes_texts() => {
                "; to give this as your answer, put it in double quotes"
            }
            _ => "",
        }
    }

    fn answer_again(&mut self, key: &QuestionKey, line: &str) -> Result<Reply, String> {
        question::answer_again(self, key, line)
    }

    fn pick(&mut self, picked: Picked) -> Result<Reply, String> {
        question::pick(self, picked)
    }

    /// An empty line gives the default, or the names entered so far.
    fn takes_empty_line(&self) -> bool {
        self.consultation.pending().filter(|_| self.leave_request.is_none()).is_some_and(|key| {
            !self.names.is_empty() || self.engine().default_answer(key).is_some()
        })
    }

    fn takes_queries(&self) -> bool {
        self.knowledge().has_prolog()
    }

    fn commands(&self) -> Vec<Command> {
        COMMANDS.to_vec()
    }

    fn arguments(&self, kind: Argument, typed: &str) -> Vec<String> {
        completion::knowledge_arguments(self, kind, typed)
    }

    fn meaning(&self, kind: Argument, argument: &str) -> Option<String> {
        completion::knowledge_meaning(self, kind, argument)
    }

    fn expect_revisions(&mut self) {
        self.consultation.expect_revisions();
    }

    fn version(&self) -> u64 {
        Session::version(self)
    }

    fn status(&self) -> Status {
        Status::of(self.consultation.stop())
    }

    fn is_running(&self) -> bool {
        Session::is_running(self)
    }

    fn is_busy(&self) -> bool {
        self.is_running() && !self.stepper.is_holding || self.has_look_to_try()
    }

    fn is_stepping(&self) -> bool {
        Session::is_stepping(self)
    }

    fn progress(&self) -> String {
        if self.has_look_to_try() {
            return self.looker.running().map_or("Looking.".to_owned(), |command| {
                format!("Looking, with:\n{command}\nEsc stops it.")
            });
        }
        let (fired, facts) = (self.engine().fired() as usize, self.engine().fact_count());
        let so_far = format!("{}, {}", count(fired, "firing"), count(facts, "fact"));
        if self.is_at_work() {
            format!("Working: {so_far}. Esc stops.")
        } else {
            format!("Paused after {so_far}. Type step, back or run.")
        }
    }

    fn background_command(&self) -> Option<&'static str> {
        Session::background_command(self)
    }

    fn proof_progress(&self) -> Option<String> {
        Session::proof_progress(self)
    }

    fn work(&mut self, wait: Duration) -> Option<Finished> {
        if self.background_command().is_some() {
            let (command, reply) = self.await_background(wait)?;
            return Some(Finished::Command(command, reply));
        } else if self.proof_progress().is_some() {
            return self.advance_proof().map(Finished::Proof);
        } else if self.has_look_to_try() {
            self.look(wait);
        } else {
            self.resume();
        }
        None
    }

    fn interrupt(&mut self) -> Option<Finished> {
        match self.stop_proving() {
            Some(reply) => return Some(Finished::Proof(reply)),
            None if self.abandon_background().is_some() => {}
            None if self.has_look_to_try() => self.stop_looking(),
            None => self.hold(),
        }
        None
    }

    fn has_look_to_try(&self) -> bool {
        Session::has_look_to_try(self)
    }

    fn leave_request(&self) -> Option<&LeaveRequest> {
        self.leave_request.as_ref()
    }

    fn has_seen(&self) -> bool {
        self.consultation.asked().any(|(key, _)| self.engine().sight(key).is_some())
    }

    fn take_news(&mut self) -> Reply {
        std::mem::take(&mut self.news)
    }

    fn narrate(&mut self, in_full: bool) -> Vec<String> {
        narration::narrate(self, in_full)
    }

    fn transcript(&self, has_outcome: bool) -> Vec<Block> {
        transcript::blocks(self, has_outcome)
    }

    fn answered(&self) -> Vec<QuestionKey> {
        self.consultation.asked().map(|(key, _)| QuestionKey::Key(key.clone())).collect()
    }

    fn question(&self, revising: Option<&QuestionKey>) -> Option<QuestionView> {
        question::view(self, revising)
    }

    fn outcome(&self, most: usize) -> Explanation {
        if self.is_running() || self.consultation.pending().is_some() {
            return Explanation::default();
        }
        let mut outcome = outcome::outcome(&self.consultation, most);
        // Of a contradiction keep only the last section, on what to do. The default explanation has
        // the proofs.
        if matches!(self.consultation.stop(), Stop::Contradiction(_)) {
            let last_part = outcome.rows.iter().rposition(|row| row.mark == Mark::Heading);
            outcome.rows.drain(..last_part.unwrap_or_default());
        }
        outcome
    }

    fn result(&self, most: usize) -> Option<Explanation> {
        let has_any = !self.is_running() && !self.engine().conclusions().is_empty();
        has_any.then(|| outcome::outcome(&self.consultation, most))
    }

    fn report(&self) -> Report {
        Report::of(&self.consultation)
    }

    fn faults(&self) -> &[Diagnostic] {
        self.engine().faults()
    }

    fn describe_fault(&self, fault: &Diagnostic) -> String {
        fault.brief(self.sources())
    }

    fn listing(&self, pane: Pane) -> Listing {
        Listing::of(self, pane)
    }

    fn row(&self, listing: &Listing, at: usize) -> Row {
        listing.row(self, at)
    }

    /// The contradiction, the proof of the best conclusion, or why there is none.
    fn default_explanation(&self, outcome: &Explanation) -> Option<(&'static str, Explanation)> {
        const MAX_GOALS_EXPLAINED: usize = 5;
        let engine = self.engine();
        let best =
            outcome.rows.first().filter(|row| matches!(row.mark, Mark::Conclusion | Mark::Warning));
        match (self.consultation.stop(), best.and_then(|row| row.target.clone())) {
            (Stop::Contradiction(clash), _) => {
                Some(("contradiction", explain::contradiction(engine, *clash)))
            }
            (Stop::Done, Some(Target::Statement(best))) => {
                Some(("how", explain::how(engine, &[best])))
            }
            (Stop::Done, _) if !engine.goals().is_empty() && !engine.is_halted() => {
                let goals = engine.goals().iter().take(MAX_GOALS_EXPLAINED);
                let goals: Vec<_> = goals.map(|goal| goal.pattern.clone()).collect();
                Some(("why not", explain::why_not(engine, &goals)))
            }
            _ => None,
        }
    }

    fn hypotheses(&self) -> Option<HypothesisGroups> {
        Some(HypothesisGroups::of(self)).filter(|hypotheses| !hypotheses.is_empty())
    }

    fn digest(&self, hypotheses: &HypothesisGroups, room: usize) -> Vec<Row> {
        hypotheses.digest(self.engine(), room)
    }

    fn follow(&self, target: Target, wants_source: bool) -> Option<Destination> {
        let (engine, knowledge) = (self.engine(), self.knowledge());
        let conditions = |token: &_| explain::attempt(engine, &engine.attempt(token));
        Some(match target {
            Target::Statement(statement) => {
                Destination::Explanation("how", explain::how(engine, &[statement]))
            }
            Target::Rule(rule) if wants_source => Destination::Source(knowledge[rule].span),
            Target::Rule(rule) => match engine.nearest_token(rule, None) {
                Some((token, _)) => Destination::Explanation("rule", conditions(&token)),
                None => Destination::Explanation("rule", commands::source_of(knowledge, rule)),
            },
            Target::Match(found) => Destination::Explanation("rule", conditions(found.token())),
            Target::Key(key) if self.consultation.answer_for(&key).is_some() => {
                Destination::Question(QuestionKey::Key(key))
            }
            Target::Key(_) => {
                Destination::Explanation("why all", explain::why_all(engine, engine.goal_stack()?))
            }
            Target::Command(_) | Target::Source(_) => return None,
        })
    }

    fn rule_name(&self, rule: RuleId) -> Option<String> {
        Some(self.knowledge().rule_name(rule))
    }

    fn rule_at_work(&self) -> Option<Span> {
        let engine = self.engine();
        let rule = engine.attempt(&engine.goal_stack()?.trials.last()?.token).rule;
        Some(self.knowledge()[rule].span)
    }

    fn tests(&self) -> Option<&TestRun> {
        self.tests.as_deref()
    }
}

impl Session {
    /// The strategy; or for a Prolog file, which has no productions, its reading.
    fn mode(&self) -> String {
        let is_prolog = Dialect::of(self.knowledge().file_name()) == Dialect::Prolog;
        if is_prolog { "Prolog · pure" } else { self.engine().strategy().name() }.to_owned()
    }

    /// Whether the engine, a look, a proof or a slow command is running.
    fn is_at_work(&self) -> bool {
        self.is_busy() || self.background_command().is_some() || self.proof_progress().is_some()
    }
}
