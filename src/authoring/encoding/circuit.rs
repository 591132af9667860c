//! A Boolean circuit, and its clauses for the SAT solver (Tseitin, 1968).
//!
//! Every gate is an `and`. Equal gates are shared, so a formula that is built twice is one literal.
//! The solver gives every variable that it knows a value, so it is told only of those that matter.

use std::ops::Not;
use std::rc::Rc;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, Var, lbool};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::authoring::fuel::Fuel;

/// What the solver spends on learning one clause.
const FUEL_FOR_A_CONFLICT: usize = 100;
const FUEL_FOR_A_PROPAGATION: usize = 2;
const FUEL_FOR_A_VARIABLE: usize = 10;

/// A variable or its negation. The lowest bit is set for a negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::authoring) struct Literal(u32);

pub(in crate::authoring) struct Circuit {
    /// The inputs of each variable that is a gate. They are always earlier variables.
    inputs: Vec<Option<Rc<[Literal]>>>,
    gates: FxHashMap<Rc<[Literal]>, Literal>,
    /// The clauses that must hold, and for each variable the places of those that it is in.
    constraints: Vec<Box<[Literal]>>,
    constraints_on: FxHashMap<Literal, Vec<usize>>,
    cone: Cone,
}

/// The solver, and the part of the circuit that it knows: the cone of influence of what it was asked.
struct Cone {
    solver: Solver<ConflictLimit>,
    variables: FxHashMap<Literal, Var>,
    constraints: FxHashSet<usize>,
    /// How many constraints there were when it was last asked.
    seen: usize,
}

pub(in crate::authoring) enum Solution {
    Model(Model),
    Unsatisfiable,
    OutOfFuel,
}

pub(in crate::authoring) struct Model {
    /// A value for each variable. One that was made later is false.
    values: Vec<bool>,
    /// The variables whose values the solver chose.
    chosen: FxHashSet<Literal>,
}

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
        self.values.get(literal.index()).copied().unwrap_or_default() == literal.is_positive()
    }

    pub fn has_chosen(&self, literal: Literal) -> bool {
        !literal.is_constant() && self.chosen.contains(&literal.positive())
    }
}

impl Cone {
    fn new() -> Self {
        let mut solver = Solver::new(SolverOpts::default(), ConflictLimit(0));
        let truth = solver.new_var_default();
        solver.add_clause_reuse(&mut vec![Lit::new(truth, true)]);
        Self {
            solver,
            variables: FxHashMap::from_iter([(Literal::TRUE, truth)]),
            constraints: FxHashSet::default(),
            seen: 0,
        }
    }

    /// The solver's own literal. A variable that is new to it is added to `pending`.
    fn literal(&mut self, literal: Literal, pending: &mut Vec<Literal>) -> Lit {
        let variable = self.variables.entry(literal.positive()).or_insert_with(|| {
            pending.push(literal.positive());
            self.solver.new_var_default()
        });
        Lit::new(*variable, literal.is_positive())
    }

    fn add(&mut self, clause: impl IntoIterator<Item = Literal>, pending: &mut Vec<Literal>) {
        let mut clause = clause.into_iter().map(|literal| self.literal(literal, pending)).collect();
        self.solver.add_clause_reuse(&mut clause);
    }
}

impl Circuit {
    pub fn new() -> Self {
        let (gates, constraints, constraints_on) = Default::default();
        Self { inputs: vec![None], gates, constraints, constraints_on, cone: Cone::new() }
    }

    pub fn size(&self) -> usize {
        self.inputs.len()
    }

    pub fn variable(&mut self) -> Literal {
        self.inputs.push(None);
        Literal(2 * (self.inputs.len() as u32 - 1))
    }

    /// Adds a clause: from now on, one of `literals` must hold.
    pub fn require(&mut self, literals: impl IntoIterator<Item = Literal>) {
        let clause: Box<[Literal]> =
            literals.into_iter().filter(|&literal| literal != Literal::FALSE).collect();
        if !clause.contains(&Literal::TRUE) {
            clause.iter().for_each(|literal| {
                self.constraints_on
                    .entry(literal.positive())
                    .or_default()
                    .push(self.constraints.len())
            });
            self.constraints.push(clause);
        }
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

    /// Starts a new solver, for questions about another part of the circuit.
    pub fn reset_solver(&mut self) {
        if self.cone.variables.len() > 1 {
            self.cone = Cone::new();
        }
    }

    /// Tells the solver of all that the `assumptions` rest on, and gives them in its terms.
    fn load(&mut self, assumptions: &[Literal], fuel: &mut Fuel) -> Vec<Lit> {
        let (cone, mut pending) = (&mut self.cone, Vec::new());
        let (known, size) = (&cone.variables, cone.variables.len());
        let is_due = |&place: &usize| {
            self.constraints[place].iter().any(|literal| known.contains_key(&literal.positive()))
        };
        let mut due: Vec<usize> =
            (cone.seen..self.constraints.len()).filter(|place| size > 1 && is_due(place)).collect();
        cone.seen = self.constraints.len();
        let assumptions =
            assumptions.iter().map(|&literal| cone.literal(literal, &mut pending)).collect();
        loop {
            if let Some(place) = due.pop() {
                if cone.constraints.insert(place) {
                    cone.add(self.constraints[place].iter().copied(), &mut pending);
                }
            } else if let Some(variable) = pending.pop() {
                due.extend(self.constraints_on.get(&variable).into_iter().flatten());
                if let Some(parts) = &self.inputs[variable.index()] {
                    parts.iter().for_each(|&part| cone.add([!variable, part], &mut pending));
                    cone.add(parts.iter().map(|&part| !part).chain([variable]), &mut pending);
                }
            } else {
                fuel.spend(FUEL_FOR_A_VARIABLE * (cone.variables.len() - size));
                return assumptions;
            }
        }
    }

    /// Whether the `assumptions` can all hold, unless the fuel runs out.
    fn decide(&mut self, assumptions: &[Literal], fuel: &mut Fuel) -> Option<bool> {
        if assumptions.contains(&Literal::FALSE) {
            return Some(false);
        }
        let assumptions = self.load(assumptions, fuel);
        let solver = &mut self.cone.solver;
        // It can be stopped only by a count of conflicts, and each may take a propagation of every variable.
        let max_per_conflict =
            FUEL_FOR_A_CONFLICT + FUEL_FOR_A_PROPAGATION * solver.num_vars() as usize;
        loop {
            let (allowed, before) = (1 + fuel.0 / max_per_conflict, solver.num_propagations());
            *solver.cb_mut() = ConflictLimit(allowed);
            let result = solver.solve_limited(&assumptions);
            let (conflicts, propagations) =
                (allowed - solver.cb().0, (solver.num_propagations() - before) as usize);
            let has_fuel =
                fuel.spend(FUEL_FOR_A_CONFLICT * conflicts + FUEL_FOR_A_PROPAGATION * propagations);
            if result != lbool::UNDEF || !has_fuel {
                return (result != lbool::UNDEF).then_some(result == lbool::TRUE);
            }
        }
    }

    /// Looks for a model in which all the `assumptions` hold. An input that they do not rest on is false.
    pub fn solve(&mut self, assumptions: &[Literal], fuel: &mut Fuel) -> Solution {
        match self.decide(assumptions, fuel) {
            Some(true) => {}
            Some(false) => return Solution::Unsatisfiable,
            None => return Solution::OutOfFuel,
        }
        let mut model = Model {
            values: vec![false; self.inputs.len()],
            chosen: self.cone.variables.keys().copied().collect(),
        };
        for (literal, &variable) in &self.cone.variables {
            model.values[literal.index()] = self.cone.solver.value_var(variable) == lbool::TRUE;
        }
        for (gate, parts) in
            self.inputs.iter().enumerate().filter_map(|(gate, parts)| Some((gate, parts.as_ref()?)))
        {
            model.values[gate] = parts.iter().all(|&part| model.holds(part));
        }
        fuel.spend(self.inputs.len() / 2);
        Solution::Model(model)
    }

    /// Whether the `assumptions` surely cannot all hold.
    pub fn refutes(&mut self, assumptions: &[Literal], fuel: &mut Fuel) -> bool {
        self.decide(assumptions, fuel) == Some(false)
    }

    /// The same, on a solver of its own, for a question that has nothing to do with the others.
    pub fn refutes_afresh(&mut self, assumptions: &[Literal], fuel: &mut Fuel) -> bool {
        let usual = std::mem::replace(&mut self.cone, Cone::new());
        let is_refuted = self.refutes(assumptions, fuel);
        self.cone = usual;
        is_refuted
    }
}
