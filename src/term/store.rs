//! The tables that give each distinct name, large number and compound one small number.
//!
//! They are shared by the whole process and only grow, so a term stays valid across threads,
//! consultations and reloads. The numbers depend on timing: nothing may be ordered by them.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};

use hashbrown::HashTable;
use rust_decimal::Decimal;
use rustc_hash::FxBuildHasher;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::Term;
use super::meter::{STEPS_TO_BUILD, charge};

/// An interned name or text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(super) u32);

impl Symbol {
    pub const NIL: Self = Self(0);
    pub const CONS: Self = Self(1);
    /// The functor of a context in a DMN model, whose arguments are keys and values in turn.
    pub const CONTEXT: Self = Self(2);

    /// Interns `text` in Unicode form NFC, with no-break spaces as spaces, so that texts that look the
    /// same are one symbol.
    pub fn new(text: &str) -> Self {
        if !text.is_ascii() && (!is_nfc(text) || text.contains('\u{a0}')) {
            return Self::new(&text.replace('\u{a0}', " ").nfc().collect::<String>());
        }
        // A short name fits whole in its fingerprint, so a look-up need not compare any text.
        let is_short = text.len() < size_of::<u64>();
        let fingerprint = match is_short {
            true => text.bytes().fold(1, |bits, byte| bits << 8 | u64::from(byte)),
            false => FxBuildHasher.hash_one(text) | 1 << 63,
        };
        Self(SYMBOLS.intern(
            fingerprint,
            |id| is_short || Self(id).as_str() == text,
            || {
                count_bytes(text.len());
                text.into()
            },
        ))
    }

    pub fn as_str(self) -> &'static str {
        &SYMBOLS.items[self.0 as usize]
    }
}

/// A functor with arguments. Its depth, size and the like are stored, so that no query has to walk it.
pub(crate) struct Compound {
    pub functor: Symbol,
    pub arguments: Box<[Term]>,
    pub(super) variable_count: u32,
    pub(super) depth: u32,
    pub(super) size: u32,
    pub(super) has_wild: bool,
    pub(super) has_interval: bool,
}

impl Compound {
    fn new(functor: Symbol, arguments: &[Term]) -> Self {
        let depth = match arguments {
            [item, rest] if functor == Symbol::CONS && rest.as_cell().is_some() => {
                rest.depth().max(item.depth() + 1)
            }
            _ => 1 + arguments.iter().map(|argument| argument.depth()).max().unwrap_or(0),
        };
        let own_parts = u32::from(functor != Symbol::CONS);
        let counts = arguments.iter().map(|argument| argument.variable_count());
        Self {
            functor,
            arguments: arguments.into(),
            variable_count: counts.max().unwrap_or(0),
            depth,
            size: arguments
                .iter()
                .map(|argument| argument.size())
                .fold(own_parts, u32::saturating_add),
            has_wild: arguments.iter().any(|argument| argument.has_wild()),
            has_interval: arguments.iter().any(|argument| argument.has_interval()),
        }
    }
}

/// Reading an item takes no lock; only finding its number does.
struct Interner<T> {
    items: boxcar::Vec<T>,
    /// Each item's number, beside its fingerprint.
    numbers: Mutex<HashTable<(u32, [u8; 8])>>,
}

impl<T> Interner<T> {
    fn new() -> Self {
        Self { items: boxcar::Vec::new(), numbers: Mutex::default() }
    }

    /// The number of an item, which `make` builds if it is new. Given the number of an item with the
    /// same fingerprint, `same` says whether it is the one sought.
    fn intern(
        &self,
        fingerprint: u64,
        same: impl Fn(u32) -> bool,
        make: impl FnOnce() -> T,
    ) -> u32 {
        let print = fingerprint.to_le_bytes();
        let hash = |print: [u8; 8]| FxBuildHasher.hash_one(&print[..]);
        let mut numbers = self.numbers.lock().unwrap_or_else(PoisonError::into_inner);
        let is_it = |&(id, known): &(u32, _)| known == print && same(id);
        let entry = numbers.entry(hash(print), is_it, |&(_, known)| hash(known));
        let add = || {
            count_bytes(size_of::<T>() + OVERHEAD_BYTES);
            (self.items.push(make()) as u32, print)
        };
        entry.or_insert_with(add).get().0
    }
}

/// About what an item costs besides itself: its place in the hash table, and the allocator's share.
const OVERHEAD_BYTES: usize = 48;

static BYTES: AtomicUsize = AtomicUsize::new(0);

fn count_bytes(bytes: usize) {
    BYTES.fetch_add(bytes, Ordering::Relaxed);
}

/// About how much memory the tables hold.
pub(crate) fn interned_bytes() -> usize {
    BYTES.load(Ordering::Relaxed)
}

static SYMBOLS: LazyLock<Interner<Box<str>>> = LazyLock::new(|| {
    let symbols = Interner::new();
    // Left out of the hash table, so that no text a user writes is taken for a part of a list.
    symbols.items.push("[]".into());
    symbols.items.push("[|]".into());
    symbols.items.push("{:}".into());
    symbols
});
static WHOLES: LazyLock<Interner<i64>> = LazyLock::new(Interner::new);
static DECIMALS: LazyLock<Interner<Decimal>> = LazyLock::new(Interner::new);
static COMPOUNDS: LazyLock<Interner<Compound>> = LazyLock::new(Interner::new);

pub(super) fn intern_whole(whole: i64) -> u32 {
    charge(STEPS_TO_BUILD / 4);
    WHOLES.intern(whole.cast_unsigned(), |_| true, || whole)
}

pub(super) fn whole(id: u32) -> i64 {
    WHOLES.items[id as usize]
}

pub(super) fn intern_decimal(value: Decimal) -> u32 {
    charge(STEPS_TO_BUILD / 4);
    DECIMALS.intern(FxBuildHasher.hash_one(value.serialize()), |id| decimal(id) == value, || value)
}

pub(super) fn decimal(id: u32) -> Decimal {
    DECIMALS.items[id as usize]
}

pub(super) fn intern_compound(functor: Symbol, arguments: &[Term]) -> u32 {
    charge(STEPS_TO_BUILD + arguments.len());
    let same = |id| compound(id).functor == functor && *compound(id).arguments == *arguments;
    let fingerprint = FxBuildHasher.hash_one((functor, arguments));
    COMPOUNDS.intern(fingerprint, same, || {
        count_bytes(size_of_val(arguments));
        Compound::new(functor, arguments)
    })
}

pub(super) fn compound(id: u32) -> &'static Compound {
    &COMPOUNDS.items[id as usize]
}

#[cfg(test)]
mod tests {
    use super::Symbol;

    #[test]
    fn names_that_nearly_share_a_fingerprint_stay_apart() {
        let names =
            ["", "\0", "\0\0", "a", "\0a", "a\0", "abcdefg", "abcdefgh", "\u{1}abcdefg", "[]"];
        for name in names.iter().chain(&names) {
            assert_eq!(Symbol::new(name).as_str(), *name);
        }
        assert!(Symbol::new("[]") != Symbol::NIL);
    }
}
