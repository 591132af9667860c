//! A Boolean circuit, which is put into clauses for the SAT solver as it is built (Tseitin, 1968).
//!
//! Every gate is an `and`. Equal gates are shared, so a formula that is built twice is one literal.

use std::ops::Not;
use std::rc::Rc;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, Var, lbool};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::authoring::fuel::Fuel;

/// What the solver spends on learning one clause.
const FUEL_FOR_A_CONFLICT: usize = 100;

/// A variable or its negation. The lowest bit is set for a negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::authoring) struct Literal(u32);

pub(in crate::authoring) struct Circuit {
    solver: Solver<ConflictLimit>,
    /// The inputs of each variable that is a gate.
    inputs: Vec<Option<Rc<[Literal]>>>,
    gates: FxHashMap<Rc<[Literal]>, Literal>,
}

pub(in crate::authoring) enum Solution {
    Model(Model),
    Unsatisfiable,
    OutOfFuel,
}

/// A value for each variable. One that was made later is false.
pub(in crate::authoring) struct Model(Vec<bool>);

/// Stops the solver once it has learnt so many more clauses.
struct ConflictLimit(usize);

impl Callbacks for ConflictLimit {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0 = self.0.saturating_sub(usize::from(kind == ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn is_constant(self) -> bool {
        self.index() == 0
    }

    /// This literal if `holds`, and otherwise its negation.
    pub fn signed(self, holds: bool) -> Self {
        Self(self.0 ^ u32::from(!holds))
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    fn is_positive(self) -> bool {
        self == self.positive()
    }

    fn index(self) -> usize {
        (self.0 / 2) as usize
    }

    fn for_solver(self) -> Lit {
        Lit::new(Var::unsafe_from_idx(self.0 / 2), self.is_positive())
    }
}

impl From<bool> for Literal {
    fn from(holds: bool) -> Self {
        Self::TRUE.signed(holds)
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        self.signed(false)
    }
}

impl Model {
    pub fn holds(&self, literal: Literal) -> bool {
        self.0.get(literal.index()).copied().unwrap_or_default() == literal.is_positive()
    }
}

impl Circuit {
    pub fn new() -> Self {
        let solver = Solver::new(SolverOpts::default(), ConflictLimit(0));
        let mut circuit = Self { solver, inputs: Vec::new(), gates: FxHashMap::default() };
        let truth = circuit.variable();
        circuit.require([truth]);
        circuit
    }

    pub fn size(&self) -> usize {
        self.inputs.len()
    }

    pub fn variable(&mut self) -> Literal {
        self.inputs.push(None);
        Literal(2 * self.solver.new_var_default().idx())
    }

    /// Adds a clause: from now on, one of `literals` must hold.
    pub fn require(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.solver.add_clause_reuse(&mut literals.into_iter().map(Literal::for_solver).collect());
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        let mut parts: Vec<Literal> =
            parts.into_iter().filter(|&part| part != Literal::TRUE).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => return Literal::TRUE,
            [only] | [only @ Literal::FALSE, ..] => return only,
            _ if parts.array_windows().any(|&[one, next]| one == !next) => return Literal::FALSE,
            _ if let Some(&gate) = self.gates.get(&parts[..]) => return gate,
            _ => {}
        }
        let (gate, parts) = (self.variable(), Rc::<[Literal]>::from(parts));
        parts.iter().for_each(|&part| self.require([!gate, part]));
        self.require(parts.iter().map(|&part| !part).chain([gate]));
        self.inputs[gate.index()] = Some(parts.clone());
        self.gates.insert(parts, gate);
        gate
    }

    pub fn or(&mut self, options: impl IntoIterator<Item = Literal>) -> Literal {
        !self.and(options.into_iter().map(Not::not))
    }

    pub fn if_else(&mut self, test: Literal, then: Literal, otherwise: Literal) -> Literal {
        if then == otherwise {
            return then;
        }
        let options = [self.and([test, then]), self.and([!test, otherwise])];
        self.or(options)
    }

    /// Whether at least `quorum` of the `options` hold, by a sequential counter.
    pub fn at_least(&mut self, quorum: usize, options: &[Literal]) -> Literal {
        if quorum == 1 {
            return self.or(options.iter().copied());
        }
        let mut reached = vec![Literal::FALSE; quorum + 1];
        reached[0] = Literal::TRUE;
        for &option in options {
            for count in (1..=quorum).rev() {
                let by_this = self.and([reached[count - 1], option]);
                reached[count] = self.or([reached[count], by_this]);
            }
        }
        reached[quorum]
    }

    /// A new variable, which cannot hold with any earlier member of a group. `any` says that one
    /// of the group holds.
    pub fn exclusive(&mut self, any: &mut Literal) -> Literal {
        let member = self.variable();
        self.require([!*any, !member]);
        *any = self.or([*any, member]);
        member
    }

    /// What `literal` comes to when variables are replaced as `values` says. The gates on the way
    /// are added to `values`, so that the next call need not do them again.
    pub fn cofactor(
        &mut self,
        literal: Literal,
        values: &mut FxHashMap<Literal, Literal>,
    ) -> Literal {
        let mut pending = vec![literal.positive()];
        while let Some(gate) = pending.pop() {
            if values.contains_key(&gate) {
                continue;
            }
            let Some(parts) = self.inputs[gate.index()].clone() else {
                values.insert(gate, gate);
                continue;
            };
            let value =
                |part: &Literal| Some(values.get(&part.positive())?.signed(part.is_positive()));
            match parts.iter().map(value).collect::<Option<Vec<Literal>>>() {
                Some(parts) => _ = values.insert(gate, self.and(parts)),
                None => pending
                    .extend([gate].into_iter().chain(parts.iter().map(|part| part.positive()))),
            }
        }
        values[&literal.positive()].signed(literal.is_positive())
    }

    /// Variables whose values in `model` are enough to give `literal` its value there.
    pub fn justification(&self, literal: Literal, model: &Model) -> FxHashSet<Literal> {
        let (mut pending, mut seen) = (vec![literal.positive()], FxHashSet::default());
        while let Some(gate) = pending.pop() {
            if let Some(parts) = self.inputs[gate.index()].as_ref().filter(|_| seen.insert(gate)) {
                match parts.iter().find(|&&part| !model.holds(part)) {
                    Some(false_part) => pending.push(false_part.positive()),
                    None => pending.extend(parts.iter().map(|part| part.positive())),
                }
            }
            seen.insert(gate);
        }
        seen
    }

    /// Looks for a model in which all the `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Literal], fuel: &mut Fuel) -> Solution {
        if assumptions.contains(&Literal::FALSE) {
            return Solution::Unsatisfiable;
        }
        let (allowed, before) = (fuel.0 / FUEL_FOR_A_CONFLICT, self.solver.num_propagations());
        *self.solver.cb_mut() = ConflictLimit(allowed);
        let assumptions: Vec<Lit> =
            assumptions.iter().map(|literal| literal.for_solver()).collect();
        let result = self.solver.solve_limited(&assumptions);
        let conflicts = allowed - self.solver.cb().0;
        fuel.spend(
            FUEL_FOR_A_CONFLICT * conflicts + (self.solver.num_propagations() - before) as usize,
        );
        if result == lbool::TRUE {
            Solution::Model(Model(
                self.solver.get_model().iter().map(|&value| value == lbool::TRUE).collect(),
            ))
        } else if result == lbool::FALSE {
            Solution::Unsatisfiable
        } else {
            *fuel = Fuel(0);
            Solution::OutOfFuel
        }
    }

    /// Whether the `assumptions` surely cannot all hold.
    pub fn refutes(&mut self, assumptions: &[Literal], fuel: &mut Fuel) -> bool {
        matches!(self.solve(assumptions, fuel), Solution::Unsatisfiable)
    }
}
