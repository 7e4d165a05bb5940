//! Knuth-Bendix completion of term rules, after Huet: the smallest equation goes first.
//!
//! An equation that the order cannot orient waits, and is tried again whenever a new rule
//! simplifies it. Those that are left at the end stay identities.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Progress;
use crate::error::Result;
use crate::limits::{Budget, Limit, deeper};
use crate::logic::order::TermOrder;
use crate::logic::trs::{APART, LARGEST_SIDE, Pair, critical_pairs};
use crate::logic::unify::matches;
use crate::term::{Store, TermId};

/// An equation's size, its age, its sides, and whether it is needed rather than a consequence of the others.
type Queued = (u64, usize, [TermId; 2], bool);

pub(super) struct KnuthBendix<'s> {
    pub store: Store<'s>,
    pub order: TermOrder,
    /// Each rule, its copy with other variables, and whether its critical pairs have been made.
    rules: Vec<(Pair, Pair, bool)>,
    queue: BinaryHeap<Reverse<Queued>>,
    age: usize,
    pub unorientable: IndexSet<Pair>,
    normal: FxHashMap<TermId, TermId>,
}

impl<'s> KnuthBendix<'s> {
    pub fn new(store: Store<'s>, order: TermOrder, equations: &[Pair]) -> Self {
        let (rules, queue, unorientable, normal) = Default::default();
        let mut completion = Self {
            store,
            order,
            rules,
            queue,
            age: 0,
            unorientable,
            normal,
        };
        for &equation in equations.iter() {
            completion.enqueue(equation, true);
        }
        completion
    }

    fn bytes(&self) -> usize {
        // A table keeps its capacity when it is cleared, and is held twice while it grows.
        let table = 2 * size_of::<(TermId, TermId)>() * self.normal.capacity();
        self.store.bytes() + size_of::<Queued>() * self.queue.capacity() + table
    }

    fn enqueue(&mut self, equation: Pair, needed: bool) {
        self.age += 1;
        self.queue.push(Reverse((
            equation.size(&self.store),
            self.age,
            [equation.left, equation.right],
            needed,
        )));
    }

    fn normalize(&mut self, term: TermId, budget: &Budget<'_>) -> Result<TermId> {
        if let Some(&normal) = self.normal.get(&term) {
            return Ok(normal);
        }
        let _level = budget.descend()?;
        budget.spend(4 + self.rules.len() / 2)?;
        budget.memory(self.bytes())?;
        let mut args = SmallVec::<[TermId; 4]>::from_slice(self.store.args(term));
        deeper(|| {
            args.iter_mut()
                .try_for_each(|arg| self.normalize(*arg, budget).map(|normal| *arg = normal))
        })?;
        let node = self.store.intern(self.store.head(term), &args);
        let mut candidates = self
            .rules
            .iter()
            .map(|rule| rule.0)
            .filter(|rule| self.store.head(rule.left) == self.store.head(node));
        let normal = match candidates
            .find_map(|rule| Some((matches(&self.store, rule.left, node)?, rule.right)))
        {
            Some((found, right)) => {
                let reduct = found.apply(&mut self.store, right);
                deeper(|| self.normalize(reduct, budget))?
            }
            None => node,
        };
        self.normal.insert(term, normal);
        Ok(normal)
    }

    fn reduces(&self, rule: Pair, term: TermId) -> bool {
        self.store
            .preorder(term)
            .any(|node| matches(&self.store, rule.left, node).is_some())
    }

    fn orient(&mut self, [a, b]: [TermId; 2], budget: &Budget<'_>) -> Result<()> {
        let a = self.normalize(a, budget)?;
        let b = self.normalize(b, budget)?;
        let ways = [Pair { left: a, right: b }, Pair { left: b, right: a }];
        if a == b {
            return Ok(());
        } else if ways[0].size(&self.store) > LARGEST_SIDE {
            return Err(budget.limits.exceeded(Limit::Size).with_value(LARGEST_SIDE));
        }
        let ways = ways.map(|way| way.renamed(&mut self.store, 0));
        budget.spend(
            ways[0].size(&self.store).pow(2) as usize
                + 10 * (self.rules.len() + self.unorientable.len()),
        )?;
        let Some(rule) = ways
            .into_iter()
            .find(|way| self.order.greater(&self.store, way.left, way.right))
        else {
            if !self.unorientable.contains(&ways[1]) {
                self.unorientable.insert(ways[0]);
            }
            return Ok(());
        };
        let (displaced, kept): (Vec<_>, Vec<_>) = std::mem::take(&mut self.rules)
            .into_iter()
            .partition(|old| self.reduces(rule, old.0.left));
        let (woken, waiting): (Vec<_>, Vec<_>) = std::mem::take(&mut self.unorientable)
            .into_iter()
            .partition(|old| self.reduces(rule, old.left) || self.reduces(rule, old.right));
        for equation in displaced.into_iter().map(|old| old.0).chain(woken) {
            self.enqueue(equation, true);
        }
        self.rules = kept;
        self.unorientable = waiting.into_iter().collect();
        self.rules
            .push((rule, rule.renamed(&mut self.store, APART), false));
        self.normal.clear();
        for index in 0..self.rules.len() {
            let old = self.rules[index].0;
            if self.reduces(rule, old.right) {
                let new = Pair {
                    right: self.normalize(old.right, budget)?,
                    ..old
                };
                self.rules[index].0 = new;
                self.rules[index].1 = new.renamed(&mut self.store, APART);
            }
        }
        Ok(())
    }

    /// Can be called again after an error, and goes on from where it was.
    pub fn run(&mut self, budget: &Budget<'_>, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        loop {
            let unexplored = (0..self.rules.len())
                .filter(|&index| !self.rules[index].2)
                .min_by_key(|&index| self.rules[index].0.size(&self.store));
            let threshold =
                unexplored.map_or(u64::MAX, |index| 2 * self.rules[index].0.size(&self.store));
            budget.memory(self.bytes())?;
            if let Some(&Reverse(entry)) = self.queue.peek().filter(|entry| entry.0.0 <= threshold)
            {
                self.queue.pop();
                self.orient(entry.2, budget)
                    .inspect_err(|_| self.queue.push(Reverse(entry)))?;
                progress(Progress {
                    rules: self.rules.len(),
                    depth: entry.0 as usize,
                });
                continue;
            }
            let Some(index) = unexplored else {
                return Ok(());
            };
            let own = self.rules[index];
            let mut pairs = Vec::new();
            for (other, rule) in self
                .rules
                .iter()
                .enumerate()
                .filter(|(other, rule)| rule.2 || *other == index)
            {
                pairs.extend(critical_pairs(
                    &mut self.store,
                    own.0,
                    rule.1,
                    other != index,
                    budget,
                )?);
                if other != index {
                    pairs.extend(critical_pairs(
                        &mut self.store,
                        rule.0,
                        own.1,
                        false,
                        budget,
                    )?);
                }
            }
            for pair in pairs {
                let left = self.normalize(pair.outer, budget)?;
                let right = self.normalize(pair.inner, budget)?;
                if left != right {
                    self.enqueue(Pair { left, right }, false);
                }
            }
            self.rules[index].2 = true;
        }
    }

    pub fn rules(&self) -> Vec<Pair> {
        let mut rules: Vec<Pair> = self.rules.iter().map(|rule| rule.0).collect();
        rules.sort_by(|a, b| self.store.compare(a.left, b.left));
        rules
    }

    /// The equations that the rules and the unorientable ones do not yet imply.
    pub fn pending(&self) -> Vec<Pair> {
        let mut needed: Vec<Queued> = self
            .queue
            .iter()
            .map(|entry| entry.0)
            .filter(|entry| entry.3)
            .collect();
        needed.sort();
        needed
            .into_iter()
            .map(|(_, _, [left, right], _)| Pair { left, right })
            .collect()
    }
}
