//! What the network has stored: the facts that match each pattern, and the tokens that reach each join.
//!
//! Each is an entry in several doubly linked lists, so that it can be taken out at once, and so that a
//! retraction goes straight to what rests on it (Doorenbos, 1995).

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry as Place;
use rustc_hash::FxHasher;

use super::network::{JoinId, NodeId};
use crate::clips::code::{Location, Multislot, Reference};
use crate::clips::value::{Fact, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::clips) struct EntryId(u32);

impl EntryId {
    /// Ends a list. An entry is kept for it, so that a link to it can be written like any other.
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

/// The memory that an entry is in.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(in crate::clips) enum Owner {
    #[default]
    None,
    Alpha(NodeId),
    Left(JoinId),
    Right(JoinId),
    /// A complete match, which nothing looks for.
    Terminal(JoinId),
}

/// The length that a match gives to one of a slot's several multifields.
type Cut = (Multislot, u32);

#[derive(Clone, Copy, Default)]
struct Links {
    previous: EntryId,
    next: EntryId,
}

#[derive(Clone, Copy)]
enum List {
    /// The entries of one memory that have one key.
    Bucket,
    /// The children of one left token, and of one right entry.
    LeftSiblings,
    RightSiblings,
    /// The left tokens that one right entry blocks.
    Blocked,
}

#[derive(Clone, Default)]
pub(in crate::clips) struct Entry {
    pub owner: Owner,
    /// A hash of the values by which it is looked for.
    pub key: u32,
    /// For a token: the token that it extends, and the match of a pattern that it adds, if any.
    pub parent: EntryId,
    pub right: EntryId,
    /// At a `not` or an `exists`, the oldest right entry that agrees with this token.
    pub blocker: EntryId,
    pub first_child: EntryId,
    pub first_blocked: EntryId,
    links: [Links; 4],
    /// For the match of a pattern.
    pub fact: Option<Arc<Fact>>,
    pub cuts: Option<Arc<Vec<Cut>>>,
    /// For a complete match that has yet to fire, its place on the agenda.
    pub activation: Option<std::num::NonZeroU32>,
    /// Whether it is the logical support of some fact.
    pub is_support: bool,
}

#[derive(Clone)]
struct Bucket {
    hash: u64,
    oldest: EntryId,
    newest: EntryId,
}

#[derive(Clone)]
pub(in crate::clips) struct Memories {
    entries: Vec<Entry>,
    free: Vec<EntryId>,
    buckets: HashTable<Bucket>,
}

impl Default for Memories {
    fn default() -> Self {
        Self { entries: vec![Entry::default()], free: Vec::new(), buckets: HashTable::new() }
    }
}

/// No two memories or keys get the same hash. But different values may have one key, so a join compares them too.
#[inline]
fn bucket_hash(owner: Owner, key: u32) -> u64 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let number = match owner {
        Owner::Alpha(node) => u64::from(node.0) * 3,
        Owner::Left(join) => u64::from(join.0) * 3 + 1,
        Owner::Right(join) => u64::from(join.0) * 3 + 2,
        Owner::None | Owner::Terminal(_) => 0,
    };
    (number << 32 | u64::from(key)).wrapping_mul(ODD).rotate_left(26)
}

impl Memories {
    pub fn len(&self) -> usize {
        self.entries.len() - self.free.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (EntryId, &Entry)> {
        (0..).map(EntryId).zip(&self.entries).filter(|(_, entry)| entry.owner != Owner::None)
    }

    /// An entry that is in no memory yet, as a child of `parent` and `right`.
    #[inline]
    pub fn add(&mut self, parent: EntryId, right: EntryId) -> EntryId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.entries.push(Entry::default());
            EntryId(self.entries.len() as u32 - 1)
        });
        (self[id].parent, self[id].right) = (parent, right);
        self.adopt(parent, id, List::LeftSiblings);
        self.adopt(right, id, List::RightSiblings);
        id
    }

    #[inline(always)]
    fn adopt(&mut self, above: EntryId, id: EntryId, list: List) {
        if above != EntryId::NONE {
            let first = std::mem::replace(&mut self[above].first_child, id);
            self.link(id, list, first);
        }
    }

    #[inline(always)]
    fn disown(&mut self, above: EntryId, id: EntryId, list: List) {
        if above != EntryId::NONE
            && let Links { previous: EntryId::NONE, next } = self.unlink(id, list)
        {
            self[above].first_child = next;
        }
    }

    #[inline(always)]
    fn link(&mut self, id: EntryId, list: List, next: EntryId) {
        self[id].links[list as usize] = Links { previous: EntryId::NONE, next };
        self[next].links[list as usize].previous = id;
    }

    #[inline(always)]
    fn unlink(&mut self, id: EntryId, list: List) -> Links {
        let links = self[id].links[list as usize];
        self[links.previous].links[list as usize].next = links.next;
        self[links.next].links[list as usize].previous = links.previous;
        links
    }

    /// Makes an entry the newest that `owner` has with this key.
    #[inline]
    pub fn file(&mut self, id: EntryId, owner: Owner, key: u32) {
        (self[id].owner, self[id].key) = (owner, key);
        let hash = bucket_hash(owner, key);
        let previous =
            match self.buckets.entry(hash, |bucket| bucket.hash == hash, |bucket| bucket.hash) {
                Place::Occupied(mut bucket) => std::mem::replace(&mut bucket.get_mut().newest, id),
                Place::Vacant(vacancy) => {
                    vacancy.insert(Bucket { hash, oldest: id, newest: id });
                    EntryId::NONE
                }
            };
        self[id].links[List::Bucket as usize] = Links { previous, next: EntryId::NONE };
        self[previous].links[List::Bucket as usize].next = id;
    }

    /// The oldest and the newest entry that `owner` has with this key.
    #[inline]
    pub fn ends(&self, owner: Owner, key: u32) -> (EntryId, EntryId) {
        let hash = bucket_hash(owner, key);
        let bucket = self.buckets.find(hash, |bucket| bucket.hash == hash);
        bucket.map_or_else(Default::default, |bucket| (bucket.oldest, bucket.newest))
    }

    #[inline]
    pub fn newer(&self, id: EntryId) -> EntryId {
        self[id].links[List::Bucket as usize].next
    }

    #[inline]
    pub fn older(&self, id: EntryId) -> EntryId {
        self[id].links[List::Bucket as usize].previous
    }

    #[inline]
    pub fn block(&mut self, token: EntryId, blocker: EntryId) {
        let first = std::mem::replace(&mut self[blocker].first_blocked, token);
        self.link(token, List::Blocked, first);
        self[token].blocker = blocker;
    }

    #[inline]
    pub fn unblock(&mut self, token: EntryId) {
        let Some(blocker) = std::mem::take(&mut self[token].blocker).some() else { return };
        if let Links { previous: EntryId::NONE, next } = self.unlink(token, List::Blocked) {
            self[blocker].first_blocked = next;
        }
    }

    /// Removes an entry that has no children, and blocks nothing.
    #[inline]
    pub fn remove(&mut self, id: EntryId) {
        self.unblock(id);
        let Entry { owner, key, parent, right, .. } = self[id];
        self.disown(parent, id, List::LeftSiblings);
        self.disown(right, id, List::RightSiblings);
        if !matches!(owner, Owner::None | Owner::Terminal(_)) {
            let (Links { previous, next }, hash) =
                (self.unlink(id, List::Bucket), bucket_hash(owner, key));
            if (previous == EntryId::NONE || next == EntryId::NONE)
                && let Ok(mut bucket) = self.buckets.find_entry(hash, |bucket| bucket.hash == hash)
            {
                match (previous, next) {
                    (EntryId::NONE, EntryId::NONE) => _ = bucket.remove(),
                    (EntryId::NONE, _) => bucket.get_mut().oldest = next,
                    _ => bucket.get_mut().newest = previous,
                }
            }
        }
        let entry = &mut self[id];
        (entry.owner, entry.fact, entry.cuts, entry.is_support) = (Owner::None, None, None, false);
        self.free.push(id);
    }

    /// The token that `token` extends by so many joins.
    #[inline]
    pub fn ancestor(&self, token: EntryId, steps: u16) -> EntryId {
        (0..steps).fold(token, |token, _| self[token].parent)
    }

    /// The fact that each join of a token has matched, if any, last first.
    pub fn facts(&self, token: EntryId) -> impl Iterator<Item = Option<&Arc<Fact>>> {
        let tokens = std::iter::successors(Some(token), |&token| Some(self[token].parent));
        tokens
            .take_while(|&token| self[token].parent != EntryId::NONE)
            .map(|token| self[self[token].right].fact.as_ref())
    }

    /// A part of the match that a `token` of `depth` joins makes with the fact of `right`.
    #[inline(always)]
    pub fn part(
        &self,
        (token, depth): (EntryId, u16),
        right: EntryId,
        reference: Reference,
    ) -> Cow<'_, Value> {
        let entry = match reference.depth {
            Some(wanted) => self[self.ancestor(token, depth - 1 - wanted)].right,
            None => right,
        };
        self[entry].part(reference.location)
    }

    /// What a token, or the match of a pattern, is filed under.
    #[inline]
    pub fn key_of(
        &self,
        token: (EntryId, u16),
        right: EntryId,
        parts: impl Iterator<Item = Reference>,
    ) -> u32 {
        let mut hasher = FxHasher::default();
        parts.for_each(|reference| self.part(token, right, reference).hash(&mut hasher));
        hasher.finish() as u32
    }
}

impl Entry {
    #[inline]
    pub fn multislot(&self, slot: Multislot) -> &[Value] {
        let values = self.fact.as_ref().map_or(&[][..], |fact| &fact.values);
        slot.map_or(values, |slot| values.get(usize::from(slot)).map_or(&[], Value::fields))
    }

    /// The lengths that have been given to a slot's multifields.
    pub fn cuts_in(&self, slot: Multislot) -> impl Iterator<Item = usize> {
        self.cuts
            .iter()
            .flat_map(|cuts| cuts.iter())
            .filter(move |cut| cut.0 == slot)
            .map(|cut| cut.1 as usize)
    }

    #[inline(always)]
    pub fn part(&self, location: Location) -> Cow<'_, Value> {
        match location {
            Location::Slot(place) | Location::Front(None, place)
                if let Some(value) = self.multislot(None).get(usize::from(place)) =>
            {
                Cow::Borrowed(value)
            }
            _ => self.other_part(location),
        }
    }

    fn other_part(&self, location: Location) -> Cow<'_, Value> {
        let several =
            |fields: Option<&[Value]>| Cow::Owned(Value::multifield(fields.unwrap_or_default()));
        let single = match location {
            Location::Address => {
                return Cow::Owned(self.fact.clone().map_or(Value::Void, Value::Fact));
            }
            Location::Slot(place) => self.multislot(None).get(usize::from(place)),
            Location::Front(slot, place) => self.multislot(slot).get(usize::from(place)),
            Location::Back(slot, place) => self.multislot(slot).iter().rev().nth(place.into()),
            Location::Between(slot, before, after) => {
                let fields = self.multislot(slot);
                return several(
                    fields.get(before.into()..fields.len().saturating_sub(after.into())),
                );
            }
            Location::Cut { slot, singles, multifields, is_multifield } => {
                let mut lengths = self.cuts_in(slot);
                let start =
                    usize::from(singles) + lengths.by_ref().take(multifields.into()).sum::<usize>();
                if is_multifield {
                    return several(
                        self.multislot(slot).get(start..start + lengths.next().unwrap_or(0)),
                    );
                }
                self.multislot(slot).get(start)
            }
        };
        single.map_or_else(Cow::default, Cow::Borrowed)
    }
}

impl Index<EntryId> for Memories {
    type Output = Entry;

    #[inline]
    fn index(&self, id: EntryId) -> &Entry {
        &self.entries[id.0 as usize]
    }
}

impl IndexMut<EntryId> for Memories {
    #[inline]
    fn index_mut(&mut self, id: EntryId) -> &mut Entry {
        &mut self.entries[id.0 as usize]
    }
}
