//! Turns a tree into short rules that each stand alone, after Quinlan's C4.5rules.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::condition::{Condition, Test};
use super::examples::{Class, Examples};
use super::tree::Tree;

/// How many standard deviations above its observed error a rule is judged.
const PESSIMISM: f64 = 1.0;

pub(super) struct Rule {
    pub conditions: Vec<Condition>,
    pub class: Class,
    /// The cases that meet the conditions.
    cover: FixedBitSet,
    /// The covered cases that are in the rule's class.
    support: FixedBitSet,
}

/// A condition on the way from the root, with the cases that meet it.
type Step<'a> = (&'a Condition, FixedBitSet);

impl Rule {
    pub fn covered(&self) -> usize {
        self.cover.count_ones(..)
    }

    pub fn right(&self) -> usize {
        self.support.count_ones(..)
    }

    /// Laplace's estimate of how often the rule is right, which trusts few cases less than many.
    pub fn confidence(&self) -> f64 {
        (self.right() + 1) as f64 / (self.covered() + 2) as f64
    }

    /// Takes in `other` if they differ only in one choice: `a is x` and `a is y` make `a in [x, y]`.
    fn absorb(&mut self, other: &Self) -> bool {
        let peculiar = |rule: &Self, to: &Self| -> Vec<usize> {
            let places = 0..rule.conditions.len();
            places.filter(|&at| !to.conditions.contains(&rule.conditions[at])).collect()
        };
        if self.class == other.class
            && let ([mine], [theirs]) = (&peculiar(self, other)[..], &peculiar(other, self)[..])
            && let (mine, theirs) = (&mut self.conditions[*mine], &other.conditions[*theirs])
            && mine.attribute == theirs.attribute
            && let (Test::OneOf(codes), Test::OneOf(more)) = (&mut mine.test, &theirs.test)
        {
            codes.extend(more);
            codes.sort();
            codes.dedup();
            self.cover.union_with(&other.cover);
            self.support.union_with(&other.support);
            return true;
        }
        false
    }
}

/// The rules, by class and then with the best supported first.
pub(super) fn induce(examples: &Examples) -> Vec<Rule> {
    let tree = Tree::learn(examples);
    let mut members = vec![FixedBitSet::with_capacity(examples.len()); examples.labels.len()];
    examples.classes.iter().enumerate().for_each(|(case, class)| members[class.0].insert(case));
    let mut rules = Vec::new();
    gather(examples, &members, &tree, &mut Vec::new(), &mut rules);
    drop_needless(&mut rules, examples.len());
    rules.sort_by_cached_key(|rule| (rule.class, Reverse(rule.right())));
    rules
}

/// Adds a rule for each leaf under `tree`, to which `path` leads.
fn gather<'a>(
    examples: &Examples,
    members: &[FixedBitSet],
    tree: &'a Tree,
    path: &mut Vec<Step<'a>>,
    rules: &mut Vec<Rule>,
) {
    if tree.branches.is_empty() && !path.is_empty() {
        let rule = generalise(path, tree.class, &members[tree.class.0]);
        if !rules.iter_mut().any(|other| other.absorb(&rule)) {
            rules.push(rule);
        }
    }
    for (condition, subtree) in &tree.branches {
        path.push((condition, condition.cover(examples)));
        gather(examples, members, subtree, path, rules);
        path.pop();
    }
}

/// Drops conditions, the least useful first, for as long as the rule is no worse without them.
fn generalise(path: &[Step<'_>], class: Class, members: &FixedBitSet) -> Rule {
    let mut everything = FixedBitSet::with_capacity(members.len());
    everything.insert_range(..);
    let error = |cover: &FixedBitSet| {
        pessimistic_error(cover.difference_count(members), cover.count_ones(..))
    };
    let mut steps: Vec<&Step<'_>> = path.iter().collect();
    loop {
        // `before[n]` is the cover of the first n steps, so each omission costs one intersection.
        let mut before = vec![everything.clone()];
        for (at, (_, cover)) in steps.iter().enumerate() {
            before.push(&before[at] & cover);
        }
        let cover = before.swap_remove(steps.len());
        let (mut after, mut best) = (everything.clone(), (error(&cover), None));
        for (at, mut without) in before.into_iter().enumerate().rev() {
            without.intersect_with(&after);
            after.intersect_with(&steps[at].1);
            // Of two equal bounds on a number, this drops the looser, which came first.
            if error(&without) <= best.0 {
                best = (error(&without), Some(at));
            }
        }
        match best.1 {
            Some(at) if steps.len() > 1 => _ = steps.remove(at),
            _ => {
                let conditions = conjoined(steps.iter().map(|step| step.0));
                return Rule { conditions, class, support: &cover & members, cover };
            }
        }
    }
}

/// The upper end of Wilson's interval for a rate of error.
fn pessimistic_error(wrong: usize, covered: usize) -> f64 {
    let (wrong, covered, square) = (wrong as f64, covered as f64, PESSIMISM * PESSIMISM);
    let spread = PESSIMISM * (wrong * (covered - wrong) / covered + square / 4.0).sqrt();
    (wrong + square / 2.0 + spread) / (covered + square)
}

/// The conditions grouped by attribute, with the exclusions on each attribute merged into one.
fn conjoined<'a>(conditions: impl Iterator<Item = &'a Condition>) -> Vec<Condition> {
    let mut joined: Vec<Condition> = Vec::new();
    for condition in conditions {
        let last = joined.iter().rposition(|other| other.attribute == condition.attribute);
        match (last.map(|at| &mut joined[at].test), &condition.test) {
            (Some(Test::NoneOf(codes)), Test::NoneOf(more)) => {
                codes.extend(more);
                codes.sort();
            }
            _ => joined.insert(last.map_or(joined.len(), |at| at + 1), condition.clone()),
        }
    }
    joined
}

/// Drops each rule whose cases are all got right by others, the least trusted first.
fn drop_needless(rules: &mut Vec<Rule>, cases: usize) {
    let mut supporters = vec![0_usize; cases];
    rules.iter().flat_map(|rule| rule.support.ones()).for_each(|case| supporters[case] += 1);
    rules.sort_by(|a, b| a.confidence().total_cmp(&b.confidence()));
    rules.retain(|rule| {
        let is_needed = rule.support.ones().any(|case| supporters[case] == 1);
        if !is_needed {
            rule.support.ones().for_each(|case| supporters[case] -= 1);
        }
        is_needed
    });
}
