//! Lowers the logic of a DMN decision to lines.

use super::super::decisions::{LineSyntax, Outcome};
use super::super::variables::Rest;
use super::conditions::named;
use super::{Builder, Lowered};
use crate::knowledge::feel::{Models, rank};
use crate::knowledge::{
    Comparison, DecisionId, Notation, Overlap, Provenance, RuleKind, StepKind, Template, Wording,
};
use crate::source::Span;
use crate::syntax::dmn::{Decision, Feel, HitPolicy, Literal, Logic, Operation, Row, Table};
use crate::syntax::tree::{Expr, ExprKind, Relation, Text};
use crate::term::{Symbol, Term};

/// How the rows of a table become rules.
pub(super) enum Plan {
    /// The first row that applies decides, with the rows tried in this order.
    First(Vec<usize>),
    /// Any row that applies decides, and all that apply must agree.
    Agree,
    /// Each row that applies concludes `NAME row(N)`, and one more rule combines those conclusions.
    Collect,
}

/// A part of an expression, with its words.
#[derive(Clone)]
struct Part<'a> {
    feel: &'a Feel,
    whole: &'a Literal,
}

pub(super) fn plan(table: &Table, models: &Models) -> Plan {
    let mut places: Vec<usize> = (0..table.rows.len()).collect();
    let ranks = || {
        let priorities = models.constant(&table.priorities)?;
        table
            .rows
            .iter()
            .map(|row| Some(rank(&models.constant(&row.result.feel)?, &priorities)))
            .collect::<Option<Vec<_>>>()
    };
    let has_calls = || {
        table
            .rows
            .iter()
            .flat_map(|row| row.result.feel.parts())
            .any(|part| matches!(part.operation, Operation::Call(..)))
    };
    match table.policy {
        HitPolicy::Unique | HitPolicy::Any => Plan::Agree,
        HitPolicy::First => Plan::First(places),
        HitPolicy::Priority
            if !has_calls()
                && let Some(ranks) = ranks() =>
        {
            places.sort_by_key(|&place| &ranks[place]);
            Plan::First(places)
        }
        _ => Plan::Collect,
    }
}

pub(super) fn rows_of(decision: Symbol) -> Symbol {
    Symbol::new(&format!("{decision} row"))
}

/// With several outputs, each is also an attribute by itself, for rules to test.
pub(super) fn outputs_of(decision: Symbol, table: &Table) -> Vec<Symbol> {
    let outputs = table.outputs.iter().flatten().filter(|_| table.outputs.len() > 1);
    outputs.map(|output| Symbol::new(&format!("{decision}.{output}"))).collect()
}

impl<'a> Part<'a> {
    fn all_of(whole: &'a Literal) -> Self {
        Self { feel: &whole.feel, whole }
    }

    fn inner(&self, feel: &'a Feel) -> Self {
        Self { feel, whole: self.whole }
    }

    fn range(&self) -> std::ops::Range<usize> {
        Some(self.feel.range.clone())
            .filter(|range| !range.is_empty())
            .unwrap_or(0..self.whole.text.len())
    }

    fn text(&self) -> String {
        self.whole.text.get(self.range()).unwrap_or(&self.whole.text).to_owned()
    }

    fn value(&self) -> Outcome {
        Outcome::Term(Expr::new(ExprKind::Feel(self.feel.clone().into()), self.whole.span))
    }

    fn wording(&self, label: String, conditions: Vec<String>) -> Wording {
        let start = self.range().start;
        let attribute = |part: &Feel| {
            let mut root = part;
            while let (Operation::Member(_), [whole]) = (&root.operation, &root.operands[..]) {
                root = whole;
            }
            let range = part.range.start.checked_sub(start)?..part.range.end.checked_sub(start)?;
            matches!(root.operation, Operation::Attribute(_)).then(|| (range, part.clone()))
        };
        let attributes =
            self.feel.parts().filter(|part| !part.range.is_empty()).filter_map(attribute).collect();
        Wording { label: Some(label), value: self.text(), attributes, conditions }
    }
}

impl Builder<'_> {
    pub(super) fn add_logic(&mut self, decision: &Decision) -> Lowered<()> {
        let id = self.add_decision(decision.name.to_string(), Notation::Dmn, decision.span);
        match &decision.logic {
            Logic::Literal(literal) => {
                self.add_branches(id, decision, Part::all_of(literal), &mut Vec::new())
            }
            Logic::Table(table) => match plan(table, &self.knowledge.vocabulary.models) {
                Plan::First(order) => self.add_rows(id, decision, table, &order, true),
                Plan::Agree => {
                    self.knowledge.decisions[id.0 as usize].overlap = match table.policy {
                        HitPolicy::Unique => Overlap::Forbidden,
                        _ => Overlap::IfTheyAgree,
                    };
                    self.add_rows(
                        id,
                        decision,
                        table,
                        &Vec::from_iter(0..table.rows.len()),
                        false,
                    )?;
                    self.add_agreement(id, decision, table.span)
                }
                Plan::Collect => self.add_collection(id, decision, table),
            },
        }
    }

    /// Each branch of an `if` is a line, under the conditions that lead to it.
    fn add_branches<'a>(
        &mut self,
        id: DecisionId,
        decision: &Decision,
        value: Part<'a>,
        leading: &mut Vec<Part<'a>>,
    ) -> Lowered<()> {
        match (&value.feel.operation, &value.feel.operands[..]) {
            (Operation::If, [condition, then, otherwise]) => {
                let parts = if condition.operation == Operation::And {
                    &condition.operands[..]
                } else {
                    std::slice::from_ref(condition)
                };
                let outer = leading.len();
                leading.extend(parts.iter().map(|part| value.inner(part)));
                self.add_branches(id, decision, value.inner(then), leading)?;
                leading.truncate(outer);
                self.add_branches(id, decision, value.inner(otherwise), leading)
            }
            // One false part decides an `and`, so the others need not be asked.
            (Operation::And | Operation::Or, _)
                if self.knowledge.decisions[id.0 as usize].lines.is_empty()
                    && leading.is_empty() =>
            {
                [true, false].into_iter().try_for_each(|truth| {
                    let (span, text) = (
                        value.whole.span,
                        if truth { value.text() } else { format!("not({})", value.text()) },
                    );
                    let line = LineSyntax {
                        conditions: vec![self.feel_condition(value.feel, truth, span)],
                        outcomes: vec![Outcome::Term(Expr::constant(
                            Term::text(&truth.to_string()),
                            span,
                        ))],
                        because: decision.description.as_ref().map(|words| plain(words, span)),
                        span,
                        wording: Wording {
                            label: Some(format!("the decision {}", decision.name)),
                            value: truth.to_string(),
                            conditions: vec![text],
                            attributes: Vec::new(),
                        },
                        gives_way: false,
                    };
                    self.add_line(id, &[named(decision.name, span)], line)
                })
            }
            _ => {
                let (span, number) =
                    (value.whole.span, self.knowledge.decisions[id.0 as usize].lines.len() + 1);
                let label = match number == 1 && leading.is_empty() {
                    true => format!("the decision {}", decision.name),
                    false => format!("branch {number} of {}", decision.name),
                };
                let line = LineSyntax {
                    conditions: leading
                        .iter()
                        .map(|part| self.feel_condition(part.feel, true, span))
                        .collect(),
                    outcomes: vec![value.value()],
                    because: decision.description.as_ref().map(|words| plain(words, span)),
                    span,
                    wording: value.wording(label, leading.iter().map(Part::text).collect()),
                    gives_way: true,
                };
                self.add_line(id, &[named(decision.name, span)], line)
            }
        }
    }

    fn row_line(
        &mut self,
        label: String,
        row: &Row,
        has_outputs: bool,
        gives_way: bool,
    ) -> LineSyntax {
        let result = Part::all_of(&row.result);
        let outputs = result
            .feel
            .operands
            .iter()
            .filter(|_| has_outputs)
            .map(|output| result.inner(output).value());
        LineSyntax {
            conditions: row
                .conditions
                .iter()
                .map(|cell| self.feel_condition(&cell.feel, true, cell.span))
                .collect(),
            outcomes: [result.value()].into_iter().chain(outputs).collect(),
            because: row.annotation.as_ref().map(|words| plain(words, row.span)),
            span: row.span,
            wording: result
                .wording(label, row.conditions.iter().map(|cell| cell.text.clone()).collect()),
            gives_way,
        }
    }

    fn add_rows(
        &mut self,
        id: DecisionId,
        decision: &Decision,
        table: &Table,
        order: &[usize],
        gives_way: bool,
    ) -> Lowered<()> {
        let names = [decision.name].into_iter().chain(outputs_of(decision.name, table));
        let keys: Vec<Expr> = names.map(|name| named(name, table.span)).collect();
        for &place in order {
            let line = self.row_line(
                format!("row {} of {}", place + 1, decision.name),
                &table.rows[place],
                keys.len() > 1,
                gives_way,
            );
            self.add_line(id, &keys, line)?;
        }
        let Some(result) = table.default.clone() else { return Ok(()) };
        let row = Row { conditions: Vec::new(), span: result.span, result, annotation: None };
        let line =
            self.row_line(format!("the default of {}", decision.name), &row, keys.len() > 1, true);
        self.add_line(id, &keys, line)
    }

    /// Adds the constraint that the rows agree: `never count(V for NAME is V) > 1`. `single` would
    /// not do, since the first value would end the search.
    fn add_agreement(&mut self, id: DecisionId, decision: &Decision, span: Span) -> Lowered<()> {
        let value = || Expr::new(ExprKind::Variable(Symbol::new("Value")), span);
        let subject = Expr::related(named(decision.name, span), Relation::Is, value());
        let count = Expr::new(
            ExprKind::Aggregate(Symbol::new("count"), value().into(), subject.into()),
            span,
        );
        let condition = Expr::related(
            count,
            Relation::Compare(Comparison::Greater),
            Expr::constant(Term::whole(1), span),
        );
        let mut lowering = self.lowering();
        let conditions = lowering.add_conditions(&condition, &Rest::default())?;
        if let StepKind::Aggregate(count) = &mut lowering.body.steps[0].kind {
            count.ignores_unknown = true;
        }
        let message = Template::plain(format!("the rows of {} disagree", decision.name), span);
        let mut draft = lowering.finish(RuleKind::Constraint(message), Vec::new(), span)?.0;
        (draft.rule.provenance, draft.rule.conditions) = (Provenance::Agreement(id), conditions);
        self.install(draft);
        Ok(())
    }

    fn add_collection(
        &mut self,
        id: DecisionId,
        decision: &Decision,
        table: &Table,
    ) -> Lowered<()> {
        let (rows, span) = (rows_of(decision.name), table.span);
        let rows_id = self.add_decision(decision.name.to_string(), Notation::Dmn, decision.span);
        for (number, row) in (1..).zip(&table.rows) {
            let key = Expr::new(
                ExprKind::Apply(rows, vec![Expr::constant(Term::whole(number), span)]),
                span,
            );
            let line =
                self.row_line(format!("row {number} of {}", decision.name), row, false, false);
            self.add_line(rows_id, &[key], line)?;
        }
        let text = match table.policy {
            HitPolicy::Sum => "the sum of the rows that apply",
            HitPolicy::Count => "the number of rows that apply",
            HitPolicy::Min => "the least of the rows that apply",
            HitPolicy::Max => "the greatest of the rows that apply",
            HitPolicy::Priority => "the best of the rows that apply",
            HitPolicy::OutputOrder => "the rows that apply, by priority",
            _ => "the rows that apply, in order",
        };
        let feel = table.hits(Feel::of(Operation::Attribute(rows), []));
        self.add_branches(
            id,
            decision,
            Part::all_of(&Literal { feel, text: text.to_owned(), span }),
            &mut Vec::new(),
        )
    }
}

/// Words in which a brace is just a brace.
fn plain(words: &str, span: Span) -> Text {
    Text { value: words.replace('{', "{{").replace('}', "}}"), span }
}
