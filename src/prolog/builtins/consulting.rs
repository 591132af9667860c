//! What `library/consulting.pl` needs to load files, report faults and be the top level.

use std::rc::Rc;

use super::Table;
use super::text::form;
use crate::prolog::engine::{Engine, Kind, Loading, Outcome, Signal};
use crate::prolog::term::{Atom, Cell, Style, View};
use crate::source::{Diagnostic, Span, closest, excerpt};
use crate::syntax::prolog::{Operator, read_term};

pub(super) const PREDICATES: Table = &[
    ("$find_file", 2, find_file),
    // '$open_file'(File, How) fails for a file that is being read already.
    ("$open_file", 2, |engine, args| {
        let (file, is_included) = (engine.natural(args[0])?, engine.word(args[1])? == "include");
        let is_open = engine.loading.iter().any(|loading| loading.file == file);
        let Some(id) = engine.text.files.get(file).map(|file| file.id).filter(|_| !is_open) else {
            return Ok(false);
        };
        let owner =
            engine.loading.last().filter(|_| is_included).map_or(id, |includer| includer.owner);
        if !is_included {
            engine.database.unload(id);
        }
        engine.loading.push(Loading { file, next: 0, owner, double_quotes: engine.double_quotes });
        Ok(true)
    }),
    ("$next_term", 1, next_term),
    ("$close_file", 0, |engine, _| {
        let closed = engine.loading.pop().filter(|_| !engine.loading.is_empty());
        engine.double_quotes = closed.map_or(engine.double_quotes, |closed| closed.double_quotes);
        Ok(true)
    }),
    ("$is_loading", 0, |engine, _| Ok(!engine.loading.is_empty())),
    // Gives the place of the directive that is being read, or goes back to such a place.
    ("$reading", 1, |engine, args| {
        let Some(&[file, clause]) = engine.heap.callable(args[0]).map(|(_, parts)| parts) else {
            let Some(Loading { file, next, .. }) = engine.loading.last() else { return Ok(false) };
            let place = engine
                .heap
                .compound(Atom::MINUS, &[Cell::count(*file), Cell::count(next.saturating_sub(1))]);
            return engine.unify(args[0], place);
        };
        let (file, clause) = (engine.natural(file)?, engine.natural(clause)?);
        engine.reading =
            engine.text.files.get(file).and_then(|file| Some(file.clauses.get(clause)?.0));
        Ok(true)
    }),
    ("$report", 1, |engine, args| {
        let fault = describe(engine, args[0]);
        engine.report(fault);
        Ok(true)
    }),
    ("$warn", 2, |engine, args| {
        let (message, help) = (engine.any_text(args[0])?, engine.any_text(args[1])?);
        engine.warn(excerpt_of(&message), &help);
        Ok(true)
    }),
    ("$op", 3, |engine, args| {
        let (priority, specifier, name) =
            (engine.integer(args[0])?, engine.word(args[1])?, engine.word(args[2])?);
        let priority = u16::try_from(priority)
            .ok()
            .filter(|&priority| Operator::new(priority, "fx").is_some());
        let priority = priority.ok_or_else(|| engine.domain_error("operator_priority", args[0]))?;
        let operator = Operator::new(priority, &specifier)
            .ok_or_else(|| engine.domain_error("operator_specifier", args[1]))?;
        if name == "," {
            return Err(engine.error("permission_error", &["modify", "operator"], &args[2..]));
        }
        engine.operators.declare(&name, operator);
        engine.has_own_operators = true;
        Ok(true)
    }),
    ("$operators", 1, |engine, args| {
        let operators = engine.operators.clone();
        let term = |(name, operator): (&str, Operator)| {
            let parts = [
                Cell::count(operator.priority.into()),
                engine.atom(operator.specifier),
                engine.atom(name),
            ];
            engine.term("op", &parts)
        };
        let terms: Vec<Cell> = operators.iter().map(term).collect();
        engine.unify_list(args[0], &terms)
    }),
    ("$set_flag", 2, |engine, args| {
        match engine.word(args[0])?.as_str() {
            "double_quotes" => engine.double_quotes = form(engine, args[1])?,
            "unknown" => engine.unknown_fails = engine.word(args[1])? != "error",
            flag @ ("occurs_check" | "prefer_rationals" | "iso")
                if engine.word(args[1])? != "false" =>
            {
                return Err(Signal::unsupported(&format!("the flag `{flag}`")));
            }
            _ => {}
        }
        Ok(true)
    }),
    // Starts the proof of a new query.
    ("$begin_query", 0, |engine, _| {
        engine.reading = None;
        engine.record.iter_mut().for_each(|record| record.goal = Rc::default());
        Ok(true)
    }),
    ("$has_asked", 0, |engine, _| {
        Ok(engine.record.as_ref().is_some_and(|record| record.answers > 0))
    }),
    ("$entry_points", 1, |engine, args| {
        let goals: Vec<Cell> =
            entry_points(engine).iter().map(|goal| engine.heap.string(goal)).collect();
        engine.unify_list(args[0], &goals)
    }),
];

fn excerpt_of(message: &str) -> String {
    const MAX_CHARACTERS: usize = 300;
    message.trim().chars().take(MAX_CHARACTERS).collect()
}

/// A name is looked for first among those that the current file uses.
fn find_file(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let (name, text) = (engine.write(args[0], Style::PLAIN)?, engine.text.clone());
    let current = engine.loading.last().map(|loading| &text.files[loading.file]);
    let mut named = current.into_iter().chain(&text.files).flat_map(|file| &file.named);
    match named.find(|(written, _)| *written == name) {
        Some(&(_, Some(file))) => engine.unify(args[1], Cell::count(file)),
        Some(_) => Err(engine.error("existence_error", &["source_sink"], &args[..1])),
        None => Err(Signal::unsupported(&format!(
            "consulting a file that no clause names (`{}`)",
            excerpt(&name)
        ))),
    }
}

/// Passes over the clauses that cannot be read.
fn next_term(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let text = engine.text.clone();
    while let Some(loading) = engine.loading.last_mut()
        && let Some((span, nodes)) = text.files[loading.file].clauses.get(loading.next)
    {
        loading.next += 1;
        engine.reading = Some(*span);
        // The loader knew only the operators that are declared outright.
        let again = engine
            .has_own_operators
            .then(|| read_term(span.file, text.sources.text(*span), &engine.operators));
        if let (Some(Err(fault)), Some(_)) = (&again, nodes) {
            engine.report(Diagnostic { span: *span, ..fault.clone() });
        }
        let Some(nodes) = again.as_ref().map_or(nodes.as_ref(), |again| again.as_ref().ok()) else {
            continue;
        };
        match engine.heap.put_read(&mut engine.atoms, nodes, engine.double_quotes) {
            Some(read) => return engine.unify(args[0], read.term),
            None => engine.report(Diagnostic::error(
                *span,
                "a float here is too large",
                "the largest is about 1.8e308",
            )),
        }
    }
    engine.unify(args[0], Cell::atom(Atom::END_OF_FILE))
}

/// The goals with which the program is likely to start, the likeliest first.
fn entry_points(engine: &Engine) -> Vec<String> {
    const USUAL: [&str; 7] = ["go", "main", "start", "run", "begin", "play", "menu"];
    const MAX_OFFERED: usize = 9;
    let mut mentioned = rustc_hash::FxHashSet::default();
    for (_, caller) in engine.database.defined() {
        for clause in caller.clauses.iter().map(|entry| &entry.clause) {
            // A goal may also be an argument, as it is of `findall`.
            let parts = clause
                .calls()
                .flat_map(|(_, goal)| clause.term.arguments(goal).iter().copied().chain([goal]));
            mentioned.extend(
                parts
                    .filter_map(|part| clause.term.functor(part))
                    .filter(|&functor| functor != caller.functor),
            );
        }
    }
    let mut ranked = Vec::new();
    for (_, predicate) in engine.database.defined() {
        let (name, arity) = (engine.atoms.name(predicate.functor.name), predicate.functor.arity);
        let usual = USUAL.iter().position(|usual| *usual == name).filter(|_| arity == 0);
        let has_rule = matches!(predicate.kind, Kind::Static)
            && predicate.clauses.iter().any(|entry| !entry.clause.is_fact());
        if has_rule && arity <= 26 && (usual.is_some() || !mentioned.contains(&predicate.functor)) {
            let name =
                engine.write(Cell::atom(predicate.functor.name), Style::QUOTED).unwrap_or_default();
            let variables: Vec<String> =
                ('A'..='Z').take(arity as usize).map(String::from).collect();
            let goal = if arity == 0 { name } else { format!("{name}({})", variables.join(", ")) };
            ranked.push(((usual.unwrap_or(USUAL.len()), arity), goal));
        }
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().take(MAX_OFFERED).map(|(_, goal)| goal).collect()
}

/// Puts a ball that nothing caught into words, at the clause that threw it.
pub(crate) fn describe(engine: &mut Engine, ball: Cell) -> Diagnostic {
    let span: Span = engine.thrower.take().unwrap_or_else(|| engine.fault_place());
    let show = |term: Cell| {
        excerpt(&engine.write(term, Style::SHOWN).unwrap_or_else(|_| "…".into())).into_owned()
    };
    let parts = |term: Cell| {
        engine
            .heap
            .callable(term)
            .map_or(("", &[][..]), |(name, parts)| (engine.atoms.name(name), parts))
    };
    let ("error", &[formal, context]) = parts(ball) else {
        return Diagnostic::error(
            span,
            format!("nothing caught `{}`", show(ball)),
            "catch it with `catch/3`",
        );
    };
    let culprit = match parts(context) {
        ("context", &[culprit, _]) if !matches!(engine.heap.view(culprit), View::Variable) => {
            show(engine.heap.unqualified(culprit))
        }
        _ => String::new(),
    };
    let mut help = if culprit.is_empty() || culprit.contains('$') {
        "it was raised here".into()
    } else {
        format!("`{culprit}` raised it")
    };
    let message = match parts(formal) {
        ("existence_error", &[kind, indicator]) if show(kind) == "procedure" => {
            let wanted = show(indicator);
            let names = engine.text.definitions.iter().map(|definition| &definition.name);
            help = closest(&wanted, names.filter(|name| **name != wanted)).map_or_else(
                || format!("add a clause, or write `:- dynamic {wanted}.` if it may have none"),
                |near| format!("did you mean `{near}`?"),
            );
            format!("nothing defines `{wanted}`")
        }
        ("existence_error", &[kind, name]) if show(kind) == "source_sink" => {
            help = "the path is relative to this file".into();
            format!("cannot read the file {}", show(name))
        }
        ("existence_error", &[kind, name]) => {
            format!("there is no {} `{}`", show(kind), show(name))
        }
        ("instantiation_error", []) => "an argument has no value yet".into(),
        ("type_error", &[kind, found]) if show(kind) == "evaluable" => {
            format!("`{}` is not arithmetic", show(found))
        }
        ("type_error" | "domain_error", &[kind, found]) => {
            format!("expected {}, but found `{}`", show(kind), show(found))
        }
        ("permission_error", &[_, kind, indicator]) if show(kind).ends_with("_procedure") => {
            help = "a predicate that changes must be declared `dynamic`, and a standard one cannot change".into();
            if show(indicator).starts_with("(',')") {
                help = "is a `,` here meant to be `.` or `:-`?".into();
            }
            format!("`{}` cannot be changed", show(indicator))
        }
        ("syntax_error" | "format", &[what]) => format!(
            "{}: {}",
            parts(formal).0.replace('_', " "),
            engine.write(what, Style::PLAIN).unwrap_or_default()
        ),
        _ => format!("nothing caught the error `{}`", show(formal)),
    };
    // No clause was running, so the place is only the top of the file.
    let message =
        if span.range().is_empty() { format!("in the query, {message}") } else { message };
    Diagnostic::error(span, message, help)
}
