//! `questions written`: depth first, rules in their order and conditions from left to right.

use rustc_hash::FxHashSet;

use super::concern::Concern;
use super::tasks::{Awaiting, Task, Tree};
use crate::engine::memory::AttributeId;

/// The first question that `start` leads to, and the trials on the way. Tasks that have been
/// `seen` are known to lead to none.
pub(super) fn first_question(
    tree: &mut Tree,
    start: (Task, Concern),
    seen: &mut FxHashSet<(Task, Concern)>,
) -> Option<(AttributeId, Vec<Awaiting>)> {
    // Each task and each trial comes with the trial that it serves.
    let (mut stack, mut trials) =
        (vec![(start, None::<usize>)], Vec::<(Awaiting, Option<usize>)>::new());
    while let Some(((task, concern), serves)) = stack.pop() {
        if !seen.insert((task, concern)) {
            continue;
        }
        let first_new = stack.len();
        match task {
            Task::Ask(attribute) => {
                let mut way: Vec<Awaiting> = std::iter::successors(serves, |&at| trials[at].1)
                    .map(|at| trials[at].0)
                    .collect();
                way.reverse();
                return Some((attribute, way));
            }
            Task::Try(token) => {
                let most = if tree.thorough { usize::MAX } else { 1 };
                let open = (0..tree.token(token).premises.len()).filter_map(|awaited| {
                    Some((awaited, tree.open_premise((token, awaited), concern)?))
                });
                for (awaited, premise) in open.take(most) {
                    stack.push((premise, Some(trials.len())));
                    trials.push(((token, awaited), serves));
                }
            }
            _ => {
                let mut tasks = Vec::new();
                tree.alternatives(task, concern, &mut tasks);
                tasks.sort_by(|a, b| tree.written_order(a.0, b.0));
                stack.extend(tasks.into_iter().map(|task| (task, serves)));
            }
        }
        stack[first_new..].reverse();
    }
    None
}
