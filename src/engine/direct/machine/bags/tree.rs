//! Bags as weight-balanced trees (Adams; Hirai and Yamamoto) of ordinary heap nodes.
//!
//! A node has the operator's own symbol. A tree is a term if it has two members or more. The
//! numbers in a node have `TAG` set, so the collector passes them by.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::super::code::TAG;
use super::Bags;
use crate::error::Result;
use crate::limits::Limit;

pub(in super::super) const ARITY: usize = 6;
pub(super) const EMPTY: u32 = TAG;
const MOST_MEMBERS: u64 = 1 << 29;
/// One side may weigh so many times the other.
const DELTA: u32 = 3;
/// A single rotation does unless the inner grandchild weighs so many times the outer.
const GAMMA: u32 = 2;

#[derive(Clone, Copy)]
pub(in super::super) struct Entry {
    pub member: u32,
    pub count: u32,
}

pub(in super::super) type Entries = SmallVec<[Entry; 8]>;

/// The lesser members and the greater ones.
type Children = [u32; 2];

#[inline]
pub(super) fn open(words: &[u32], tree: u32) -> (Entry, Children) {
    let node = &words[tree as usize + 1..][..ARITY];
    (
        Entry {
            member: node[0],
            count: node[1] & !TAG,
        },
        [node[2], node[3]],
    )
}

/// The distinct members and all the members.
#[inline]
fn sizes(words: &[u32], tree: u32) -> [u32; 2] {
    if tree == EMPTY {
        return [0, 0];
    }
    let node = &words[tree as usize + 1..][..ARITY];
    [node[4] & !TAG, node[5] & !TAG]
}

#[inline]
pub(in super::super) fn total(words: &[u32], tree: u32) -> u32 {
    sizes(words, tree)[1]
}

#[inline]
fn weight(words: &[u32], tree: u32) -> u32 {
    sizes(words, tree)[0] + 1
}

/// For a tree that is not empty.
pub(super) fn as_term(words: &[u32], tree: u32) -> u32 {
    if total(words, tree) == 1 {
        open(words, tree).0.member
    } else {
        tree
    }
}

/// Appends the entries in order.
pub(in super::super) fn collect(words: &[u32], tree: u32, entries: &mut Entries) {
    if tree != EMPTY {
        let (entry, [left, right]) = open(words, tree);
        collect(words, left, entries);
        entries.push(entry);
        collect(words, right, entries);
    }
}

/// Orders two bags by their sizes and multiplicities. If those agree, adds the pairs of members that
/// must decide, the first one last.
pub(in super::super) fn pair_up(
    words: &[u32],
    a: u32,
    b: u32,
    pairs: &mut impl Extend<(u32, u32)>,
) -> Ordering {
    sizes(words, a).cmp(&sizes(words, b)).then_with(|| {
        let [a, b] = [a, b].map(|tree| {
            let mut entries = Entries::new();
            collect(words, tree, &mut entries);
            entries
        });
        let order = a
            .iter()
            .map(|entry| entry.count)
            .cmp(b.iter().map(|entry| entry.count));
        if order.is_eq() {
            pairs.extend(a.iter().zip(&b).rev().map(|(a, b)| (a.member, b.member)));
        }
        order
    })
}

impl Bags<'_> {
    #[inline(always)]
    fn node(&mut self, op: u32, entry: Entry, [left, right]: Children) -> u32 {
        let below_left = sizes(&self.heap.words, left);
        let below_right = sizes(&self.heap.words, right);
        let distinct = below_left[0] + below_right[0] + 1;
        let total = below_left[1] + below_right[1] + entry.count;
        self.push(
            op,
            &[
                entry.member,
                entry.count | TAG,
                left,
                right,
                distinct | TAG,
                total | TAG,
            ],
        )
    }

    /// A node whose children were in balance before one of them gained or lost an entry.
    #[inline(always)]
    fn balanced(&mut self, op: u32, entry: Entry, children: Children) -> u32 {
        let left = weight(&self.heap.words, children[0]);
        let right = weight(&self.heap.words, children[1]);
        if left <= DELTA * right && right <= DELTA * left {
            self.node(op, entry, children)
        } else {
            self.rotated(op, entry, children, usize::from(right > left))
        }
    }

    fn rotated(&mut self, op: u32, entry: Entry, children: Children, heavy: usize) -> u32 {
        let light = 1 - heavy;
        let sides = |on_light, on_heavy| {
            if heavy == 1 {
                [on_light, on_heavy]
            } else {
                [on_heavy, on_light]
            }
        };
        let (child, below) = open(&self.heap.words, children[heavy]);
        if weight(&self.heap.words, below[light]) < GAMMA * weight(&self.heap.words, below[heavy]) {
            let lowered = self.node(op, entry, sides(children[light], below[light]));
            return self.node(op, child, sides(lowered, below[heavy]));
        }
        let (grandchild, inner) = open(&self.heap.words, below[light]);
        let on_light = self.node(op, entry, sides(children[light], inner[light]));
        let on_heavy = self.node(op, child, sides(inner[heavy], below[heavy]));
        self.node(op, grandchild, sides(on_light, on_heavy))
    }

    pub(super) fn insert_all(
        &mut self,
        op: u32,
        mut tree: u32,
        mut entries: Entries,
    ) -> Result<u32> {
        let added: u64 = entries.iter().map(|entry| u64::from(entry.count)).sum();
        let members = added + u64::from(total(&self.heap.words, tree));
        self.budget.size(members)?;
        if members > MOST_MEMBERS {
            return Err(self
                .budget
                .limits
                .exceeded(Limit::Size)
                .with_value(MOST_MEMBERS));
        }
        // Inserting many entries one by one would leave a path of garbage for each.
        if entries.len() > entries.inline_size()
            && entries.len() > sizes(&self.heap.words, tree)[0] as usize / 8
        {
            let fresh = self.sorted(&entries)?;
            entries.clear();
            collect(&self.heap.words, tree, &mut entries);
            let merged = self.merged(&entries, &fresh)?;
            self.budget
                .memory(self.heap.bytes() + size_of::<u32>() * (1 + ARITY) * merged.len())?;
            return Ok(self.build(op, &merged));
        }
        for entry in entries {
            self.spend(1)?;
            tree = self.insert(op, tree, entry)?;
        }
        Ok(tree)
    }

    /// A merge sort, as comparing can fail and equal members must come together.
    fn sorted(&mut self, entries: &[Entry]) -> Result<Entries> {
        if entries.len() < 2 {
            return Ok(entries.into());
        }
        let (first, second) = entries.split_at(entries.len() / 2);
        let (first, second) = (self.sorted(first)?, self.sorted(second)?);
        self.merged(&first, &second)
    }

    fn merged(&mut self, mut a: &[Entry], mut b: &[Entry]) -> Result<Entries> {
        let mut merged = Entries::with_capacity(a.len() + b.len());
        while let (Some(&first), Some(&second)) = (a.first(), b.first()) {
            let order = self.order(first.member, second.member)?;
            merged.push(match order {
                Ordering::Less => first,
                Ordering::Greater => second,
                Ordering::Equal => Entry {
                    count: first.count + second.count,
                    ..first
                },
            });
            a = &a[usize::from(order.is_le())..];
            b = &b[usize::from(order.is_ge())..];
        }
        merged.extend_from_slice(a);
        merged.extend_from_slice(b);
        Ok(merged)
    }

    fn build(&mut self, op: u32, entries: &[Entry]) -> u32 {
        let (lesser, [middle, greater @ ..]) = entries.split_at(entries.len() / 2) else {
            return EMPTY;
        };
        let children = [lesser, greater].map(|half| self.build(op, half));
        self.node(op, *middle, children)
    }

    fn insert(&mut self, op: u32, tree: u32, new: Entry) -> Result<u32> {
        if tree == EMPTY {
            return Ok(self.node(op, new, [EMPTY; 2]));
        }
        let (entry, mut children) = open(&self.heap.words, tree);
        let side = match self.order(new.member, entry.member)? {
            Ordering::Equal => {
                return Ok(self.node(
                    op,
                    Entry {
                        count: entry.count + new.count,
                        ..entry
                    },
                    children,
                ));
            }
            order => usize::from(order.is_gt()),
        };
        children[side] = self.insert(op, children[side], new)?;
        Ok(self.balanced(op, entry, children))
    }

    pub(super) fn contains(&self, mut tree: u32, member: u32) -> Result<bool> {
        while tree != EMPTY {
            let (entry, children) = open(&self.heap.words, tree);
            match self.order(member, entry.member)? {
                Ordering::Equal => return Ok(true),
                order => tree = children[usize::from(order.is_gt())],
            }
        }
        Ok(false)
    }

    /// `None` if the tree does not have so many of the member.
    pub(super) fn remove(&mut self, op: u32, tree: u32, old: Entry) -> Result<Option<u32>> {
        if tree == EMPTY {
            return Ok(None);
        }
        let (entry, mut children) = open(&self.heap.words, tree);
        let side = match self.order(old.member, entry.member)? {
            Ordering::Equal => {
                return Ok(entry
                    .count
                    .checked_sub(old.count)
                    .map(|count| match children {
                        _ if count > 0 => self.node(op, Entry { count, ..entry }, children),
                        [only, EMPTY] | [EMPTY, only] => only,
                        [left, right] => {
                            let (next, rest) = self.remove_first(op, right);
                            self.balanced(op, next, [left, rest])
                        }
                    }));
            }
            order => usize::from(order.is_gt()),
        };
        Ok(self.remove(op, children[side], old)?.map(|child| {
            children[side] = child;
            self.balanced(op, entry, children)
        }))
    }

    fn remove_first(&mut self, op: u32, tree: u32) -> (Entry, u32) {
        let (entry, [left, right]) = open(&self.heap.words, tree);
        if left == EMPTY {
            return (entry, right);
        }
        let (first, rest) = self.remove_first(op, left);
        (first, self.balanced(op, entry, [rest, right]))
    }
}
