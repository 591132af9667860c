//! The table of operators, which `op/3` changes while a file is being read.

use std::collections::BTreeMap;

/// The loosest that an operator can bind.
pub(crate) const MAX_PRIORITY: u16 = 1200;

/// The two ways in which a Prolog file is read and run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// As on-demand rules. It forgives curly quotes, clashes of priority and `not a`.
    Pure,
    Standard,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operator {
    pub priority: u16,
    /// Such as `xfy`, where a `y` is an operand that may have the operator's own priority.
    pub specifier: &'static str,
}

impl Operator {
    pub fn new(priority: u16, specifier: &str) -> Option<Self> {
        let known = ["fx", "fy", "xfx", "xfy", "yfx", "xf", "yf"];
        let specifier = known.into_iter().find(|known| *known == specifier)?;
        (priority <= MAX_PRIORITY).then_some(Self { priority, specifier })
    }

    pub fn fixity(self) -> Fixity {
        match self.specifier {
            "fx" | "fy" => Fixity::Prefix,
            "xf" | "yf" => Fixity::Postfix,
            _ => Fixity::Infix,
        }
    }

    /// The highest priority that its left operand may have.
    pub fn left(self) -> u16 {
        self.priority - u16::from(!self.specifier.starts_with('y'))
    }

    pub fn right(self) -> u16 {
        self.priority - u16::from(!self.specifier.ends_with('y'))
    }
}

const COMMON: &[(u16, &str, &str)] = &[
    (1200, "xfx", ":- --> =>"),
    (1200, "fx", ":- ?-"),
    (1150, "fx", "dynamic discontiguous initialization multifile table"),
    (1105, "xfy", "|"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (900, "fy", "\\+"),
    (700, "xfx", "= \\= == \\== is < > =< >= =:= =\\= =.. @< @> @=< @>= =@= \\=@= as"),
    (600, "xfy", ":"),
    (500, "yfx", "+ - /\\ \\/"),
    (400, "yfx", "* / // mod rem div << >> xor"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\"),
];
const PURE: &[(u16, &str, &str)] = &[(900, "fy", "not"), (200, "xfy", "**")];
const STANDARD: &[(u16, &str, &str)] = &[
    (1150, "fx", "meta_predicate module_transparent public thread_local volatile"),
    (800, "xfx", ":="),
    (700, "xfx", ":< >:<"),
    (400, "yfx", "rdiv"),
    (200, "xfx", "**"),
    (1, "fx", "$"),
];

#[derive(Clone)]
pub(crate) struct Operators {
    pub(super) reading: Reading,
    by_name: BTreeMap<String, [Option<Operator>; 3]>,
}

impl Operators {
    pub fn new(reading: Reading) -> Self {
        let mut operators = Self { reading, by_name: BTreeMap::new() };
        let own = if reading == Reading::Pure { PURE } else { STANDARD };
        for &(priority, specifier, names) in COMMON.iter().chain(own) {
            names
                .split(' ')
                .for_each(|name| operators.declare(name, Operator { priority, specifier }));
        }
        operators
    }

    /// What `op/3` does. Priority 0 takes an operator away.
    pub fn declare(&mut self, name: &str, operator: Operator) {
        self.by_name.entry(name.to_owned()).or_default()[operator.fixity() as usize] =
            (operator.priority > 0).then_some(operator);
    }

    pub fn get(&self, name: &str, fixity: Fixity) -> Option<Operator> {
        self.by_name.get(name)?[fixity as usize]
    }

    pub fn contains(&self, name: &str) -> bool {
        self.by_name.get(name).is_some_and(|kinds| kinds.iter().any(Option::is_some))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Operator)> {
        (self.by_name.iter()).flat_map(|(name, kinds)| {
            kinds.iter().flatten().map(move |&kind| (name.as_str(), kind))
        })
    }
}
