//! What a proof may take for granted. There is no closed world: a statement is false only if a
//! fact or an answer says so, and what the engine concluded by `not`, `unless` or a `cf` stays out.

use rustc_hash::FxHashSet;

use crate::consultation::{Consultation, TranscriptEntry};
use crate::engine::{Ground, Source};
use crate::explain::words;
use crate::knowledge::{Answer, Certainty, KnowledgeBase};
use crate::prover::{Premise, Role};
use crate::term::{Atom, Form, Sentence, Term};

/// The premises of knowledge that nobody has consulted.
pub(crate) fn of_knowledge(knowledge: &KnowledgeBase) -> Vec<Premise> {
    let facts = knowledge.facts.iter().filter_map(|fact| {
        literal(&fact.statement, fact.certainty, source(knowledge, Source::File(fact.span)))
    });
    theory(knowledge).chain(facts).collect()
}

/// The premises of a consultation: the knowledge, the facts as they now stand and the answers so far.
pub(super) fn of_consultation(consultation: &Consultation) -> Vec<Premise> {
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
    let mut premises: Vec<Premise> = theory(knowledge).collect();
    // Told facts are read from the transcript, since working memory lacks one that another contradicts.
    let told = consultation.transcript().iter().filter_map(|said| match said {
        TranscriptEntry::Told(fact) => Some(fact),
        _ => None,
    });
    let given = knowledge.facts.iter().chain(&consultation.setup().facts).chain(told);
    let beliefs =
        given.filter_map(|fact| engine.find_belief(&fact.statement)).chain(engine.facts());
    let mut seen = FxHashSet::default();
    for belief in beliefs.filter(|&belief| seen.insert(belief)) {
        premises.extend(engine.grounds(belief).into_iter().filter_map(|ground| match ground {
            Ground::Given(origin, certainty) => {
                literal(&engine.belief(belief).statement, certainty, source(knowledge, origin))
            }
            _ => None,
        }));
    }
    for (key, answer) in consultation.asked() {
        let Some(question) = knowledge.question_for(key) else { continue };
        // Skip an answer that a rule or a fact has overruled since it was given.
        if engine.inquiry_about(&question.statements(key)).is_none() {
            continue;
        }
        let values: Vec<Term> = match answer {
            Answer::Value(value) => vec![*value],
            _ => question.choices().iter().map(|choice| choice.value).collect(),
        };
        let mut claims: Vec<(Atom, Certainty)> = values
            .into_iter()
            .map(|term| (key.with_value(term), answer.certainty_of(term)))
            .collect();
        if let Answer::YesNo(certainty) = answer {
            claims.push((key.clone(), *certainty));
        }
        let name = format!("your answer to “{}”", question.text(key, engine));
        premises.extend(claims.iter().filter_map(|claim| literal(&claim.0, claim.1, name.clone())));
    }
    premises
}

fn theory(knowledge: &KnowledgeBase) -> impl Iterator<Item = Premise> {
    let axioms = knowledge.axioms.iter().map(|axiom| {
        let unnamed = || format!("the axiom at {}", knowledge.sources.place(axiom.span));
        premise(
            axiom.name.map_or_else(unnamed, |name| format!("axiom {name}")),
            axiom.sentence.clone(),
        )
    });
    let rules = knowledge.rule_ids().filter_map(|id| {
        knowledge.implication(id).map(|sentence| premise(words::rule(knowledge, id), sentence))
    });
    axioms.chain(rules)
}

fn source(knowledge: &KnowledgeBase, source: Source) -> String {
    match source {
        Source::File(span) => format!("the fact at {}", knowledge.sources.place(span)),
        Source::Told => "you told me".to_owned(),
        Source::Asserted(rule) => {
            format!("asserted by {}", words::rule(knowledge, rule))
        }
    }
}

fn literal(statement: &Atom, certainty: Certainty, name: String) -> Option<Premise> {
    let form =
        certainty.claim(Form::Atom(statement.clone())).filter(|_| statement.is_definite())?;
    Some(premise(name, Sentence { form, names: Vec::new() }))
}

fn premise(name: String, sentence: Sentence) -> Premise {
    Premise { name, sentence, role: Role::Axiom }
}
