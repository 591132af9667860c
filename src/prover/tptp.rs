//! Turns a TPTP file into a [`Problem`], according to the role of each formula.

use super::{Premise, Problem, Role};
use crate::syntax::tptp::{self, Annotated, Tptp};
use crate::term::{Form, Sentence, Symbol};

impl From<Tptp> for Problem {
    fn from(tptp: Tptp) -> Self {
        let (mut premises, mut conjectures) = (Vec::new(), Vec::new());
        for Annotated { name, role, sentence } in tptp.formulas {
            match role {
                tptp::Role::Axiom => premises.push(Premise { name, sentence, role: Role::Axiom }),
                tptp::Role::NegatedConjecture => {
                    premises.push(Premise { name, sentence, role: Role::NegatedQuery });
                }
                tptp::Role::Conjecture | tptp::Role::Question => {
                    conjectures.push((role, sentence.closed()))
                }
            }
        }
        let query = match &conjectures[..] {
            [] => None,
            [(tptp::Role::Question, Sentence { form: Form::Exists(_, body), names })] => {
                Some(Sentence { form: (**body).clone(), names: names.clone() })
            }
            _ => Some(all_of(conjectures.into_iter().map(|(_, sentence)| sentence))),
        };
        Self { premises, query, distinct: tptp.distinct }
    }
}

/// The conjunction of several conjectures. They are closed, so their variable numbers may overlap.
fn all_of(sentences: impl Iterator<Item = Sentence>) -> Sentence {
    let (mut forms, mut names) = (Vec::new(), Vec::<Symbol>::new());
    for sentence in sentences {
        forms.push(sentence.form);
        names.extend(sentence.names.into_iter().skip(names.len()));
    }
    Sentence { form: Form::And(forms), names }
}
