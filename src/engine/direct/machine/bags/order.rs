//! The order of the members of a bag: lexicographic, on their nodes in prefix order. So the members
//! that begin alike, as `at(k, _)` do, stand together. It is not the order in which results are sorted.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::plan::{Probe, Wanted};
use super::{Bags, tree};
use crate::error::Result;

impl Bags<'_> {
    #[inline(always)]
    pub(super) fn order(&self, a: u32, b: u32) -> Result<Ordering> {
        let heap = &*self.heap;
        let key = heap.key(a);
        if a == b || key != heap.key(b) {
            return Ok(key.cmp(&heap.key(b)));
        }
        // Two nodes with one symbol have arguments, and the heads of the first tell most apart.
        let first = heap.key(heap.words[a as usize + 1]);
        let other = heap.key(heap.words[b as usize + 1]);
        if first != other && !heap.is_bag(key) && !heap.boxes.is_box(key) {
            return Ok(first.cmp(&other));
        }
        self.order_in_depth(a, b)
    }

    fn order_in_depth(&self, a: u32, b: u32) -> Result<Ordering> {
        let heap = &*self.heap;
        let mut pairs = SmallVec::<[(u32, u32); 16]>::new();
        pairs.push((a, b));
        while let Some((mut a, mut b)) = pairs.pop() {
            let mut steps = 1;
            while a != b
                && heap.key(a) == heap.key(b)
                && heap.args(a).len() == 1
                && !heap.boxes.is_box(heap.key(a))
            {
                (a, b) = (heap.words[a as usize + 1], heap.words[b as usize + 1]);
                steps += 1;
            }
            self.budget.spend(1 + steps / 8)?;
            let key = heap.key(a);
            let order = match key.cmp(&heap.key(b)) {
                Ordering::Equal if a == b => continue,
                Ordering::Equal if heap.is_bag(key) => tree::pair_up(&heap.words, a, b, &mut pairs),
                Ordering::Equal if heap.boxes.is_box(key) => heap.number(a).cmp(&heap.number(b)),
                Ordering::Equal => {
                    for (&a, &b) in heap.args(a).iter().zip(heap.args(b)).rev() {
                        pairs.push((a, b));
                    }
                    continue;
                }
                order => order,
            };
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    }

    /// How a member stands to those that begin as the probes say.
    #[inline(always)]
    pub(super) fn order_to(
        &self,
        member: u32,
        probes: &[Probe],
        slots: &[u32],
    ) -> Result<Ordering> {
        for probe in probes {
            let part = probe.path.iter().fold(member, |node, &index| {
                self.heap.words[(node + 1 + index) as usize]
            });
            let order = match probe.wanted {
                Wanted::Key(key) => self.heap.key(part).cmp(&key),
                Wanted::Value(slot) => self.order(part, slots[slot])?,
            };
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    }
}
