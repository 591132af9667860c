//! Truth tables: the meaning of a propositional sentence, case by case.

use rustc_hash::FxHashSet;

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
pub(crate) enum NotPropositional {
    #[error("cannot have variables or quantifiers; `prove` can")]
    Variables,
    #[error("cannot have `=` or `!=`; `prove` can")]
    Equality,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum NoTable {
    #[error("a truth table {0}")]
    NotPropositional(#[from] NotPropositional),
    #[error("a truth table can have at most {MAX_ATOMS} statements; `prove` can have more")]
    TooWide,
}

pub(crate) fn truth_table(sentence: &Sentence) -> Result<TruthTable, NoTable> {
    let atoms = atoms_of([&sentence.form])?;
    if atoms.len() > MAX_ATOMS {
        return Err(NoTable::TooWide);
    }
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

/// The atoms of propositional formulas, each once, in order of appearance.
pub(super) fn atoms_of<'a>(
    forms: impl IntoIterator<Item = &'a Form, IntoIter: DoubleEndedIterator>,
) -> Result<Vec<Atom>, NotPropositional> {
    let mut pending: Vec<&Form> = forms.into_iter().rev().collect();
    let (mut atoms, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(form) = pending.pop() {
        match form {
            Form::Forall(..) | Form::Exists(..) => return Err(NotPropositional::Variables),
            Form::Equal(..) => return Err(NotPropositional::Equality),
            Form::Atom(atom) if !atom.is_ground() => return Err(NotPropositional::Variables),
            Form::Atom(atom) => atoms.extend(seen.insert(atom).then(|| atom.clone())),
            _ => pending.extend(form.parts().into_iter().rev()),
        }
    }
    Ok(atoms)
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
