//! Working memory: the facts that have been asserted and not retracted.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::rete::EntryId;
use super::value::{Fact, TemplateId, Value};

#[derive(Clone)]
pub(super) struct Record {
    pub fact: Arc<Fact>,
    hash: u64,
    /// Its entries in the alpha memories, oldest first.
    pub matches: SmallVec<[EntryId; 4]>,
    /// The tokens that are its logical support. With none, it needs none.
    pub supports: SmallVec<[EntryId; 2]>,
}

/// The facts of one template, oldest first. Some may have been retracted since.
#[derive(Clone, Default)]
struct FactList {
    /// Each fact's place and index.
    all: Vec<(u32, u64)>,
    standing: usize,
}

#[derive(Clone, Default)]
pub(super) struct WorkingMemory {
    records: Vec<Option<Record>>,
    free: Vec<u32>,
    /// The places of the facts, by their values.
    by_value: HashTable<u32>,
    by_template: Vec<FactList>,
    pub next_index: u64,
    /// The room that the facts take, where a small one counts 1.
    pub size: usize,
}

fn size_of_fact(values: &[Value]) -> usize {
    1 + values.iter().map(|value| 1 + value.size()).sum::<usize>() / 8
}

impl WorkingMemory {
    pub fn len(&self) -> usize {
        self.records.len() - self.free.len()
    }

    fn at(&self, place: u32, index: u64) -> Option<&Record> {
        self.records.get(place as usize)?.as_ref().filter(|record| record.fact.index == index)
    }

    /// None if the fact has been retracted.
    #[inline]
    pub fn record(&mut self, fact: &Fact) -> Option<&mut Record> {
        self.records
            .get_mut(fact.place as usize)?
            .as_mut()
            .filter(|record| std::ptr::eq(&*record.fact, fact))
    }

    #[inline]
    pub fn has(&self, fact: &Fact) -> bool {
        self.at(fact.place, fact.index).is_some_and(|record| std::ptr::eq(&*record.fact, fact))
    }

    /// Adds a fact, unless `is_set` and there is one like it. That is then the error.
    #[inline]
    pub fn add(
        &mut self,
        template: TemplateId,
        values: Box<[Value]>,
        origin: u64,
        is_set: bool,
    ) -> Result<Arc<Fact>, Arc<Fact>> {
        let (hash, records) = (FxBuildHasher.hash_one((template, &values)), &mut self.records);
        let like = |&place: &u32| {
            let record = records[place as usize].as_ref().filter(|record| record.hash == hash);
            record
                .map(|record| &record.fact)
                .filter(|fact| fact.template == template && fact.values == values)
        };
        if is_set
            && let Some(known) =
                self.by_value.find(hash, |place| like(place).is_some()).and_then(like)
        {
            return Err(known.clone());
        }
        let place = self.free.pop().unwrap_or_else(|| {
            records.push(None);
            records.len() as u32 - 1
        });
        self.size += size_of_fact(&values);
        let fact = Arc::new(Fact { index: self.next_index, place, template, values, origin });
        self.next_index += 1;
        let (matches, supports) = Default::default();
        records[place as usize] = Some(Record { fact: fact.clone(), hash, matches, supports });
        let rehash =
            |&place: &u32| records[place as usize].as_ref().map_or(0, |record| record.hash);
        self.by_value.insert_unique(hash, place, rehash);
        if self.by_template.len() <= template.0 as usize {
            self.by_template.resize_with(template.0 as usize + 1, FactList::default);
        }
        let list = &mut self.by_template[template.0 as usize];
        list.all.push((place, fact.index));
        list.standing += 1;
        Ok(fact)
    }

    #[inline]
    pub fn remove(&mut self, fact: &Fact) -> Option<Record> {
        const SLACK: usize = 16;
        self.record(fact)?;
        let record = self.records[fact.place as usize].take()?;
        if let Ok(entry) = self.by_value.find_entry(record.hash, |&place| place == fact.place) {
            entry.remove();
        }
        self.free.push(fact.place);
        self.size -= size_of_fact(&fact.values);
        let list = &mut self.by_template[fact.template.0 as usize];
        list.standing -= 1;
        if list.all.len() > 2 * list.standing + SLACK {
            let stands = |&(place, index): &(u32, u64)| {
                self.records[place as usize]
                    .as_ref()
                    .is_some_and(|record| record.fact.index == index)
            };
            list.all.retain(stands);
        }
        Some(record)
    }

    /// The facts of a template, oldest first.
    pub fn of(&self, template: TemplateId) -> impl DoubleEndedIterator<Item = &Arc<Fact>> {
        let all = self.by_template.get(template.0 as usize).into_iter().flat_map(|list| &list.all);
        all.filter_map(|&(place, index)| Some(&self.at(place, index)?.fact))
    }

    /// All the facts, oldest first.
    pub fn facts(&self) -> Vec<&Arc<Fact>> {
        let mut facts: Vec<_> = self.records.iter().flatten().map(|record| &record.fact).collect();
        facts.sort_unstable_by_key(|fact| fact.index);
        facts
    }

    pub fn numbered(&self, index: u64) -> Option<&Arc<Fact>> {
        self.by_template.iter().find_map(|list| {
            let at = list.all.binary_search_by_key(&index, |entry| entry.1).ok()?;
            Some(&self.at(list.all[at].0, index)?.fact)
        })
    }
}
