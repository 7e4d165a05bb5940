//! The numbers that do not fit a word.
//!
//! Such a number is a node of one of two extra symbols. Its one argument is a handle: an index
//! into a table, with `TAG` set so that the collector does not follow it. An entry lives as long
//! as its node.

use super::code::TAG;
use crate::term::Number;

#[derive(Clone, Debug)]
struct Entry {
    number: Number,
    node: u32,
}

impl Entry {
    fn bytes(&self) -> usize {
        size_of::<Self>() + self.number.bytes()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Boxes {
    pub integer_symbol: u32,
    pub fraction_symbol: u32,
    /// In the order of the heap's generations: fixed, old, young.
    entries: Vec<Entry>,
    bytes: usize,
}

/// The size of the node of a boxed number.
pub(super) const BOX_WORDS: usize = 2;

impl Boxes {
    /// Adds the two symbols to those of a program.
    pub fn new(arities: &mut Vec<u32>) -> Self {
        let first = arities.len() as u32;
        arities.extend([1, 1]);
        Self {
            integer_symbol: first,
            fraction_symbol: first + 1,
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub fn is_box(&self, symbol: u32) -> bool {
        symbol == self.integer_symbol || symbol == self.fraction_symbol
    }

    pub fn get(&self, handle: u32) -> &Number {
        &self.entries[(handle & !TAG) as usize].number
    }

    /// Returns the words that the caller must write at `node`.
    pub fn add(&mut self, number: Number, node: u32) -> [u32; BOX_WORDS] {
        let symbol = if number.is_integer() {
            self.integer_symbol
        } else {
            self.fraction_symbol
        };
        let handle = TAG | self.entries.len() as u32;
        let entry = Entry { number, node };
        self.bytes += entry.bytes();
        self.entries.push(entry);
        [symbol, handle]
    }

    pub fn truncate(&mut self, len: usize) {
        for entry in self.entries.drain(len..) {
            self.bytes -= entry.bytes();
        }
    }

    /// Ends a collection that has copied the live nodes from `base` on to `copies`, and has left
    /// their new addresses in `words`. Frees the numbers of the other nodes.
    pub fn sweep(&mut self, base: usize, words: &[u32], copies: &mut [u32]) {
        let first = self
            .entries
            .partition_point(|entry| (entry.node as usize) < base);
        let mut kept = first;
        for index in first..self.entries.len() {
            let header = words[self.entries[index].node as usize];
            if header & TAG != 0 {
                let moved = header & !TAG;
                copies[moved as usize - base + 1] = TAG | kept as u32;
                self.entries[index].node = moved;
                self.entries.swap(kept, index);
                kept += 1;
            }
        }
        self.truncate(kept);
    }
}
