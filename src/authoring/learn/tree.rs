//! A decision tree, grown until its leaves are pure and then pruned by cost and complexity.

use super::condition::Condition;
use super::examples::{Class, ClassCounts, Examples};
use super::split::Splitter;

/// The greatest depth of a tree, which also bounds every recursion over one.
const MAX_DEPTH: usize = 128;
/// The prices to choose from: how many errors a leaf must save to be worth having.
const LEAF_PRICES: [f64; 7] = [1.0, 1.5, 2.0, 3.0, 5.0, 8.0, 16.0];
/// With fewer cases than this, the leaf prices are not compared by trial: the result would be chance.
const MIN_CASES_FOR_TRIALS: usize = 200;
const TRIALS: usize = 3;
/// A leaf that holds this share of a class costs little in pruning, or rare classes would be pruned away.
const NOTABLE_SHARE: f64 = 0.125;
const NOTABLE_PRICE: f64 = 0.25;

pub(super) struct Tree {
    /// The commonest class of the cases that come here.
    pub class: Class,
    /// Each subtree, with the condition that leads to it. Empty at a leaf.
    pub branches: Vec<(Condition, Tree)>,
    /// How many of the cases are of another class.
    errors: usize,
    is_notable: bool,
}

struct TreeBuilder<'a> {
    examples: &'a Examples,
    splitter: Splitter<'a>,
    whole: ClassCounts,
}

impl TreeBuilder<'_> {
    fn grow(&self, cases: &[usize], depth: usize) -> Tree {
        let tally = self.examples.tally(cases.iter().copied());
        let (class, right) = tally.majority();
        let can_improve = right < cases.len() && depth < MAX_DEPTH;
        let conditions = can_improve.then(|| self.splitter.branches(cases, &tally)).flatten();
        let branch = |condition: Condition| {
            let mut part = cases.to_vec();
            part.retain(|&place| condition.holds(self.examples, place));
            (!part.is_empty()).then(|| (condition, self.grow(&part, depth + 1)))
        };
        Tree {
            class,
            branches: conditions.into_iter().flatten().filter_map(branch).collect(),
            errors: cases.len() - right,
            is_notable: right as f64 >= NOTABLE_SHARE * self.whole.0[class.0] as f64,
        }
    }
}

impl Tree {
    pub fn learn(examples: &Examples) -> Self {
        let mut tree = Self::grow(examples, &(0..examples.len()).collect::<Vec<_>>());
        tree.prune(best_price(examples));
        tree
    }

    fn grow(examples: &Examples, cases: &[usize]) -> Self {
        let whole = examples.tally(cases.iter().copied());
        TreeBuilder { examples, splitter: Splitter::new(examples, cases), whole }.grow(cases, 0)
    }

    /// Prunes each subtree that costs no less than a single leaf, and returns the cost of what is
    /// left. The cost is the number of errors plus a price for each leaf.
    fn prune(&mut self, price: f64) -> f64 {
        let as_leaf = self.errors as f64 + if self.is_notable { NOTABLE_PRICE } else { price };
        let as_branches: f64 = self.branches.iter_mut().map(|(_, tree)| tree.prune(price)).sum();
        if self.branches.is_empty() || as_leaf <= as_branches {
            self.branches.clear();
            return as_leaf;
        }
        as_branches
    }

    fn classify(&self, examples: &Examples, case: usize) -> Class {
        let branch = self.branches.iter().find(|(condition, _)| condition.holds(examples, case));
        branch.map_or(self.class, |(_, tree)| tree.classify(examples, case))
    }
}

/// The leaf price that gives the fewest errors on held-out cases; a tie goes to the highest price. So
/// noisy tables get few rules, and exact ones get all that they need.
fn best_price(examples: &Examples) -> f64 {
    if examples.len() < MIN_CASES_FOR_TRIALS {
        return LEAF_PRICES[0];
    }
    let fold_of = examples.stratified_folds(TRIALS);
    let mut errors = LEAF_PRICES.map(|price| (price, 0));
    for fold in 0..TRIALS {
        let (kept, given): (Vec<usize>, Vec<usize>) =
            (0..examples.len()).partition(|&place| fold_of[place] == fold);
        let mut tree = Tree::grow(examples, &given);
        for (price, errors) in &mut errors {
            tree.prune(*price);
            *errors += kept
                .iter()
                .filter(|&&place| tree.classify(examples, place) != examples.classes[place])
                .count();
        }
    }
    errors
        .into_iter()
        .rev()
        .min_by_key(|&(_, errors)| errors)
        .map_or(LEAF_PRICES[0], |entry| entry.0)
}
