//! Running a plan, with backtracking.

use std::cmp::Ordering;

use super::Bags;
use super::plan::{ANCHOR, Plan, RootPlans, Step, TREE};
use super::tree::{self, EMPTY, Entry};
use crate::error::Result;

struct Search<'a, 'b> {
    bags: &'a mut Bags<'b>,
    plan: &'a Plan,
    /// The slots of all the matches so far, one after another; `None` to stop at the first.
    all: Option<Vec<u32>>,
    slots: &'a mut [u32],
}

/// Most plans need no more slots, which then stay on the stack.
type Slots = smallvec::SmallVec<[u32; 16]>;

impl Bags<'_> {
    pub(super) fn matches(
        &mut self,
        plan: &Plan,
        args: &[u32],
        found: u32,
        wants_all: bool,
    ) -> Result<u32> {
        let mut slots = Slots::from_elem(self.shared.nothing, plan.slots);
        slots[..args.len()].copy_from_slice(args);
        let mut list = self.shared.nothing;
        let mut search = Search {
            bags: self,
            plan,
            all: wants_all.then(Vec::new),
            slots: &mut slots,
        };
        if search.run(0)? {
            return Ok(self.push_values(found, plan, &slots, list));
        }
        for slots in search.all.unwrap_or_default().rchunks(plan.slots) {
            list = self.push_values(found, plan, slots, list);
        }
        Ok(list)
    }

    /// A node of the values of a match, and one more argument.
    pub(super) fn push_values(
        &mut self,
        symbol: u32,
        plan: &Plan,
        slots: &[u32],
        last: u32,
    ) -> u32 {
        let mut args = Slots::new();
        for slot in &plan.values {
            args.push(slot.map_or(self.shared.nothing, |slot| slots[slot]));
        }
        args.push(last);
        self.push(symbol, &args)
    }

    /// A plan that matches with `member`, and its slots.
    pub(super) fn redex<'p>(
        &mut self,
        plans: &'p RootPlans,
        tree: u32,
        member: u32,
    ) -> Result<Option<(&'p Plan, Slots)>> {
        let key = self.heap.key(member);
        for plan in plans.iter().filter(|plan| plan.may_start_with(key)) {
            let mut slots = Slots::from_elem(EMPTY, plan.slots);
            slots[TREE] = tree;
            slots[ANCHOR] = member;
            if (Search {
                bags: self,
                plan,
                all: None,
                slots: &mut slots,
            })
            .run(0)?
            {
                return Ok(Some((plan, slots)));
            }
        }
        Ok(None)
    }
}

impl Search<'_, '_> {
    /// Goes on from a step, and tells whether to stop.
    fn run(&mut self, from: usize) -> Result<bool> {
        self.bags.spend(1)?;
        for (index, step) in self.plan.steps.iter().enumerate().skip(from) {
            let heap = &*self.bags.heap;
            let holds = match *step {
                Step::Node {
                    term,
                    key,
                    first,
                    count,
                } => {
                    let term = self.slots[term];
                    let fits = heap.key(term) == key;
                    if fits {
                        for index in 0..count {
                            self.slots[first + index] = heap.words[term as usize + 1 + index];
                        }
                    }
                    fits
                }
                Step::Same(a, b) => self.bags.order(self.slots[a], self.slots[b])?.is_eq(),
                Step::Pick { tree, .. } => return self.pick(index, self.slots[tree]),
                Step::Remove {
                    op,
                    tree,
                    term,
                    spreads,
                    rest,
                } => {
                    let left = self.remove(op, self.slots[tree], self.slots[term], spreads)?;
                    self.slots[rest] = left.unwrap_or(EMPTY);
                    left.is_some()
                }
                Step::Count { tree, least, most } => {
                    (least..=most).contains(&tree::total(&heap.words, self.slots[tree]))
                }
                Step::Close { tree, term } => {
                    self.slots[term] = tree::as_term(&heap.words, self.slots[tree]);
                    true
                }
            };
            if !holds {
                return Ok(false);
            }
        }
        let Some(all) = &mut self.all else {
            return Ok(true);
        };
        all.extend_from_slice(self.slots);
        self.bags.budget.memory(size_of_val(&all[..]))?;
        Ok(false)
    }

    fn remove(&mut self, op: u32, mut tree: u32, term: u32, spreads: bool) -> Result<Option<u32>> {
        if !spreads || self.bags.heap.key(term) != op {
            return self.bags.remove(
                op,
                tree,
                Entry {
                    member: term,
                    count: 1,
                },
            );
        }
        for entry in self.bags.entries(op, std::iter::once(term)) {
            self.bags.spend(1)?;
            match self.bags.remove(op, tree, entry)? {
                Some(rest) => tree = rest,
                None => return Ok(None),
            }
        }
        Ok(Some(tree))
    }

    /// Tries the members of a tree that the probes of a step admit.
    fn pick(&mut self, index: usize, mut tree: u32) -> Result<bool> {
        let Step::Pick {
            ref probes,
            any,
            member,
            ..
        } = self.plan.steps[index]
        else {
            unreachable!("the step picks");
        };
        while tree != EMPTY {
            let (entry, [left, right]) = tree::open(&self.bags.heap.words, tree);
            tree = match self.bags.order_to(entry.member, probes, self.slots)? {
                Ordering::Greater => left,
                Ordering::Less => right,
                Ordering::Equal => {
                    // Nothing but the search refers to what a failed try has built.
                    let top = self.bags.heap.top;
                    self.slots[member] = entry.member;
                    let stops = self.run(index + 1)?;
                    if stops || any {
                        return Ok(stops);
                    }
                    if self.all.is_none() {
                        self.bags.heap.top = top;
                    }
                    if self.pick(index, left)? {
                        return Ok(true);
                    }
                    right
                }
            };
        }
        Ok(false)
    }
}
