//! The clauses that a search starts from: those of the premises, and those of the denied query.

use rustc_hash::FxHashSet;

use super::clausify::{self, Vocabulary};
use super::flat::{Cell, FlatClause, Head};
use super::signature::{Meaning, Signature};
use super::{Clause, Inference, Literal, Problem, Role};
use crate::term::{Atom, Form, Predicate, Sentence, Symbol, Term, Variable};

/// The most numbers and distinct objects that are stated to differ, since each pair takes a clause.
const MAX_DISTINCT: usize = 100;

pub(super) struct InputClause {
    pub cells: Vec<Cell>,
    pub names: Vec<Symbol>,
    pub source: Inference,
    /// Whether it is in the set of support: it comes from the query.
    pub is_support: bool,
}

impl InputClause {
    pub fn flat(&self) -> FlatClause<'_> {
        FlatClause(&self.cells)
    }
}

pub(super) struct Input {
    pub signature: Signature,
    pub clauses: Vec<InputClause>,
    /// The names of the variables that ask for an answer.
    pub answer_variable_names: Vec<Symbol>,
    /// Whether some clause says that two things are equal.
    pub has_equations: bool,
    /// False if a size limit left clauses out. Saturation then does not show that the query fails.
    pub is_complete: bool,
    vocabulary: Vocabulary,
    answer: Atom,
}

impl Input {
    /// An input with no clauses yet. Add each premise, and then finish it.
    pub fn new(problem: &Problem) -> Self {
        let premises = problem.premises.iter().map(|premise| &premise.sentence);
        let mut vocabulary = Vocabulary::of(premises.chain(&problem.query));
        let (variables, answer_variable_names): (Vec<Variable>, Vec<Symbol>) =
            problem.query.iter().flat_map(answer_variables).unzip();
        let name = vocabulary.reserve("answer");
        Self {
            signature: Signature::new(Predicate {
                name,
                arity: answer_variable_names.len() as u32,
            }),
            clauses: Vec::new(),
            answer_variable_names,
            has_equations: false,
            is_complete: true,
            vocabulary,
            answer: Atom::new(name, variables.into_iter().map(Term::variable)),
        }
    }

    pub fn add_premise(&mut self, problem: &Problem, number: usize) {
        let premise = &problem.premises[number];
        for clause in clausify::clauses(premise.sentence.clone(), &mut self.vocabulary) {
            self.add(clause, Inference::Premise(number), premise.role == Role::NegatedQuery);
        }
    }

    pub fn finish(&mut self, problem: &Problem) {
        if let Some(query) = &problem.query {
            for clause in clausify::clauses(self.negated_query(query), &mut self.vocabulary) {
                self.add(clause, Inference::NegatedQuery, true);
            }
        }
        self.drop_pure_clauses();
        self.has_equations = self.clauses.iter().any(|clause| has_equation(clause.flat()));
        // With no equations, nothing could make two constants the same anyway.
        if self.has_equations {
            self.add_distinctness(problem);
        }
        for entry in &mut self.signature.entries {
            entry.is_invented =
                entry.meaning.name().is_some_and(|name| self.vocabulary.is_invented(name));
        }
    }

    /// Green's trick: "the query is false, or these are the answer". The `answer` literal is never
    /// resolved away, and so collects the values that a refutation gives to the variables.
    fn negated_query(&self, query: &Sentence) -> Sentence {
        let answer =
            (!self.answer_variable_names.is_empty()).then(|| Form::Atom(self.answer.clone()));
        let negated = query.form.clone().negated();
        let form = match answer {
            Some(answer) => Form::Or(vec![negated, answer]),
            None => negated,
        };
        Sentence { form, names: query.names.clone() }
    }

    fn add(&mut self, clause: Clause, source: Inference, is_support: bool) {
        let Some(cells) = self.signature.flatten(&clause.literals) else {
            self.is_complete = false;
            return;
        };
        for cell in cells.iter().filter(|cell| is_support && !cell.head.is_variable()) {
            self.signature.entries[cell.head.index()].is_in_query = true;
        }
        self.clauses.push(InputClause { cells, names: clause.names, source, is_support });
    }

    /// A literal is pure if its predicate never has the other sign. It can never be resolved
    /// away, so its clause is of no use; and dropping that may make other literals pure.
    fn drop_pure_clauses(&mut self) {
        let slots = |clause: &InputClause| -> Vec<usize> {
            let literals = clause.flat().literals();
            let ordinary =
                literals.filter(|literal| !literal.is_equality() && !literal.is_answer());
            // A slot numbers a predicate with a sign, so `slot ^ 1` is the slot of its complement.
            ordinary
                .map(|literal| literal.atom.head().index() * 2 + usize::from(literal.positive))
                .collect()
        };
        let mut users: Vec<Vec<usize>> = vec![Vec::new(); self.signature.entries.len() * 2];
        for (number, clause) in self.clauses.iter().enumerate() {
            slots(clause).into_iter().for_each(|slot| users[slot].push(number));
        }
        let mut uses: Vec<usize> = users.iter().map(Vec::len).collect();
        let mut unused: Vec<usize> = (0..uses.len()).filter(|&slot| uses[slot] == 0).collect();
        let mut is_kept = vec![true; self.clauses.len()];
        while let Some(slot) = unused.pop() {
            for &number in &users[slot ^ 1] {
                if std::mem::take(&mut is_kept[number]) {
                    for slot in slots(&self.clauses[number]) {
                        uses[slot] -= 1;
                        unused.extend((uses[slot] == 0).then_some(slot));
                    }
                }
            }
        }
        let mut is_kept = is_kept.into_iter();
        self.clauses.retain(|_| is_kept.next() == Some(true));
    }

    /// Adds a clause `a != b` for each pair of numbers or distinct objects.
    fn add_distinctness(&mut self, problem: &Problem) {
        let objects: FxHashSet<Term> = problem.distinct.iter().copied().collect();
        let equations = self.clauses.iter().filter(|clause| has_equation(clause.flat()));
        let equated: FxHashSet<Head> =
            equations.flat_map(|clause| &clause.cells).map(|cell| cell.head).collect();
        let mut constants = Vec::new();
        for (number, entry) in self.signature.entries.iter().enumerate() {
            if let Meaning::Constant(term) = entry.meaning
                && (term.as_number().is_some() || objects.contains(&term))
            {
                constants.push((term, entry.is_in_query, equated.contains(&Head::symbol(number))));
            }
        }
        // If some must be left out, those of the query and of equations are likeliest to matter.
        constants.sort_by_key(|&(_, is_in_query, is_equated)| (!is_in_query, !is_equated));
        self.is_complete &= constants.len() <= MAX_DISTINCT;
        constants.truncate(MAX_DISTINCT);
        for (at, &(one, ..)) in constants.iter().enumerate() {
            for &(other, ..) in &constants[at + 1..] {
                let literals = vec![Literal::equation(false, one, other)];
                self.add(Clause { literals, names: Vec::new() }, Inference::Distinct, false);
            }
        }
    }
}

fn has_equation(clause: FlatClause<'_>) -> bool {
    clause.literals().any(|literal| literal.positive && literal.is_equality())
}

fn answer_variables(query: &Sentence) -> impl Iterator<Item = (Variable, Symbol)> {
    let named = query
        .form
        .free_variables()
        .into_iter()
        .map(|variable| (variable, query.names[variable.index()]));
    named.filter(|(_, name)| !name.as_str().starts_with('_'))
}
