//! Truth tables: the meaning of a propositional sentence, case by case.

use crate::term::{Atom, Form, Sentence};

/// The most atoms in a table, since each one doubles the number of rows.
const MAX_ATOMS: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct TruthTable {
    /// The columns, in order of appearance.
    pub atoms: Vec<Atom>,
    /// The truth of each atom, and then of the sentence. In the first row all atoms are true.
    pub rows: Vec<(Vec<bool>, bool)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Valid,
    Satisfiable,
    Contradictory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum NoTable {
    #[error("a truth table cannot have variables or quantifiers; `prove` can")]
    Variables,
    #[error("a truth table cannot have `=` or `!=`; `prove` can")]
    Equality,
    #[error("a truth table can have at most {MAX_ATOMS} statements; `prove` can have more")]
    TooWide,
}

pub(crate) fn truth_table(sentence: &Sentence) -> Result<TruthTable, NoTable> {
    let mut atoms = Vec::new();
    gather_atoms(&sentence.form, &mut atoms)?;
    let row = |number: usize| {
        let values: Vec<bool> = (0..atoms.len()).rev().map(|bit| number >> bit & 1 == 0).collect();
        let is_true = |atom: &Atom| {
            atoms.iter().zip(&values).any(|(statement, &value)| value && statement == atom)
        };
        let truth = evaluate(&sentence.form, &is_true);
        (values, truth)
    };
    let rows = (0..1 << atoms.len()).map(row).collect();
    Ok(TruthTable { atoms, rows })
}

impl TruthTable {
    pub fn verdict(&self) -> Verdict {
        match self.rows.iter().filter(|(_, truth)| *truth).count() {
            0 => Verdict::Contradictory,
            all if all == self.rows.len() => Verdict::Valid,
            _ => Verdict::Satisfiable,
        }
    }
}

fn gather_atoms(form: &Form, atoms: &mut Vec<Atom>) -> Result<(), NoTable> {
    match form {
        Form::Forall(..) | Form::Exists(..) => Err(NoTable::Variables),
        Form::Equal(..) => Err(NoTable::Equality),
        Form::Atom(atom) if !atom.is_ground() => Err(NoTable::Variables),
        Form::Atom(atom) if atoms.contains(atom) => Ok(()),
        Form::Atom(_) if atoms.len() == MAX_ATOMS => Err(NoTable::TooWide),
        Form::Atom(atom) => {
            atoms.push(atom.clone());
            Ok(())
        }
        _ => form.parts().into_iter().try_for_each(|part| gather_atoms(part, atoms)),
    }
}

fn evaluate(form: &Form, is_true: &impl Fn(&Atom) -> bool) -> bool {
    let holds = |part: &Form| evaluate(part, is_true);
    match form {
        Form::Truth(truth) => *truth,
        Form::Atom(atom) => is_true(atom),
        Form::Not(part) => !holds(part),
        Form::And(parts) => parts.iter().all(holds),
        Form::Or(parts) => parts.iter().any(holds),
        Form::Implies(condition, consequence) => !holds(condition) || holds(consequence),
        Form::Iff(left, right) => holds(left) == holds(right),
        Form::Equal(..) | Form::Forall(..) | Form::Exists(..) => {
            unreachable!("refused when the atoms were gathered")
        }
    }
}
