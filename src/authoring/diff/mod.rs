//! What an edit changes for those who consult the knowledge.
//!
//! Both versions are encoded over the same answers, and the solver is asked for answers on which they
//! part. Each example is then a real consultation of each.

mod ending;
mod questions;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use ending::{Change, Ending};

use super::Answers;
use super::encoding::{
    AnswerSpace, Bounds, Constraints, Encoder, InexactRule, Literal, Outcome, Proposal, Row,
    Search, Trial, answers_used,
};
use super::fuel::Fuel;
use crate::engine::Stop;
use crate::knowledge::{Action, KnowledgeBase, Rule};
use crate::term::{Atom, Date, Symbol, Term};

const MAX_EXAMPLES: usize = 5;
const MAX_TRIALS: usize = 200;
const FUEL: Fuel = Fuel(50_000_000);

pub(crate) struct Comparison {
    /// The questions that take other answers than they did, each as a sentence.
    pub answers_changed: Vec<String>,
    /// The other changes to questions, and those to the wording of conclusions.
    pub notes: Vec<String>,
    pub verdict: Verdict,
    pub inexact: Vec<InexactRule>,
}

/// It speaks of the unhedged answers that both versions accept.
pub(crate) enum Verdict {
    Differs {
        examples: Vec<Example>,
        has_more: bool,
    },
    /// Proved, for the consultations that meet all these conditions.
    Same {
        provisos: Vec<&'static str>,
    },
    Undecided,
}

pub(crate) struct Example {
    pub answers: Answers,
    /// The date of the consultation, if it has to be another than today.
    pub today: Option<Date>,
    pub change: Change,
}

/// Both versions, in one circuit.
struct Pair<'a> {
    versions: [&'a Arc<KnowledgeBase>; 2],
    encoder: Encoder<'a>,
    /// For each thing that a user could see, whether the versions surely differ in it.
    sure: Vec<Literal>,
    may_differ: Literal,
    /// Assuming this leaves out the answers that both versions rule out.
    is_allowed: Literal,
    provisos: [(Literal, &'static str); 3],
    search: Search,
    fuel: Fuel,
}

pub(crate) fn compare(old: &Arc<KnowledgeBase>, new: &Arc<KnowledgeBase>) -> Comparison {
    let (answers_changed, notes) = questions::changes(old, new);
    if old.is_written_as(new) {
        return Comparison {
            answers_changed,
            notes,
            verdict: Verdict::Same { provisos: Vec::new() },
            inexact: Vec::new(),
        };
    }
    let (mut pair, inexact) = Pair::encode([old, new]);
    Comparison { answers_changed, notes, verdict: pair.verdict(), inexact }
}

impl<'a> Pair<'a> {
    fn encode(versions @ [old, new]: [&'a Arc<KnowledgeBase>; 2]) -> (Self, Vec<InexactRule>) {
        let mut first = Encoder::new(old, AnswerSpace::new(vec![old, new]).on_any_day(), FUEL);
        let (old_rows, before) = results(&mut first);
        let (mut inexact, was_exact) = (first.inexact_rules(), first.is_exact());
        let mut encoder = Encoder::new(new, first.space, FUEL);
        let (new_rows, after) = results(&mut encoder);
        inexact.extend(encoder.inexact_rules());

        let (mut sure, mut possible) = (Vec::new(), Vec::new());
        for (rows, others) in [(&old_rows, &new_rows), (&new_rows, &old_rows)] {
            for (row, other) in rows.iter().zip(counterparts(rows, others, &mut encoder)) {
                sure.push(row.bounds.low.outweighs(&other.high, encoder.circuit()));
                possible.push(row.bounds.high.outweighs(&other.low, encoder.circuit()));
            }
        }
        let (is_exact, space) = (was_exact && encoder.is_exact(), &mut encoder.space);
        // How a halt or a contradiction ends depends on the order of the questions, which is not encoded.
        let may_halt = space.circuit.or([before.is_halted.possibly, after.is_halted.possibly]);
        let may_contradict = space.circuit.or([before.may_contradict, after.may_contradict]);
        let pair = Self {
            versions,
            sure,
            may_differ: space.circuit.or(possible.into_iter().chain([may_halt, may_contradict])),
            is_allowed: !space.circuit.and([before.is_ruled_out.surely, after.is_ruled_out.surely]),
            provisos: [
                (space.all_known, "no answer is `unknown`"),
                (!may_halt, "no rule halts the consultation"),
                (!may_contradict, "no two rules contradict each other"),
            ],
            search: Search::new(space, is_exact),
            fuel: FUEL,
            encoder,
        };
        (pair, inexact)
    }

    fn verdict(&mut self) -> Verdict {
        let plain = self.provisos.map(|proviso| proviso.0);
        let mut examples = Vec::new();
        // Each example shows something that the earlier ones did not, and the plainest come first.
        for assumptions in [&plain[..], &[]] {
            while examples.len() <= MAX_EXAMPLES
                && let target = self.encoder.circuit().or(self.sure.iter().copied())
                && let Outcome::Found(example) = self.seek(target, assumptions)
            {
                examples.push(example);
            }
        }
        let mut proofs = Vec::new();
        for assumptions in [&plain[..], &[]] {
            match examples.is_empty().then(|| self.seek(self.may_differ, assumptions)) {
                Some(Outcome::Found(example)) => examples.push(example),
                outcome => proofs.push(matches!(outcome, Some(Outcome::Impossible))),
            }
        }
        match proofs[..] {
            _ if !examples.is_empty() => {
                let has_more = examples.len() > MAX_EXAMPLES;
                examples.truncate(MAX_EXAMPLES);
                Verdict::Differs { examples, has_more }
            }
            [_, true] => Verdict::Same { provisos: Vec::new() },
            [true, _] => Verdict::Same { provisos: self.needed_provisos() },
            _ => Verdict::Undecided,
        }
    }

    /// Drops each proviso that the proof can do without.
    fn needed_provisos(&mut self) -> Vec<&'static str> {
        let mut needed = self.provisos.to_vec();
        for dropped in self.provisos {
            let others: Vec<_> = needed.iter().copied().filter(|&other| other != dropped).collect();
            let assumptions = Vec::from_iter(
                others.iter().map(|other| other.0).chain([self.may_differ, self.is_allowed]),
            );
            if self.search.is_exhausted(&mut self.encoder.space, &assumptions, &mut FUEL.clone()) {
                needed = others;
            }
        }
        needed.into_iter().map(|proviso| proviso.1).collect()
    }

    fn seek(&mut self, target: Literal, assumptions: &[Literal]) -> Outcome<Example> {
        let Self { versions, sure, .. } = self;
        let judge = |proposal: &mut Proposal<'_, '_>, fuel: &mut Fuel| {
            let [old, new] = versions.map(|knowledge| proposal.consult(knowledge, fuel));
            let mut answers = answers_used(&old);
            for entry in answers_used(&new) {
                answers.extend((!answers.contains(&entry)).then_some(entry));
            }
            let is_conclusive = *old.stop() != Stop::Paused && *new.stop() != Stop::Paused;
            let change = Ending::of(&old).change_to(&Ending::of(&new)).filter(|_| is_conclusive);
            sure.retain(|&differs| change.is_none() || !proposal.holds(differs));
            let today = proposal.today().filter(|&today| today != Date::today());
            Trial {
                found: change.map(|change| Example { answers: answers.clone(), today, change }),
                answers,
                is_conclusive,
            }
        };
        let assumptions = [assumptions, &[target, self.is_allowed]].concat();
        // One hard question must not leave the next with nothing.
        self.fuel.with_at_most(FUEL.0 / 3, |fuel| {
            self.search.next(&mut self.encoder.space, &assumptions, MAX_TRIALS, fuel, judge)
        })
    }
}

/// All that a user could see at the end: the goals' instances, and as made-up statements, what the
/// productions do and whether the answers are ruled out.
fn results(encoder: &mut Encoder<'_>) -> (Vec<Row>, Constraints) {
    let knowledge = encoder.knowledge;
    let mut rows: Vec<Row> =
        knowledge.goals.iter().flat_map(|goal| encoder.instances(goal)).collect();
    let made_up = |text: &str| Atom::new(Symbol::new("#result"), [Term::text(text)]);
    for (id, rule) in
        knowledge.rule_ids().zip(&knowledge.rules).filter(|(_, rule)| rule.is_production())
    {
        let is_met = encoder.is_met(id);
        let said = rule.said().map(|text| knowledge.sources.text(text.span));
        // Without goals, what the productions leave behind is the result.
        let effects = changes_memory(rule) && knowledge.goals.is_empty();
        rows.extend(said.map(|text| Row { statement: made_up(text), bounds: is_met.into() }));
        rows.extend(
            effects.then(|| Row {
                statement: made_up("effects"),
                bounds: encoder.perhaps(id, is_met),
            }),
        );
    }
    let constraints = encoder.constraints();
    rows.push(Row { statement: made_up("ruled out"), bounds: constraints.is_ruled_out.into() });
    (rows, constraints)
}

fn changes_memory(rule: &Rule) -> bool {
    rule.actions().iter().any(|action| Action::computed(action).is_some())
}

/// For each of the `rows`, the bounds that the `others` give its statement.
fn counterparts(rows: &[Row], others: &[Row], encoder: &mut Encoder<'_>) -> Vec<Bounds> {
    let mut alike: FxHashMap<&Atom, Vec<&Row>> = FxHashMap::default();
    others.iter().for_each(|other| alike.entry(&other.statement).or_default().push(other));
    let computed: Vec<&Row> = others.iter().filter(|other| other.statement.has_wild()).collect();
    let counterpart = |row: &Row| {
        let candidates: Vec<&Row> = match row.statement.has_wild() {
            true => others.iter().collect(),
            false => {
                alike.get(&row.statement).into_iter().flatten().chain(&computed).copied().collect()
            }
        };
        let mut ways = Vec::new();
        for other in candidates {
            let is_same = encoder.are_same(&row.statement, &other.statement);
            ways.push(other.bounds.and(&is_same.into(), encoder.circuit()));
        }
        Bounds::any(&ways, encoder.circuit())
    };
    rows.iter().map(counterpart).collect()
}
