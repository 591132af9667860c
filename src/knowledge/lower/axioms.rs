//! Lowers axioms, and the formulas and terms that a student types at the prompt.

use super::patterns::complaint;
use super::terms::Lowering;
use super::variables::used_once;
use super::{Builder, Lowered};
use crate::knowledge::{Axiom, Vocabulary};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Connective, Expr, ExprKind, Name, Quantifier, Relation, Wff, WffKind};
use crate::syntax::{parse_formula, prolog};
use crate::term::{Atom, Form, Predicate, Sentence, Symbol, Term};

impl Builder<'_> {
    pub(super) fn add_axiom(
        &mut self,
        name: Option<Name>,
        formula: &Wff,
        span: Span,
    ) -> Lowered<()> {
        if let Some(name) = name
            && let Some(first) = self.axiom_names.insert(name.value, name.span)
        {
            let place = self.knowledge.sources.place(first);
            return Err(Diagnostic::error(
                name.span,
                format!("there is already an axiom called `{}`", name.value),
                format!("the other is at {place}; give this one another name"),
            ));
        }
        let mut lowering = Lowering::new(&self.knowledge.vocabulary);
        let sentence = lowering.sentence(formula)?;
        let found = lowering.found;
        self.take_in(found);
        self.diagnostics.extend(stray_variables(formula, &sentence));
        self.knowledge.axioms.push(Axiom { name: name.map(|name| name.value), sentence, span });
        Ok(())
    }
}

/// Reports free variables that look like slips: in `loves(Marcus, X)`, `Marcus` would mean everyone.
fn stray_variables(formula: &Wff, sentence: &Sentence) -> Vec<Diagnostic> {
    let (mut uses, mut pending) = (Vec::new(), vec![formula]);
    while let Some(formula) = pending.pop() {
        match &formula.kind {
            WffKind::Atomic(expr) => expr.each_variable(&mut |name, span| uses.push((name, span))),
            WffKind::Not(inner) | WffKind::Quantified(_, _, inner) => pending.push(inner),
            WffKind::Joined(_, parts) => pending.extend(parts),
            WffKind::TooDeep => {}
        }
    }
    let free =
        sentence.form.free_variables().into_iter().map(|variable| sentence.names[variable.index()]);
    let wordy = free.filter(|name| {
        name.as_str().contains(char::is_lowercase) && !name.as_str().starts_with('_')
    });
    let warning =
        |name: Symbol| match uses.iter().filter(|user| user.0 == name).collect::<Vec<_>>()[..] {
            [&(_, span)] => Some(used_once(name, span, &sentence.names)),
            _ => None,
        };
    wordy.filter_map(warning).collect()
}

impl Lowering<'_> {
    fn sentence(&mut self, formula: &Wff) -> Lowered<Sentence> {
        Ok(Sentence { form: self.form(formula)?, names: self.names() })
    }

    /// The name of each variable so far, with `_` for those that have none.
    pub(super) fn names(&self) -> Vec<Symbol> {
        self.variables.iter().map(|variable| variable.unwrap_or(Symbol::new("_"))).collect()
    }

    fn form(&mut self, formula: &Wff) -> Lowered<Form> {
        Ok(match &formula.kind {
            WffKind::Atomic(expr) => self.atomic(expr)?,
            WffKind::Not(inner) => self.form(inner)?.negated(),
            WffKind::Joined(connective, parts) => match connective {
                Connective::And => Form::And(self.forms(parts)?),
                Connective::Or => Form::Or(self.forms(parts)?),
                Connective::Implies => self.form(&parts[0])?.implies(self.form(&parts[1])?),
                Connective::Iff => self.form(&parts[0])?.iff(self.form(&parts[1])?),
            },
            WffKind::Quantified(quantifier, names, body) => {
                let variables = names.iter().map(|name| self.variable(name.value)).collect();
                let body = Box::new(self.form(body)?);
                match quantifier {
                    Quantifier::Forall => Form::Forall(variables, body),
                    Quantifier::Exists => Form::Exists(variables, body),
                }
            }
            WffKind::TooDeep => {
                let message = format!("this formula nests about {} deep or more", Form::MAX_DEPTH);
                return Err(Diagnostic::error(
                    formula.span,
                    message,
                    "break it into several axioms",
                ));
            }
        })
    }

    fn forms(&mut self, formulas: &[Wff]) -> Lowered<Vec<Form>> {
        formulas.iter().map(|formula| self.form(formula)).collect()
    }

    fn atomic(&mut self, expr: &Expr) -> Lowered<Form> {
        let signed = |form: Form, is_denied: bool| if is_denied { form.negated() } else { form };
        let is_defined = |name| self.vocabulary.usage(Predicate { name, arity: 0 }).defined;
        let form = match &expr.kind {
            ExprKind::Apply(name, arguments)
                if arguments.is_empty()
                    && !is_defined(*name)
                    && let Ok(truth) = name.as_str().parse() =>
            {
                Form::Truth(truth)
            }
            // An unbound capital as a whole formula is a proposition, as in a textbook's `P -> Q`.
            ExprKind::Variable(name) if self.number_of(*name).is_none() => {
                Form::Atom(Atom::new(*name, []))
            }
            ExprKind::Relation(Relation::Equal, left, right) => {
                Form::Equal(self.term(left)?, self.term(right)?)
            }
            ExprKind::Not(inner) => self.atomic(inner)?.negated(),
            ExprKind::Relation(relation @ (Relation::In | Relation::NotIn), attribute, values)
                if let ExprKind::List(values, None) = &values.kind =>
            {
                let is_attribute = self.is_attribute(attribute);
                let relation_to_each = if is_attribute { Relation::Is } else { Relation::Equal };
                let each = values.iter().map(|value| {
                    let kind = ExprKind::Relation(
                        relation_to_each,
                        attribute.clone(),
                        value.clone().into(),
                    );
                    self.atomic(&Expr::new(kind, value.span))
                });
                signed(Form::Or(each.collect::<Lowered<_>>()?), *relation == Relation::NotIn)
            }
            ExprKind::Relation(Relation::Compare(_) | Relation::Text(_), ..) => {
                return Err(no_arithmetic(expr));
            }
            _ => {
                let literal = self.literal(expr)?;
                self.found.tested.push((literal.statement.clone(), expr.span));
                signed(Form::Atom(literal.statement), literal.denied)
            }
        };
        if self.body.steps.is_empty() { Ok(form) } else { Err(no_arithmetic(expr)) }
    }
}

fn no_arithmetic(expr: &Expr) -> Diagnostic {
    let help =
        "give it a name of your own, such as `less(X, Y)` or `plus(X, Y)`, and axioms for that";
    Diagnostic::error(expr.span, "a formula cannot compute or compare numbers", help)
}

impl Vocabulary {
    /// Reads a formula as typed after `prove`.
    pub fn read_formula(&self, typed: &str) -> Result<Sentence, String> {
        let formula = parse_formula(typed.trim_end().trim_end_matches('.'));
        formula
            .and_then(|formula| Lowering::new(self).sentence(&formula))
            .map_err(|diagnostic| complaint(typed, &diagnostic))
    }

    /// Reads `TERM, TERM` or `TERM = TERM`, and gives the names of their variables too. They are
    /// read as Prolog, so that `1 + X` stays a term.
    pub fn read_pair(&self, typed: &str) -> Result<([Term; 2], Vec<Symbol>), String> {
        let mut lowering = Lowering::new(self);
        let pair = prolog::parse_term(typed).and_then(|term| lowering.term(&term));
        let parts = |term: Term, links: &[&str]| {
            let compound =
                term.as_compound().filter(|compound| links.contains(&compound.functor.as_str()))?;
            <[Term; 2]>::try_from(&compound.arguments[..]).ok()
        };
        let pair = parts(pair.map_err(|diagnostic| complaint(typed, &diagnostic))?, &[",", "="]);
        let pair = pair.filter(|[_, second]| parts(*second, &[","]).is_none());
        let pair = pair.ok_or("give two terms with a comma between: `unify p(X, b), p(a, Y)`")?;
        Ok((pair, lowering.names()))
    }
}
