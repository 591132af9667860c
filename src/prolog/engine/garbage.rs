//! Collects the heap's garbage by marking and sliding. Cells keep their order, which the choice
//! points and the order of variables rely on. What is left is held to the limit on memory.

use super::{Engine, Outcome, Signal};
use crate::prolog::term::{Cell, Tag};

/// The heap may grow by this many cells, or by as many as are in use, before the next collection.
const MIN_GROWTH: usize = 1 << 16;

/// A bit for each cell that is in use.
struct Marks {
    words: Vec<u64>,
    /// How many bits are set before each word.
    before: Vec<usize>,
}

impl Marks {
    fn has(&self, address: usize) -> bool {
        self.words[address / 64] >> (address % 64) & 1 == 1
    }

    /// Whether the mark is new.
    fn set(&mut self, address: usize) -> bool {
        let is_new = !self.has(address);
        self.words[address / 64] |= 1 << (address % 64);
        is_new
    }

    fn moved(&self, address: usize) -> usize {
        let lower = self.words[address / 64] & ((1 << (address % 64)) - 1);
        self.before[address / 64] + lower.count_ones() as usize
    }

    fn updated(&self, cell: Cell) -> Cell {
        if is_pointer(cell) { Cell::new(cell.tag(), self.moved(cell.address())) } else { cell }
    }
}

fn is_pointer(cell: Cell) -> bool {
    cell.is(Tag::Reference) || cell.is(Tag::Structure)
}

impl Engine {
    fn roots(&mut self) -> impl Iterator<Item = &mut Cell> {
        let stacks = self.arguments.iter_mut().chain(&mut self.slots).chain(&mut self.saved);
        let disequalities = self.choices.iter_mut().map(|choice| &mut choice.disequalities);
        stacks.chain(disequalities).chain([&mut self.disequalities])
    }

    /// It may run only at the start of a call, when the stacks hold every term that is in use.
    #[cold]
    pub(super) fn collect_garbage(&mut self) {
        self.free_frames();
        let marks = self.mark();
        self.roots().for_each(|root| *root = marks.updated(*root));
        self.compact_trail(&marks);
        self.choices.iter_mut().for_each(|choice| choice.heap = marks.moved(choice.heap));
        self.heap.boundary = self.choices.last().map_or(0, |choice| choice.heap);
        let mut top = 0;
        for (word, &bits) in marks.words.iter().enumerate() {
            let mut bits = bits;
            while bits != 0 {
                self.heap.cells[top] =
                    marks.updated(self.heap.cells[word * 64 + bits.trailing_zeros() as usize]);
                (top, bits) = (top + 1, bits & (bits - 1));
            }
        }
        self.heap.cells.truncate(top);
        self.collect_at = top + (top + self.slots.len() + self.choices.len()).max(MIN_GROWTH);
    }

    fn mark(&mut self) -> Marks {
        let mut marks =
            Marks { words: vec![0; self.heap.cells.len() / 64 + 1], before: Vec::new() };
        let mut pending: Vec<Cell> =
            self.roots().map(|root| *root).filter(|&root| is_pointer(root)).collect();
        while let Some(pointer) = pending.pop() {
            let first = pointer.address();
            if marks.has(first) {
                continue;
            }
            let arity = if pointer.is(Tag::Structure) { self.heap.cells[first].arity() } else { 0 };
            for address in (first..=first + arity).rev() {
                if marks.set(address) && is_pointer(self.heap.cells[address]) {
                    pending.push(self.heap.cells[address]);
                }
            }
        }
        let mut count = 0;
        for word in &marks.words {
            marks.before.push(count);
            count += word.count_ones() as usize;
        }
        marks
    }

    /// Keeps the entries for cells that are in use, and that backtracking would not discard anyway.
    fn compact_trail(&mut self, marks: &Marks) {
        let old = std::mem::take(&mut self.heap.trail);
        for at in 0..self.choices.len() {
            let end = self.choices.get(at + 1).map_or(old.len(), |later| later.trail);
            let choice = &mut self.choices[at];
            let start = std::mem::replace(&mut choice.trail, self.heap.trail.len());
            let addresses = old[start..end].iter().map(|&address| address as usize);
            let needed = addresses.filter(|&address| address < choice.heap && marks.has(address));
            self.heap.trail.extend(needed.map(|address| marks.moved(address) as u32));
        }
    }

    /// Stops a program whose terms, stacks or clauses have outgrown the limit on facts.
    pub fn check_memory(&self) -> Outcome<()> {
        let stacks = size_of_val(&*self.heap.cells)
            + size_of_val(&*self.slots)
            + size_of_val(&*self.saved)
            + size_of_val(&*self.frames)
            + size_of_val(&*self.choices);
        let kept = self.database.bytes + self.atoms.bytes + self.bag_bytes + self.console.bytes();
        if self.database.clauses > self.limits.facts {
            return Err(Signal::limit(self.limits.facts, "clauses", "--max-facts"));
        }
        self.check_room(stacks + kept)
    }

    pub fn check_room(&self, bytes: usize) -> Outcome<()> {
        const BYTES_PER_FACT: u64 = 64;
        const MEGABYTE: u64 = 1_000_000;
        // An address has 32 bits.
        let most = self
            .limits
            .facts
            .saturating_mul(BYTES_PER_FACT)
            .clamp(16 * MEGABYTE, 16_000 * MEGABYTE);
        if bytes as u64 > most {
            return Err(Signal::limit(most / MEGABYTE, "MB of memory", "--max-facts"));
        }
        Ok(())
    }
}
