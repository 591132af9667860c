//! `what if`: a second machine that is given other answers. It runs in slices, as the first does.

use super::comparison::Snapshot;
use super::{Asked, Entry, ProgramSession, Run};
use crate::engine::Budget;
use crate::explain::Explanation;
use crate::shell::Reply;
use crate::source::listed;

pub(super) struct Supposition {
    title: String,
    run: Run,
}

impl ProgramSession {
    /// The reply is empty if the other run takes more than a slice.
    pub(in crate::shell) fn suppose(
        &mut self,
        answers: Vec<(Asked, String)>,
    ) -> Result<Reply, String> {
        let mut input = self.run.input.clone();
        let said =
            answers.iter().map(|(question, line)| format!("`{line}` to {}", question.label()));
        let title = format!("If you had answered {}:", listed(said, "and"));
        answers
            .into_iter()
            .for_each(|(question, line)| input.add(Entry::Answer(question.key, line)));
        self.supposition = Some(Supposition { title, run: self.open.start(input)? });
        loop {
            let reply = self.advance_supposition();
            if reply.is_some() || self.options.works_in_slices() {
                return Ok(reply.unwrap_or_default());
            }
        }
    }

    /// Does one slice of the other run, and gives the reply if that ends it.
    pub(super) fn advance_supposition(&mut self) -> Option<Reply> {
        let mut budget = Budget { work: self.options.slice, ..Budget::UNLIMITED };
        self.supposition.as_mut()?.run.advance(&mut budget, &[]);
        let Supposition { title, run } =
            self.supposition.take_if(|other| !other.run.is_running())?;
        Some(Reply::explanation(Explanation {
            title,
            rows: Snapshot::of(&self.run).differences(&run),
        }))
    }
}
