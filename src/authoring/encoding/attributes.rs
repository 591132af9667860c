//! Attributes whose values bear on each other: one that a question decides, and one that is `single`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::Form;
use super::certainty::{Bounds, Thresholds, Truth};
use super::circuit::Literal;
use super::quantity::Definition;
use super::tabling::{Call, Row, Table, View, for_index};
use super::{Encoder, Freedom};
use crate::knowledge::{Choosing, Notation, Question, QuestionKind};
use crate::term::{Atom, Bindings, Term};

/// Questions.
impl Encoder<'_> {
    /// The place of the variables for `key`, if it is one key of one question.
    fn key_place(&mut self, key: &Atom) -> Option<usize> {
        let quantities = &self.space.quantities;
        let is_arbitrary = |term: Term| {
            quantities
                .id(term)
                .is_some_and(|id| matches!(quantities[id].definition, Definition::Arbitrary))
        };
        let namesakes = || {
            self.knowledge
                .vocabulary
                .questions()
                .iter()
                .filter(|question| question.key.predicate() == key.predicate())
                .count()
        };
        let is_one_key = key.is_definite()
            || key.arguments.iter().all(|&term| term.is_definite() || is_arbitrary(term))
                && namesakes() == 1;
        let place = self.space.place_of(
            Some(key).filter(|_| is_one_key && self.knowledge.question_for(key).is_some())?,
        );
        if self.asked_places.insert(place) {
            self.asked.push(key.clone());
        }
        Some(place)
    }

    /// What the answer makes of the statements of `pattern`, unless that cannot be encoded.
    pub(super) fn answer_rows(&mut self, question: &Question, pattern: &Atom) -> Option<Vec<Row>> {
        let key = question.key_of(pattern);
        let place = self.key_place(&key).filter(|_| question.choosing != Choosing::Typed)?;
        let offered = match question.choice_pattern(&key) {
            Some(finder) => self.found_choices(&finder)?,
            None => question.choices().iter().map(|choice| (choice.value, Truth::TRUE)).collect(),
        };
        if !self.missing.is_empty() {
            return Some(Vec::new());
        }
        let (space, mut chosen) = (&mut self.space, Vec::new());
        let (circuit, variables) = (&mut space.circuit, &mut space.keys[place]);
        let is_unknown = variables.is_unknown;
        match &mut variables.form {
            Form::YesNo(yes) => chosen.push((key, *yes)),
            Form::Value(id) => {
                chosen.push((key.with_value(space.quantities.term(*id)), Literal::TRUE))
            }
            Form::Choices(choices) => {
                for &(value, is_offered) in &offered {
                    let literal = choices.literal(value, circuit);
                    circuit.require([!literal, is_offered.possibly]);
                    chosen.push((key.with_value(value), literal));
                }
                if matches!(question.kind, QuestionKind::OneOf(_)) && !question.lists_choices() {
                    circuit.require(chosen.iter().map(|choice| choice.1).chain([is_unknown]));
                    let has_choice = circuit.or(offered.iter().map(|choice| choice.1.surely));
                    circuit.require([!space.all_known, !has_choice, !is_unknown]);
                }
            }
            Form::Unanswerable if question.is_yes_no() => chosen.push((key, Literal::FALSE)),
            Form::Unanswerable => chosen.push((key.with_value(Term::WILD), Literal::FALSE)),
        }
        // Where the rules find the choices, an unknown answer leaves every value unknown.
        if !question.lists_choices() {
            chosen.push((question.key_of(pattern).with_value(Term::WILD), Literal::FALSE));
        }
        let row = |(statement, literal): (Atom, Literal)| Row {
            statement,
            bounds: Bounds::exactly(Thresholds::answered(circuit, literal, is_unknown)),
        };
        Some(chosen.into_iter().map(row).collect())
    }

    /// The values that `finder` can give, each with whether it is offered.
    fn found_choices(&mut self, finder: &Atom) -> Option<Vec<(Term, Truth)>> {
        let found = self
            .read(finder, &Bindings::unbound(finder.variable_count()), View::Full)
            .unwrap_or_default();
        let choice = |found: &super::join::Match| {
            let value = found.bindings.resolve(*finder.arguments.last()?);
            value.is_definite().then_some((value, !found.bounds.is_false()))
        };
        found.iter().map(choice).collect()
    }

    /// The row for `KEY is unknown`.
    pub(super) fn encode_unknown(&mut self, statement: &Atom, key: &Atom) -> Table {
        let (Some(place), Some(question)) = (self.key_place(key), self.knowledge.question_for(key))
        else {
            return Table { lacks_answer: true, ..Table::open(statement) };
        };
        let is_supplied = self
            .table_for(&question.statements(key))
            .map_or(Truth::OPEN, |table| table.is_supplied);
        let is_unknown =
            Truth::exactly(self.space.keys[place].is_unknown).and(!is_supplied, self.circuit());
        Table::of(vec![Row { statement: statement.clone(), bounds: is_unknown.into() }])
    }
}

/// The values of a `single` attribute: a certain one makes the others false.
impl Encoder<'_> {
    pub(super) fn among_rivals(&mut self, pattern: &Atom) -> Table {
        let Some(own) = self.table(Call { pattern: pattern.clone(), view: View::WithoutRivals })
        else {
            return Table::of(Vec::new());
        };
        let mut rows = own.rows.clone();
        if self.is_one_decision(&own) {
            self.merge_computed_values(&mut rows);
        } else {
            let (mut attributes, mut places) =
                (Vec::new(), FxHashMap::<Atom, Vec<usize>>::default());
            for (place, row) in rows.iter().enumerate().filter(|(_, row)| {
                !self.knowledge.singles.unifying(&for_index(&row.statement)).is_empty()
            }) {
                let Some((attribute, _)) = row.statement.split_value() else { continue };
                attributes.extend((!places.contains_key(&attribute)).then(|| attribute.clone()));
                places.entry(attribute).or_default().push(place);
            }
            // A value whose attribute is not known may be the rival of any.
            if attributes.len() > 1 && attributes.iter().any(|attribute| !attribute.is_definite()) {
                rows.iter_mut().for_each(|row| row.bounds.low = Bounds::open().low);
            } else {
                attributes
                    .iter()
                    .for_each(|attribute| self.put_down_rivals(&mut rows, &places[attribute]));
            }
        }
        Table { rows, lacks_answer: own.lacks_answer, ..Table::of(Vec::new()) }
    }

    /// Makes one row of the computed values that the lines of a decision give to one key.
    fn merge_computed_values(&mut self, rows: &mut Vec<Row>) {
        let quantities = &self.space.quantities;
        let computed = |row: &Row| {
            row.statement.split_value().filter(|(key, value)| {
                key.is_definite() && quantities.id(*value).is_some() && row.bounds.is_exact()
            })
        };
        let Some((key, _)) = rows.iter().find_map(computed) else { return };
        let (alike, others): (Vec<Row>, Vec<Row>) =
            rows.iter().cloned().partition(|row| computed(row).is_some_and(|own| own.0 == key));
        let cases: Vec<(Term, Literal)> = alike
            .iter()
            .filter_map(|row| Some((*row.statement.arguments.last()?, row.bounds.is_true().surely)))
            .collect();
        let Some(value) = self.merged(&cases) else { return };
        let any = Bounds::any(alike.iter().map(|row| &row.bounds), self.circuit());
        let if_true = any.and(&any.is_true().into(), self.circuit());
        // While no line is true, several may be unknown, each with a value of its own.
        let if_unknown =
            Bounds { low: Bounds::open().low, ..any.and(&(!any.is_true()).into(), self.circuit()) };
        *rows = others;
        rows.extend(
            [(value, if_true), (Term::WILD, if_unknown)]
                .map(|(value, bounds)| Row { statement: key.with_value(value), bounds }),
        );
    }

    /// Whether the rows come from the lines of one decision, and shut each other out by themselves.
    fn is_one_decision(&mut self, table: &Table) -> bool {
        let knowledge = self.knowledge;
        let mut decisions = table.supports.iter().map(|support| {
            let (decision, _) = knowledge.line_of(&knowledge[support.rule?])?;
            (decision.notation != Notation::Dmn).then_some(std::ptr::from_ref(decision))
        });
        let first = decisions.next().flatten();
        if first.is_none()
            || decisions.any(|other| other != first)
            || table.is_supplied != Truth::FALSE
        {
            return false;
        }
        let mut lines = FxHashSet::default();
        if table.supports.iter().all(|support| lines.insert(support.rule)) {
            return true;
        }
        // A line with several matches may give two values at once.
        let circuit = &mut self.space.circuit;
        let live: Vec<Literal> =
            table.rows.iter().map(|row| !row.bounds.is_false().surely).collect();
        let is_decided = circuit.or(table.rows.iter().map(|row| row.bounds.is_true().possibly));
        let are_two = circuit.at_least(2, &live);
        circuit.refutes_afresh(&[is_decided, are_two], &mut self.fuel)
    }

    /// Of two certain values, a consultation may see only the one that its questions come to first.
    /// So the solver is free to choose which that is.
    fn put_down_rivals(&mut self, rows: &mut [Row], places: &[usize]) {
        let mut certain = Vec::new();
        for row in places.iter().map(|&place| &rows[place]) {
            let (bounds, free) =
                (row.bounds.is_certain(), self.free(&row.statement, Freedom::IsCertain));
            certain.push(self.circuit().if_else(free, bounds.possibly, bounds.surely));
        }
        let mut later = vec![Literal::FALSE; places.len() + 1];
        (0..places.len())
            .rev()
            .for_each(|at| later[at] = self.circuit().or([later[at + 1], certain[at]]));
        let mut has_winner = Literal::FALSE;
        for (at, &place) in places.iter().enumerate() {
            let row = &mut rows[place];
            let free = self.free(&row.statement, Freedom::IsFoundFirst);
            let circuit = &mut self.space.circuit;
            self.contradictions.push(circuit.and([certain[at], later[at + 1]]));
            let is_preferred = circuit.or([free, !later[at + 1]]);
            let wins = circuit.and([certain[at], is_preferred, !has_winner]);
            has_winner = circuit.or([has_winner, wins]);
            let stands = Truth::exactly(circuit.or([wins, !later[0]]));
            row.bounds = row.bounds.and(&stands.into(), circuit);
        }
    }

    fn free(&mut self, statement: &Atom, freedom: Freedom) -> Literal {
        *self
            .free
            .entry((statement.clone(), freedom))
            .or_insert_with(|| self.space.circuit.variable())
    }
}
