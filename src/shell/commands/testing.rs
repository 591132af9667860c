//! The commands about the knowledge's own tests.

use std::sync::Arc;

use super::Outcome;
use crate::authoring::keep::test_of;
use crate::authoring::testing::{TestRun, fault_of};
use crate::engine::Budget;
use crate::explain::{Explanation, Mark, Row};
use crate::knowledge::{Origin, load_with};
use crate::shell::test_report::{self, QUICK};
use crate::shell::{Reply, Session};
use crate::source::{read_text, rewrite_text};
use crate::syntax::Dialect;

pub(super) fn test(session: &mut Session, _: &str) -> Outcome {
    if session.knowledge().tests.is_empty() {
        return Ok(Reply::text(
            "This knowledge has no tests. `keep \"name\"` makes one of this consultation.",
        ));
    }
    session.in_background("test", |consultation| {
        // Nothing can interrupt the test run, so it needs a finite budget.
        let (knowledge, budget) =
            (consultation.knowledge(), Budget { work: 20 * QUICK.work, ..QUICK });
        let run = TestRun::of(knowledge, consultation.setup(), budget);
        let mut rows = test_report::failures(knowledge, &run);
        rows.extend(test_report::unfired(knowledge, &run));
        let title = format!("{}.", run.summary());
        Ok(Reply { tests: Some(Arc::new(run)), ..Reply::explanation(Explanation { title, rows }) })
    })
}

pub(super) fn keep(session: &mut Session, name: &str) -> Outcome {
    let name = name
        .strip_prefix(['"', '“'])
        .and_then(|rest| rest.strip_suffix(['"', '”']))
        .unwrap_or(name);
    if name.trim().is_empty() {
        return Err("a test needs a name".to_owned());
    }
    let Origin::File(path) = session.origin.clone() else {
        return Err("this knowledge is built in; save a copy with `edit` or `wherefore new FILE --from NAME`, and keep the test there".to_owned());
    };
    let other = match Dialect::of(&path) {
        Dialect::Prolog => Some("a Prolog file"),
        Dialect::Dmn => Some("a DMN model"),
        Dialect::Rules => None,
    };
    if let Some(other) = other {
        return Err(format!(
            "{other} cannot hold a test; `use` it from a `.kb` file, and keep the test there"
        ));
    }
    if session.has_unsaved_text {
        return Err("the editor has unsaved text; save it first".to_owned());
    }
    if session.broken.is_some() {
        return Err("the knowledge has errors; mend them first".to_owned());
    }
    if session.knowledge().tests.iter().any(|test| test.name == name) {
        return Err(format!("there is already a test called “{name}”"));
    }
    let test = test_of(&session.consultation, name)?;
    let cannot = |cause: &dyn std::fmt::Display| {
        format!("cannot add the test to {}: {cause}", path.display())
    };
    let (old, format) = read_text(&path).map_err(|cause| cannot(&cause))?;
    // In a file that is indented throughout, the test is too.
    let is_code = |line: &&str| line.trim().chars().next().is_some_and(|letter| letter != '#');
    let first = old.lines().find(is_code).unwrap_or_default();
    let margin = &first[..first.len() - first.trim_start().len()];
    let rows = test
        .lines()
        .map(|line| Row::new(usize::from(line.starts_with(' ')), Mark::Plain, line.trim_start()));
    let rows: Vec<Row> = rows.collect();
    let test: String = test.lines().map(|line| format!("{margin}{line}\n")).collect();
    let new = format!("{old}{}{test}", if old.ends_with('\n') { "\n" } else { "\n\n" });
    let loaded = load_with(&session.origin, &[(path.clone(), new.clone())])
        .map_err(|_| cannot(&"the file would no longer load"))?;
    let (loaded, setup) = (Arc::new(loaded), session.consultation.setup());
    if let Some(fault) = loaded.tests.last().and_then(|test| fault_of(&loaded, test, setup)) {
        return Err(format!(
            "the test would fail, so it is not kept: {fault}. A test has the file's own goals, facts and strategy, and is told its facts before the first question"
        ));
    }
    rewrite_text(&path, &new, format).map_err(|cause| cannot(&cause))?;
    let rest = session
        .consultation
        .pending()
        .map_or("", |_| " It answers unknown to the questions still to come.");
    session.reload(true);
    // A report of the reload would say only that no rule has changed.
    (session.reload, session.news.explanation) = (None, None);
    let summary =
        session.tests.as_ref().map(|run| format!(" {}.", run.summary())).unwrap_or_default();
    let title = format!("Added a test to {}.{rest}{summary}", path.display());
    Ok(Reply::explanation(Explanation { title, rows }))
}
