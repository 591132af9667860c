//! Takes in edited knowledge in mid-consultation, and says what that changed.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::changes::{ConclusionSnapshot, at_most, section};
use super::test_report::{self, QUICK};
use super::{Reply, Session};
use crate::authoring::check;
use crate::authoring::testing::TestRun;
use crate::consultation::Consultation;
use crate::explain::{Explanation, Mark, Row, Target, line_text, words};
use crate::knowledge::{self, KnowledgeBase, LoadFailure, Provenance, RuleId};
use crate::source::{Sources, listed};
use crate::syntax::Token;
use crate::term::Atom;

/// What is known of a reload before the conclusions have been derived again.
pub(super) struct Reload {
    rules: Vec<Row>,
    verdict: ConclusionSnapshot,
    set_aside: Vec<Atom>,
    tests: Option<Arc<TestRun>>,
}

impl Session {
    /// Says whether the files had changed.
    pub(super) fn reload(&mut self, even_if_same: bool) -> bool {
        let knowledge = match knowledge::reload(&self.origin, self.knowledge()) {
            Ok(knowledge) => Arc::new(knowledge),
            Err(failure) => {
                return note_failure(
                    failure,
                    "knowledge",
                    even_if_same,
                    &mut self.broken,
                    &mut self.news,
                );
            }
        };
        let was_broken = self.broken.take().is_some();
        if !even_if_same && !was_broken && same_text(&knowledge.sources, &self.knowledge().sources)
        {
            return false;
        }
        let set_aside = self.consultation.set_aside().iter().map(|(key, _)| key.clone()).collect();
        self.tests = (!knowledge.tests.is_empty())
            .then(|| TestRun::of(&knowledge, self.consultation.setup(), QUICK).into());
        self.reload = Some(Reload {
            tests: self.tests.clone(),
            rules: rule_changes(self.knowledge(), &knowledge),
            verdict: ConclusionSnapshot::of(self.engine()),
            set_aside,
        });
        if self.looker.reconsider(&knowledge) {
            self.announce("A command has changed, so the leave to look has ended.");
        }
        self.revise(|consultation| consultation.replay(knowledge));
        set_aside_notice(&self.consultation).iter().for_each(|text| self.announce(text));
        true
    }
}

/// Keeps `failure` as the reason why the `subject` on disk is not in use, and says whether it is new.
pub(super) fn note_failure(
    failure: LoadFailure,
    subject: &str,
    even_if_same: bool,
    broken: &mut Option<LoadFailure>,
    news: &mut Reply,
) -> bool {
    let is_new = broken.as_ref().is_none_or(|old| old.to_string() != failure.to_string());
    if is_new || even_if_same {
        let rows = match &failure {
            LoadFailure::Unreadable(message) => vec![Row::new(0, Mark::Failed, message)],
            LoadFailure::Invalid { sources, diagnostics } => {
                let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
                at_most(errors.map(|error| {
                    let text = format!("{}: {}", sources.exact_place(error.span), error.message);
                    Row::new(0, Mark::Failed, text).detailed(&error.help)
                }))
            }
        };
        let title = format!("Not reloaded. The last good {subject} is still in use.");
        news.explanation = Some(Explanation { title, rows });
    }
    *broken = Some(failure);
    is_new
}

impl Reload {
    pub fn report(self, consultation: &Consultation) -> Explanation {
        let knowledge = consultation.knowledge();
        let mut rows = section("Rules", self.rules, "None was added, removed or edited.");
        rows.extend(section(
            "Conclusions",
            self.verdict.differences(consultation.engine()),
            "None was gained, lost or changed.",
        ));
        if let Some(run) = &self.tests {
            rows.push(Row::new(0, Mark::Heading, run.summary()));
            rows.extend(test_report::failures(knowledge, run));
        }
        let aside = consultation.set_aside().iter().map(|(key, answer)| {
            let reason = knowledge
                .question_for(key)
                .map_or("there is no such question now".to_owned(), |question| {
                    format!("the answer is now {}", question.accepts())
                });
            Row::new(1, Mark::Withdrawn, format!("{key}={answer}"))
                .detailed(format!("set aside: {reason}"))
        });
        let back = self.set_aside.iter().filter_map(|key| {
            Some(
                Row::new(1, Mark::Added, format!("{key}={}", consultation.answer_for(key)?))
                    .detailed("back in use"),
            )
        });
        let warnings =
            at_most(check::at_a_glance(knowledge).iter().map(|diagnostic| {
                Row::new(1, Mark::Unknown, diagnostic.brief(&knowledge.sources))
            }));
        for (heading, more) in [("Answers", at_most(aside.chain(back))), ("Warnings", warnings)] {
            rows.extend(if more.is_empty() { more } else { section(heading, more, "") });
        }
        Explanation {
            title: format!("Reloaded {}, with the answers kept.", knowledge.file_name()),
            rows,
        }
    }
}

pub(crate) fn set_aside_notice(consultation: &Consultation) -> Option<String> {
    let answers =
        consultation.set_aside().iter().take(5).map(|(key, answer)| format!("{key}={answer}"));
    Some(listed(answers, "and"))
        .filter(|text| !text.is_empty())
        .map(|text| format!("Set aside while it does not fit its question: {text}."))
}

pub(super) fn same_text(left: &Sources, right: &Sources) -> bool {
    left.iter()
        .map(|(_, file)| (&file.path, &file.text))
        .eq(right.iter().map(|(_, file)| (&file.path, &file.text)))
}

fn rule_text(knowledge: &KnowledgeBase, id: RuleId) -> Cow<'_, str> {
    line_text(knowledge, id).map_or(knowledge.sources.text(knowledge[id].span).into(), Cow::from)
}

/// The name that identifies a rule from one load to the next, unless only its words do.
fn lasting_name(knowledge: &KnowledgeBase, id: RuleId) -> Option<String> {
    let is_written_out = matches!(
        knowledge[id].provenance,
        Provenance::Written
            | Provenance::Line { .. }
            | Provenance::Requirement(_)
            | Provenance::Choices(_)
            | Provenance::Look(_)
    );
    (!is_written_out || knowledge[id].name.is_some()).then(|| knowledge.rule_name(id))
}

/// The old rules and the new ones that have no twin, letter for letter, on the other side. Most
/// rules have one, and so need not be cut into tokens.
fn without_twins(old: &KnowledgeBase, new: &KnowledgeBase) -> (Vec<RuleId>, Vec<RuleId>) {
    let key = |knowledge, id| (lasting_name(knowledge, id), rule_text(knowledge, id));
    let mut by_text: FxHashMap<_, SmallVec<[RuleId; 2]>> = FxHashMap::default();
    by_text.reserve(old.rules.len());
    old.rule_ids().for_each(|id| by_text.entry(key(old, id)).or_default().push(id));
    let lacks_twin =
        |&id: &RuleId| by_text.get_mut(&key(new, id)).and_then(SmallVec::pop).is_none();
    let new_ids = new.rule_ids().filter(lacks_twin).collect();
    let mut old_ids: Vec<RuleId> = by_text.into_values().flatten().collect();
    old_ids.sort_unstable();
    (old_ids, new_ids)
}

/// Rows for the rules that a reload changed. A named rule is identified by its name, and any other by
/// its words. Layout and comments do not count as changes.
fn rule_changes(old: &KnowledgeBase, new: &KnowledgeBase) -> Vec<Row> {
    let wording = |knowledge: &KnowledgeBase, id: RuleId| {
        let text = rule_text(knowledge, id);
        let tokens = knowledge.dialect(knowledge[id].span).tokens(&text);
        let tokens = tokens.into_iter().map(|token| token.0);
        format!("{:?}", tokens.filter(|token| *token != Token::Comment).collect::<Vec<_>>())
    };
    let identity = |knowledge: &KnowledgeBase, id: RuleId| {
        lasting_name(knowledge, id).unwrap_or_else(|| wording(knowledge, id))
    };
    let (old_ids, new_ids) = without_twins(old, new);
    let mut unmatched: FxHashMap<String, Vec<RuleId>> = FxHashMap::default();
    old_ids.into_iter().for_each(|id| unmatched.entry(identity(old, id)).or_default().push(id));
    let (mut edited, mut added) = (Vec::new(), Vec::new());
    for id in new_ids {
        match unmatched.get_mut(&identity(new, id)).and_then(Vec::pop) {
            Some(was) if wording(old, was) == wording(new, id) => {}
            Some(_) => edited.push(id),
            None => added.push(id),
        }
    }
    let mut removed: Vec<RuleId> = unmatched.into_values().flatten().collect();
    removed.sort_unstable();
    // An unnamed rule that has taken the place of another is that one, edited.
    added.retain(|&id| {
        let place = removed.binary_search(&id).ok().filter(|_| {
            [&new[id], &old[id]].iter().all(|rule| {
                rule.name.is_none()
                    && (rule.provenance == Provenance::Written || rule.is_deduction())
            })
        });
        edited.extend(place.map(|at| removed.remove(at)));
        place.is_none()
    });
    let row = |mark, detail: &'static str| {
        move |id: RuleId| {
            Row::new(1, mark, words::rule(new, id)).detailed(detail).about(Target::Rule(id))
        }
    };
    let gone = removed
        .into_iter()
        .map(|id| Row::new(1, Mark::Withdrawn, words::rule(old, id)).detailed("removed"));
    at_most(
        added
            .into_iter()
            .map(row(Mark::Added, "added"))
            .chain(edited.into_iter().map(row(Mark::Conclusion, "edited")))
            .chain(gone),
    )
}
