//! The machine's terms: a symbol and then its arguments, at a word offset.
//!
//! Nodes never change and only point to older ones, so the young can be collected alone without a
//! write barrier. Collection copies (Cheney). A constant has one node, which never moves.
//! A term is the offset of a node, or a small integer.

use std::borrow::Cow;

use super::bags::tree;
use super::boxes::Boxes;
use super::code::TAG;
use super::small::{SmallIntegers, is_small};
use crate::error::Result;
use crate::limits::Budget;

/// Words allocated between two minor collections; small enough to stay in the cache.
const NURSERY: usize = 1 << 16;
const FIRST_MAJOR: usize = 1 << 22;
/// The bytes of old boxed numbers that bring on a major collection, however few the nodes are.
const FIRST_MAJOR_BOXES: usize = 1 << 19;

#[derive(Default)]
pub(super) struct Heap {
    /// What lies beyond `top` is free.
    pub words: Vec<u32>,
    pub top: usize,
    pub arities: Vec<u32>,
    pub small: Option<SmallIntegers>,
    pub boxes: Boxes,
    /// For the theory's own symbols, whether their nodes are bags.
    pub bags: Vec<bool>,
    /// The bytes of the boxed numbers after the last collection, and those that make the next major.
    old_box_bytes: usize,
    next_major_box_bytes: usize,
    /// Nodes below `fixed` never move; nodes from `young` on have survived no collection.
    fixed: usize,
    young: usize,
    next_major: usize,
    spare: Vec<u32>,
    /// Scratch space for comparisons.
    pub pairs: Vec<(u32, u32)>,
}

impl Heap {
    /// Forgets everything from `fixed` on.
    pub fn reset(&mut self, fixed: usize) {
        self.top = fixed;
        self.fixed = fixed;
        self.young = fixed;
        self.next_major = fixed + FIRST_MAJOR;
        self.old_box_bytes = self.boxes.bytes();
        self.next_major_box_bytes = self.old_box_bytes + FIRST_MAJOR_BOXES;
    }

    pub fn bytes(&self) -> usize {
        4 * (self.top + self.spare.len()) + self.boxes.bytes()
    }

    pub fn reserve(&mut self, words: usize) {
        if self.words.len() < self.top + words {
            self.words.resize(self.top + words, 0);
        }
    }

    /// Adds a node, for which there must be room.
    #[inline]
    pub fn push(&mut self, symbol: u32, args: &[u32]) -> u32 {
        let node = self.top;
        self.words[node] = symbol;
        for (word, &arg) in self.words[node + 1..].iter_mut().zip(args) {
            *word = arg;
        }
        self.top += 1 + args.len();
        node as u32
    }

    /// What a `Switch` looks at: the symbol of a node, or the word of a small integer.
    #[inline]
    pub fn key(&self, term: u32) -> u32 {
        // A small integer lies beyond the heap, so the check of bounds is the only test needed.
        self.words.get(term as usize).copied().unwrap_or(term)
    }

    #[inline]
    pub fn args(&self, node: u32) -> &[u32] {
        let arity = self.arities[self.words[node as usize] as usize];
        &self.words[node as usize + 1..][..arity as usize]
    }

    /// Empty also for a word that is not a node.
    #[inline]
    pub fn args_or_none(&self, word: u32) -> &[u32] {
        if word & TAG == 0 {
            self.args(word)
        } else {
            &[]
        }
    }

    #[inline]
    pub fn is_bag(&self, symbol: u32) -> bool {
        self.bags.get(symbol as usize) == Some(&true)
    }

    /// The arguments of a term: for a bag, its members.
    #[inline]
    pub fn children(&self, symbol: u32, node: u32) -> Cow<'_, [u32]> {
        if !self.is_bag(symbol) {
            return self.args(node).into();
        }
        let mut entries = tree::Entries::new();
        tree::collect(&self.words, node, &mut entries);
        entries
            .iter()
            .flat_map(|entry| std::iter::repeat_n(entry.member, entry.count as usize))
            .collect()
    }

    #[inline]
    pub fn is_fixed(&self, node: u32) -> bool {
        (node as usize) < self.fixed
    }

    /// Collects if it is time. Tagged words among the roots are not nodes.
    pub fn collect(&mut self, roots: &mut [u32]) {
        // Every collection reads all the roots, so a deep stack earns a larger nursery.
        let young_box_words = (self.boxes.bytes() - self.old_box_bytes) / 4;
        if self.top - self.young + young_box_words < NURSERY.max(2 * roots.len()) {
            return;
        }
        let major = self.young > self.next_major || self.old_box_bytes > self.next_major_box_bytes;
        let base = if major { self.fixed } else { self.young };
        let Self {
            words,
            spare,
            arities,
            ..
        } = self;
        let mut forward = |spare: &mut Vec<u32>, node: u32| {
            let at = node as usize;
            if node & TAG != 0 || at < base {
                return node;
            }
            let header = words[at];
            if header & TAG != 0 {
                return header & !TAG;
            }
            let moved = (base + spare.len()) as u32;
            spare.extend(
                words[at..=at + arities[header as usize] as usize]
                    .iter()
                    .copied(),
            );
            words[at] = moved | TAG;
            moved
        };
        spare.clear();
        for root in roots.iter_mut() {
            *root = forward(spare, *root);
        }
        let mut scan = 0;
        while scan < spare.len() {
            let end = scan + 1 + arities[spare[scan] as usize] as usize;
            for slot in scan + 1..end {
                let node = spare[slot];
                spare[slot] = forward(spare, node);
            }
            scan = end;
        }
        self.boxes.sweep(base, &self.words, &mut self.spare);
        self.old_box_bytes = self.boxes.bytes();
        self.top = base + self.spare.len();
        self.young = self.top;
        self.words[base..self.top].copy_from_slice(&self.spare);
        if major {
            self.next_major = 2 * self.top + FIRST_MAJOR;
            self.next_major_box_bytes = 2 * self.old_box_bytes + 4 * self.top + FIRST_MAJOR_BOXES;
        }
    }

    pub fn equal(&mut self, a: u32, b: u32, budget: &Budget<'_>) -> Result<bool> {
        const STEPS: usize = 1 << 14;
        self.pairs.clear();
        self.pairs.push((a, b));
        loop {
            match compare(
                &self.words,
                &self.arities,
                &self.boxes,
                &self.bags,
                &mut self.pairs,
                STEPS,
            ) {
                Some(equal) => return Ok(equal),
                None => budget.spend(STEPS)?,
            }
        }
    }
}

/// Works off `pairs` for at most `steps` nodes; `None` if that did not settle whether all are equal.
#[inline]
pub(super) fn compare(
    words: &[u32],
    arities: &[u32],
    boxes: &Boxes,
    bags: &[bool],
    pairs: &mut Vec<(u32, u32)>,
    mut steps: usize,
) -> Option<bool> {
    let Some((mut a, mut b)) = pairs.pop() else {
        return Some(true);
    };
    while steps > 0 {
        steps -= 1;
        if a != b && (a | b) & TAG != 0 {
            // Unless one is a small integer, these are the handles of two boxed numbers.
            if is_small(a) || is_small(b) || boxes.get(a) != boxes.get(b) {
                return Some(false);
            }
            steps = steps.saturating_sub(boxes.get(a).bytes() / size_of::<u64>());
        } else if a != b {
            let x = a as usize;
            let y = b as usize;
            let arity = arities[words[x] as usize] as usize;
            if words[x] != words[y] {
                return Some(false);
            }
            if arity == tree::ARITY && bags.get(words[x] as usize) == Some(&true) {
                if tree::pair_up(words, a, b, pairs).is_ne() {
                    return Some(false);
                }
            } else if arity > 0 {
                for index in (2..=arity).rev() {
                    pairs.push((words[x + index], words[y + index]));
                }
                a = words[x + 1];
                b = words[y + 1];
                continue;
            }
        }
        let Some(next) = pairs.pop() else {
            return Some(true);
        };
        (a, b) = next;
    }
    pairs.push((a, b));
    None
}
