//! The commands for watching the cycle one firing at a time.

use super::Outcome;
use super::listing::rule_called;
use crate::consultation::Entry;
use crate::explain::Explanation;
use crate::knowledge::Strategy;
use crate::shell::{Reply, Session, stepping};
use crate::source::{excerpt, listed};

pub(super) fn how_many(typed: &str) -> Result<u64, String> {
    let number =
        if typed.is_empty() { Some(1) } else { typed.parse().ok().filter(|number| *number > 0) };
    number.ok_or_else(|| format!("`{}` is not a number of firings", excerpt(typed)))
}

pub(super) fn step(session: &mut Session, firings: &str) -> Outcome {
    let firings = how_many(firings)?;
    session.stepper.is_on = true;
    if session.is_running() {
        session.move_to(session.engine().fired().saturating_add(firings), |_| ());
        return Ok(Reply::default());
    }
    let advice = if session.consultation.pending().is_some() {
        "After the next answer"
    } else {
        "After `back` or `restart`"
    };
    let title = format!(
        "Stepping is on, but there is nothing to fire. {advice}, `step` fires one rule at a time."
    );
    Ok(Reply::explanation(Explanation { title, rows: stepping::next(&session.consultation) }))
}

/// Going back is playing the journal again, and stopping sooner.
pub(super) fn back(session: &mut Session, firings: &str) -> Outcome {
    let (firings, fired, knowledge) =
        (how_many(firings)?, session.engine().fired(), session.knowledge().clone());
    if fired == 0 {
        return Ok(Reply::text("No rule has fired yet."));
    }
    session.stepper.is_on = true;
    session.move_to(fired.saturating_sub(firings), |consultation| consultation.replay(knowledge));
    Ok(Reply::default())
}

pub(super) fn run(session: &mut Session, _: &str) -> Outcome {
    session.stepper.is_on = false;
    // One firing is let through, or a breakpoint would hold the engine where it is.
    session.move_to(session.engine().fired() + u64::from(session.is_running()), |_| ());
    Ok(Reply::text(if session.is_stepping() { "" } else { "Stepping is off." }))
}

pub(super) fn toggle_break(session: &mut Session, rule: &str) -> Outcome {
    let knowledge = session.knowledge().clone();
    let breakpoints = &mut session.stepper.breakpoints;
    if rule.is_empty() {
        let set = Some(listed(breakpoints.iter(), "and")).filter(|text| !text.is_empty());
        return Ok(Reply::text(set.map_or("There are no breakpoints.".to_owned(), |set| {
            format!("The engine pauses before {set}.")
        })));
    }
    let name = if breakpoints.iter().any(|breakpoint| breakpoint == rule) {
        rule.to_owned()
    } else {
        knowledge.rule_name(rule_called(&knowledge, rule)?)
    };
    if let Some(place) = breakpoints.iter().position(|breakpoint| *breakpoint == name) {
        breakpoints.remove(place);
        return Ok(Reply::text(format!("The engine no longer pauses before {name}.")));
    }
    breakpoints.push(name.clone());
    Ok(Reply::text(format!("The engine will pause before {name} fires.")))
}

pub(super) fn strategy(session: &mut Session, name: &str) -> Outcome {
    if name.is_empty() {
        let all = listed(Strategy::ALL.map(Strategy::name), "and");
        return Ok(Reply::text(format!(
            "The strategy is {}. There are {all}.",
            session.engine().strategy()
        )));
    }
    let strategy = read_strategy(name)?;
    session.record(Entry::Strategy(strategy));
    Ok(Reply::text(format!("The strategy is {strategy} from here on, and after a `restart`.")))
}

pub(super) fn read_strategy(name: &str) -> Result<Strategy, String> {
    name.parse().map_err(|help| format!("`{}` is not a strategy; {help}", excerpt(name)))
}
