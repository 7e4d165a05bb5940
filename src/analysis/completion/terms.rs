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
use crate::logic::overlap::{APART, LARGEST_SIDE, Pair, Root, critical_pairs};
use crate::logic::unify::matches;
use crate::term::{Store, TermId};

/// The work to see whether a new rule simplifies an older rule or equation.
const INTERREDUCTION_WORK: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    /// Without it, the theory would be weaker.
    Needed,
    /// It follows from the others.
    Consequence,
}

/// An equation that waits to be oriented. The smallest goes first, and of those the oldest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    size: u64,
    age: usize,
    left: TermId,
    right: TermId,
    role: Role,
}

impl Queued {
    fn equation(self) -> Pair {
        Pair {
            left: self.left,
            right: self.right,
        }
    }
}

#[derive(Clone, Copy)]
struct Oriented {
    rule: Pair,
    /// The same with other variables.
    apart: Pair,
    /// Its critical pairs with the other explored rules have been made.
    is_explored: bool,
}

pub(super) struct KnuthBendix<'s> {
    pub store: Store<'s>,
    pub order: TermOrder,
    rules: Vec<Oriented>,
    queue: BinaryHeap<Reverse<Queued>>,
    age: usize,
    pub unorientable: IndexSet<Pair>,
    normal: FxHashMap<TermId, TermId>,
}

impl<'s> KnuthBendix<'s> {
    pub fn new(store: Store<'s>, order: TermOrder, equations: &[Pair]) -> Self {
        let mut completion = Self {
            store,
            order,
            rules: Vec::new(),
            queue: BinaryHeap::new(),
            age: 0,
            unorientable: IndexSet::new(),
            normal: FxHashMap::default(),
        };
        for &equation in equations {
            completion.enqueue(equation, Role::Needed);
        }
        completion
    }

    fn bytes(&self) -> usize {
        // A table keeps its capacity when it is cleared, and is held twice while it grows.
        let table = 2 * size_of::<(TermId, TermId)>() * self.normal.capacity();
        self.store.bytes() + size_of::<Queued>() * self.queue.capacity() + table
    }

    fn enqueue(&mut self, equation: Pair, role: Role) {
        self.age += 1;
        self.queue.push(Reverse(Queued {
            size: equation.size(&self.store),
            age: self.age,
            left: equation.left,
            right: equation.right,
            role,
        }));
    }

    fn normalize(&mut self, term: TermId, budget: &Budget<'_>) -> Result<TermId> {
        if let Some(&normal) = self.normal.get(&term) {
            return Ok(normal);
        }
        let _level = budget.descend()?;
        budget.spend(4 + self.rules.len() / 2)?;
        budget.memory(self.bytes())?;
        let mut args = SmallVec::<[TermId; 4]>::from_slice(self.store.args(term));
        for arg in &mut args {
            *arg = deeper(|| self.normalize(*arg, budget))?;
        }
        let node = self.store.intern(self.store.head(term), &args);
        let normal = match self.rewrite_at_root(node) {
            Some(reduct) => deeper(|| self.normalize(reduct, budget))?,
            None => node,
        };
        self.normal.insert(term, normal);
        Ok(normal)
    }

    fn rewrite_at_root(&mut self, term: TermId) -> Option<TermId> {
        for Oriented { rule, .. } in &self.rules {
            if self.store.head(rule.left) == self.store.head(term)
                && let Some(found) = matches(&self.store, rule.left, term)
            {
                return Some(found.apply(&mut self.store, rule.right));
            }
        }
        None
    }

    fn normalize_sides(&mut self, equation: Pair, budget: &Budget<'_>) -> Result<Pair> {
        Ok(Pair {
            left: self.normalize(equation.left, budget)?,
            right: self.normalize(equation.right, budget)?,
        })
    }

    fn reduces(&self, rule: Pair, term: TermId) -> bool {
        self.store
            .preorder(term)
            .any(|node| matches(&self.store, rule.left, node).is_some())
    }

    fn orient(&mut self, equation: Pair, budget: &Budget<'_>) -> Result<()> {
        let equation = self.normalize_sides(equation, budget)?;
        if equation.left == equation.right {
            return Ok(());
        }
        let size = equation.size(&self.store);
        if size > LARGEST_SIDE {
            return Err(budget.limits.exceeded(Limit::Size).with_value(LARGEST_SIDE));
        }
        let forwards = equation.renamed(&mut self.store, 0);
        let backwards = equation.reversed().renamed(&mut self.store, 0);
        let others = self.rules.len() + self.unorientable.len();
        budget.spend(size.pow(2) as usize + INTERREDUCTION_WORK * others)?;
        for way in [forwards, backwards] {
            if self.order.greater(&self.store, way.left, way.right) {
                return self.add_rule(way, budget);
            }
        }
        if !self.unorientable.contains(&backwards) {
            self.unorientable.insert(forwards);
        }
        Ok(())
    }

    /// Also simplifies the older rules and equations by the new rule.
    fn add_rule(&mut self, rule: Pair, budget: &Budget<'_>) -> Result<()> {
        for old in std::mem::take(&mut self.rules) {
            if self.reduces(rule, old.rule.left) {
                self.enqueue(old.rule, Role::Needed);
            } else {
                self.rules.push(old);
            }
        }
        for old in std::mem::take(&mut self.unorientable) {
            if self.reduces(rule, old.left) || self.reduces(rule, old.right) {
                self.enqueue(old, Role::Needed);
            } else {
                self.unorientable.insert(old);
            }
        }
        let apart = rule.renamed(&mut self.store, APART);
        self.rules.push(Oriented {
            rule,
            apart,
            is_explored: false,
        });
        self.normal.clear();
        for index in 0..self.rules.len() {
            let mut old = self.rules[index].rule;
            if self.reduces(rule, old.right) {
                old.right = self.normalize(old.right, budget)?;
                self.rules[index].rule = old;
                self.rules[index].apart = old.renamed(&mut self.store, APART);
            }
        }
        Ok(())
    }

    /// Queues the critical pairs of a rule with itself and with the explored rules.
    fn explore(&mut self, index: usize, budget: &Budget<'_>) -> Result<()> {
        let own = self.rules[index];
        let store = &mut self.store;
        let mut pairs = Vec::new();
        for (place, other) in self.rules.iter().enumerate() {
            if place == index {
                pairs.extend(critical_pairs(
                    store,
                    own.rule,
                    own.apart,
                    Root::Skipped,
                    budget,
                )?);
            } else if other.is_explored {
                pairs.extend(critical_pairs(
                    store,
                    own.rule,
                    other.apart,
                    Root::Included,
                    budget,
                )?);
                pairs.extend(critical_pairs(
                    store,
                    other.rule,
                    own.apart,
                    Root::Skipped,
                    budget,
                )?);
            }
        }
        for pair in pairs {
            let equation = Pair {
                left: pair.outer,
                right: pair.inner,
            };
            let equation = self.normalize_sides(equation, budget)?;
            if equation.left != equation.right {
                self.enqueue(equation, Role::Consequence);
            }
        }
        self.rules[index].is_explored = true;
        Ok(())
    }

    /// Can be called again after an error, and goes on from where it was.
    pub fn run(&mut self, budget: &Budget<'_>, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        loop {
            budget.memory(self.bytes())?;
            let size_of_rule = |index: usize| self.rules[index].rule.size(&self.store);
            let unexplored = (0..self.rules.len())
                .filter(|&index| !self.rules[index].is_explored)
                .min_by_key(|&index| size_of_rule(index));
            // A much larger equation waits, as the small rule's pairs may simplify it.
            let threshold = unexplored.map_or(u64::MAX, |index| 2 * size_of_rule(index));
            if let Some(&Reverse(next)) = self.queue.peek()
                && next.size <= threshold
            {
                self.queue.pop();
                if let Err(error) = self.orient(next.equation(), budget) {
                    self.queue.push(Reverse(next));
                    return Err(error);
                }
                progress(Progress {
                    rules: self.rules.len(),
                    depth: next.size as usize,
                });
            } else if let Some(index) = unexplored {
                self.explore(index, budget)?;
            } else {
                return Ok(());
            }
        }
    }

    pub fn rules(&self) -> Vec<Pair> {
        let mut rules: Vec<Pair> = self.rules.iter().map(|oriented| oriented.rule).collect();
        rules.sort_by(|a, b| self.store.compare(a.left, b.left));
        rules
    }

    /// The equations that the rules and the unorientable ones do not yet imply.
    pub fn pending(&self) -> Vec<Pair> {
        let queued = self.queue.iter().map(|&Reverse(queued)| queued);
        let mut needed: Vec<Queued> = queued
            .filter(|queued| queued.role == Role::Needed)
            .collect();
        needed.sort();
        needed.into_iter().map(Queued::equation).collect()
    }
}
