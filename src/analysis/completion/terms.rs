//! Knuth-Bendix completion of term rules, after Huet: the smallest equation goes first. Modulo
//! `assoc` and `comm`, it is Peterson and Stickel's.
//!
//! An equation that the order cannot orient waits, and is tried again whenever a new rule
//! simplifies it. Those that are left at the end stay identities. The run ends only when a last
//! pass over the axioms and all critical pairs, with the final rules, finds nothing new.

mod log;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;

use super::Progress;
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::logic::order::TermOrder;
use crate::logic::overlap::{LARGEST_SIDE, Pair, Root, critical_pairs};
use crate::logic::system::{Orientation, System};
use crate::logic::unify::{APART, Sorts};
use crate::proof::Chain;
use crate::term::{Store, TermId};
use log::Log;

/// So many unoriented equations are overlapped with the rules, so many times. That may never end.
const MOST_NARROWED: usize = 4;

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
    /// In the system.
    number: usize,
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
    system: System,
    axioms: Vec<Pair>,
    /// No rule has been added since the last pass began.
    is_checking: bool,
    narrowings: usize,
    /// The newest rule, until it has simplified the others.
    unapplied: Option<usize>,
    /// Under `assoc` alone, some overlaps may not have been found.
    pub has_gap: bool,
    pub log: Option<Log>,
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
            system: System::default(),
            axioms: equations.to_vec(),
            is_checking: false,
            narrowings: 0,
            unapplied: None,
            has_gap: false,
            log: None,
        };
        for &equation in equations {
            completion.enqueue(equation, Role::Needed);
        }
        completion
    }

    /// Keeps a log from the start.
    pub fn with_log(mut self) -> Self {
        self.log = Some(Log::new(&mut self.store, &self.axioms));
        self
    }

    pub fn bytes(&self) -> usize {
        self.log.as_ref().map_or(0, Log::bytes)
            + self.store.bytes()
            + size_of::<Queued>() * self.queue.capacity()
            + self.system.bytes()
    }

    pub fn largest_rule(&self) -> u64 {
        self.rules
            .iter()
            .map(|oriented| oriented.rule.size(&self.store))
            .max()
            .unwrap_or(0)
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
        self.system.normalize(&mut self.store, term, budget)
    }

    /// If there is a log, `steps` gives it those between the sides of `equation`.
    fn normalize_sides(
        &mut self,
        equation: Pair,
        steps: impl FnOnce(&Log, &mut Store<'_>) -> Option<Chain>,
        budget: &Budget<'_>,
    ) -> Result<Pair> {
        let forms = Pair {
            left: self.normalize(equation.left, budget)?,
            right: self.normalize(equation.right, budget)?,
        };
        let Self {
            store, system, log, ..
        } = self;
        let Some(log) = log.as_mut().filter(|_| forms.left != forms.right) else {
            return Ok(forms);
        };
        let middle = steps(log, store).expect("each equation has been recorded");
        let left = log.descent(store, system, equation.left, budget)?;
        let right = log.descent(store, system, equation.right, budget)?;
        Ok(log.record(store, left.reversed().then(middle).then(right)))
    }

    /// Gives a rule of the system the normal form of its right side.
    fn normalize_right(&mut self, old: Oriented, budget: &Budget<'_>) -> Result<Oriented> {
        let Oriented {
            number, mut rule, ..
        } = old;
        match &mut self.log {
            None => rule.right = self.normalize(rule.right, budget)?,
            Some(log) => {
                let store = &mut self.store;
                let step = log.known(store, rule).expect("each rule has been recorded");
                let descent = log.descent(store, &mut self.system, rule.right, budget)?;
                rule = log.record(store, step.then(descent));
                log.set_rule(store, number, rule);
            }
        }
        self.system.set_right(number, rule.right);
        Ok(Oriented {
            rule,
            apart: rule.renamed(&mut self.store, APART),
            ..old
        })
    }

    fn orient(&mut self, equation: Pair, budget: &Budget<'_>) -> Result<()> {
        let equation =
            self.normalize_sides(equation, |log, store| log.known(store, equation), budget)?;
        if equation.left == equation.right {
            return Ok(());
        }
        let size = equation.size(&self.store);
        if size > LARGEST_SIDE {
            return Err(budget.limits.exceeded(Limit::Size).with_value(LARGEST_SIDE));
        }
        let forwards = equation.renamed(&mut self.store, 0);
        let backwards = equation.reversed().renamed(&mut self.store, 0);
        let comparing = if self.order.weights.is_some() {
            4 * size
        } else {
            size.pow(2)
        };
        budget.spend(comparing as usize)?;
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
        let number = self.system.insert(&self.store, rule, Orientation::Fixed);
        if let Some(log) = &mut self.log {
            log.set_rule(&mut self.store, number, rule);
        }
        let apart = rule.renamed(&mut self.store, APART);
        self.rules.push(Oriented {
            number,
            rule,
            apart,
            is_explored: false,
        });
        self.unapplied = Some(number);
        self.is_checking = false;
        self.interreduce(budget)
    }

    /// Simplifies the older rules and equations by the newest rule, unless that has been done.
    pub fn interreduce(&mut self, budget: &Budget<'_>) -> Result<()> {
        let Some(new) = self.unapplied else {
            return Ok(());
        };
        for index in (0..self.rules.len()).rev() {
            let old = self.rules[index];
            if old.number != new
                && self
                    .system
                    .reduces(new, &mut self.store, old.rule.left, budget)?
            {
                self.rules.remove(index);
                self.system.remove(&self.store, old.number);
                self.enqueue(old.rule, Role::Needed);
            }
        }
        for index in (0..self.unorientable.len()).rev() {
            let old = self.unorientable[index];
            if self
                .system
                .reduces(new, &mut self.store, old.left, budget)?
                || self
                    .system
                    .reduces(new, &mut self.store, old.right, budget)?
            {
                self.unorientable.shift_remove_index(index);
                self.enqueue(old, Role::Needed);
            }
        }
        for index in 0..self.rules.len() {
            let old = self.rules[index];
            if self
                .system
                .reduces(new, &mut self.store, old.rule.right, budget)?
            {
                self.rules[index] = self.normalize_right(old, budget)?;
            }
        }
        self.unapplied = None;
        Ok(())
    }

    /// Queues the critical pairs of a rule with itself and with the explored rules.
    fn explore(&mut self, index: usize, budget: &Budget<'_>) -> Result<()> {
        let own = self.rules[index];
        let mut equations = IndexSet::new();
        self.overlap(
            [own.rule, own.apart],
            Root::for_copy(&self.store, own.rule),
            &mut equations,
            budget,
        )?;
        for place in 0..self.rules.len() {
            let other = self.rules[place];
            if other.is_explored {
                self.overlap(
                    [own.rule, other.apart],
                    Root::Included,
                    &mut equations,
                    budget,
                )?;
                self.overlap(
                    [other.rule, own.apart],
                    Root::Skipped,
                    &mut equations,
                    budget,
                )?;
            }
        }
        for equation in equations {
            self.enqueue(equation, Role::Consequence);
        }
        self.rules[index].is_explored = true;
        Ok(())
    }

    fn overlap(
        &mut self,
        [outer, inner]: [Pair; 2],
        root: Root,
        equations: &mut IndexSet<Pair>,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let overlaps = critical_pairs(
            &mut self.store,
            outer,
            inner,
            root,
            &Sorts::default(),
            budget,
        )?;
        self.has_gap |= !overlaps.is_complete;
        for pair in overlaps.pairs {
            if pair.outer == pair.inner
                || self.system.is_composite(&mut self.store, &pair, budget)?
            {
                continue;
            }
            let equation = self.normalize_sides(
                Pair {
                    left: pair.outer,
                    right: pair.inner,
                },
                |log, store| log.overlap(store, [outer, inner], &pair),
                budget,
            )?;
            if equation.left != equation.right {
                equations.insert(equation);
            }
        }
        Ok(())
    }

    /// Can be called again after an error, and goes on from where it was.
    pub fn run(&mut self, budget: &Budget<'_>, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        self.interreduce(budget)?;
        loop {
            budget.memory(self.bytes())?;
            let size_of_rule = |index: usize| self.rules[index].rule.size(&self.store);
            let unexplored = (0..self.rules.len())
                .filter(|&index| !self.rules[index].is_explored)
                .min_by_key(|&index| size_of_rule(index));
            // A larger equation waits, as the small rule's pairs may simplify it.
            let threshold = unexplored.map_or(u64::MAX, size_of_rule);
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
            } else if !self.unorientable.is_empty() {
                if !self.narrow(budget)? {
                    return Ok(());
                }
            } else if self.is_checking {
                return Ok(());
            } else {
                self.begin_check();
            }
        }
    }

    /// Queues the overlaps of the unoriented equations with the rules that can be oriented, as they may
    /// do away with those equations; gives whether there is one.
    fn narrow(&mut self, budget: &Budget<'_>) -> Result<bool> {
        if self.unorientable.len() > MOST_NARROWED || self.narrowings == MOST_NARROWED {
            return Ok(false);
        }
        let mut equations = IndexSet::new();
        for equation in self.unorientable.clone() {
            for way in [equation, equation.reversed()] {
                for rule in self.rules.clone() {
                    self.overlap([way, rule.apart], Root::Included, &mut equations, budget)?;
                }
            }
        }
        let orients = |pair: Pair| self.order.greater(&self.store, pair.left, pair.right);
        equations.retain(|&equation| orients(equation) || orients(equation.reversed()));
        for &equation in &equations {
            self.enqueue(equation, Role::Consequence);
        }
        self.narrowings += 1;
        Ok(!equations.is_empty())
    }

    fn begin_check(&mut self) {
        for axiom in self.axioms.clone() {
            self.enqueue(axiom, Role::Consequence);
        }
        for rule in &mut self.rules {
            rule.is_explored = false;
        }
        self.is_checking = true;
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
