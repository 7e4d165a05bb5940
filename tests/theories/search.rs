//! What many steps lead to, by breadth-first search.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use fastrand::Rng;

use crate::oracle::{Found, Oracle, Steps, is_small};
use crate::term::Term;

/// The terms that one search may reach. Most finite classes of these theories are smaller.
const MOST_REACHED: usize = 40;

pub struct Graph {
    pub reached: Found,
    successors: BTreeMap<Term, Found>,
}

impl Graph {
    pub fn normal_forms(&self) -> Vec<&Term> {
        let is_normal = |next: &Found| next.is_complete && next.terms.is_empty();
        self.successors
            .iter()
            .filter(|(_, next)| is_normal(next))
            .map(|(term, _)| term)
            .collect()
    }

    /// Drops terms with no step to a remaining one, until only cycles and ways into them are left.
    pub fn has_cycle(&self) -> bool {
        let mut remaining: BTreeSet<&Term> = self.successors.keys().collect();
        loop {
            let goes_on = |term: &&Term| {
                self.successors[*term]
                    .terms
                    .iter()
                    .any(|next| remaining.contains(next))
            };
            let kept: BTreeSet<&Term> = remaining.iter().copied().filter(goes_on).collect();
            if kept.len() == remaining.len() {
                return !kept.is_empty();
            }
            remaining = kept;
        }
    }

    /// Whether every derivation is known to end.
    pub fn ends(&self) -> bool {
        self.reached.is_complete && !self.has_cycle()
    }
}

impl Oracle<'_> {
    pub fn explore(&self, start: &Term, steps: Steps) -> Graph {
        self.explore_until(start, steps, |_| false)
    }

    /// Stops early once the terms so far are enough.
    pub fn explore_until(
        &self,
        start: &Term,
        steps: Steps,
        is_enough: impl Fn(&Found) -> bool,
    ) -> Graph {
        let mut reached = Found::nothing();
        reached.terms.insert(start.clone());
        let mut successors = BTreeMap::new();
        let mut queue = VecDeque::from([start.clone()]);
        while reached.terms.len() < MOST_REACHED
            && !is_enough(&reached)
            && let Some(term) = queue.pop_front()
        {
            let next = self.successors(&term, steps);
            reached.is_complete &= next.is_complete;
            for term in &next.terms {
                if reached.terms.insert(term.clone()) {
                    queue.push_back(term.clone());
                }
            }
            successors.insert(term, next);
        }
        reached.is_complete &= queue.is_empty();
        Graph {
            reached,
            successors,
        }
    }

    pub fn random_step(&self, term: &Term, steps: Steps, rng: &mut Rng) -> Option<Term> {
        let mut next = self.successors(term, steps).terms;
        next.retain(|next| next != term && is_small(next));
        rng.choice(next)
    }

    /// A term that is equal to the given one, a few steps away.
    pub fn wander(&self, term: &Term, rng: &mut Rng) -> Term {
        let mut term = term.clone();
        for _ in 0..rng.usize(1..=3) {
            term = self
                .random_step(&term, Steps::Equational, rng)
                .unwrap_or(term);
        }
        term
    }
}
