//! The commands about looks, and about the user's permission to run them.

use super::Outcome;
use crate::explain::{Explanation, Mark, Row};
use crate::shell::changes::section;
use crate::shell::look::leave;
use crate::shell::{Reply, Session};
use crate::source::{count, excerpt, listed};

pub(super) fn again(session: &mut Session, _: &str) -> Outcome {
    session.look_again()
}

pub(super) fn list(session: &mut Session, _: &str) -> Outcome {
    let commands = leave::written(session.knowledge())
        .into_iter()
        .map(|command| Row::new(1, Mark::Command, command));
    let mut rows = section(
        session.looker.leave_in_words(),
        commands.collect(),
        "This knowledge has no looks.",
    );
    let stored = leave::list()
        .into_iter()
        .map(|(name, looks)| Row::new(1, Mark::Plain, name).detailed(count(looks, "look")));
    rows.extend(section("Leave for always", stored.collect(), "No knowledge has it."));
    Ok(Reply::explanation(Explanation { title: String::new(), rows }))
}

pub(super) fn revoke(session: &mut Session, name: &str) -> Outcome {
    let own = leave::name(&session.origin).unwrap_or_default();
    let revoked = leave::revoke(if name.is_empty() { &own } else { name })
        .map_err(|cause| format!("cannot take back the leave: {cause}"))?;
    if name.is_empty() || name == "all" || revoked.contains(&own) {
        session.looker.end_leave();
    } else if revoked.is_empty() {
        return Err(format!("`{}` has no leave; `look leave` lists what has", excerpt(name)));
    }
    let names =
        if revoked.is_empty() { "this knowledge".to_owned() } else { listed(revoked, "and") };
    Ok(Reply::text(format!("The leave for {names} is taken back.")))
}
