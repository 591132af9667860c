//! Values kept in a vector and named by small numbers. A freed number is used again.

use std::ops::{Index, IndexMut};

pub(super) trait Id: Copy {
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Declares a newtype for the numbers of one arena.
macro_rules! id {
    ($name:ident) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(std::num::NonZeroU32);

        impl $crate::engine::arena::Id for $name {
            fn from_index(index: usize) -> Self {
                Self(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }

            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }
    };
}
pub(super) use id;

#[derive(Clone)]
pub(super) struct Arena<I, T> {
    slots: Vec<Option<T>>,
    free: Vec<I>,
}

impl<I, T> Default for Arena<I, T> {
    fn default() -> Self {
        Self { slots: Vec::new(), free: Vec::new() }
    }
}

impl<I: Id, T> Arena<I, T> {
    pub fn add(&mut self, value: T) -> I {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            I::from_index(self.slots.len() - 1)
        });
        self.slots[id.index()] = Some(value);
        id
    }

    /// The number that the next value will get.
    pub fn next_id(&self) -> I {
        self.free.last().copied().unwrap_or(I::from_index(self.slots.len()))
    }

    pub fn remove(&mut self, id: I) -> Option<T> {
        let value = self.slots[id.index()].take()?;
        self.free.push(id);
        Some(value)
    }

    pub fn len(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    pub fn get(&self, id: I) -> Option<&T> {
        self.slots[id.index()].as_ref()
    }

    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        let slots = self.slots.iter().enumerate();
        slots.filter_map(|(at, slot)| Some((I::from_index(at), slot.as_ref()?)))
    }
}

impl<I: Id, T> Index<I> for Arena<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        self.get(id).expect("nothing keeps the number of a removed value")
    }
}

impl<I: Id, T> IndexMut<I> for Arena<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        self.slots[id.index()].as_mut().expect("nothing keeps the number of a removed value")
    }
}

pub(super) fn hash(value: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, value)
}
