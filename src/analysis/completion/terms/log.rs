//! How each equation of a term completion follows from the earlier ones. Only for terms without laws.
//!
//! An equation is known by its two sides. A link names its fact and its result, and has no values.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::{CriticalPair, Pair};
use crate::logic::system::System;
use crate::proof::{Chain, Fact, Link};
use crate::term::{Store, TermId};

/// A fact with its two entries in the table.
const FACT_BYTES: usize = 150;

#[derive(Default)]
pub(in crate::analysis::completion) struct Log {
    facts: Vec<Fact>,
    /// The number of each fact, by its sides in either order, with their variables numbered from 0.
    numbers: FxHashMap<Pair, usize>,
    /// The fact that each rule of the system stands for now.
    rules: FxHashMap<usize, usize>,
    links: usize,
}

fn link(fact: usize, term: TermId) -> Link {
    Link {
        fact,
        values: Vec::new(),
        term,
    }
}

impl Log {
    pub fn new(store: &mut Store<'_>, axioms: &[Pair]) -> Self {
        let mut log = Self::default();
        for (index, &axiom) in axioms.iter().enumerate() {
            log.add(store, axiom, Fact::Rule(index));
        }
        log
    }

    pub fn bytes(&self) -> usize {
        FACT_BYTES * self.facts.len() + size_of::<Link>() * self.links
    }

    pub fn fact(&self, number: usize) -> &Fact {
        &self.facts[number]
    }

    fn number(&self, store: &mut Store<'_>, equation: Pair) -> Option<usize> {
        self.numbers.get(&equation.renamed(store, 0)).copied()
    }

    fn add(&mut self, store: &mut Store<'_>, equation: Pair, fact: Fact) {
        for sides in [equation, equation.reversed()] {
            self.numbers
                .insert(sides.renamed(store, 0), self.facts.len());
        }
        self.facts.push(fact);
    }

    /// Makes a fact of the equation between the ends of a chain, unless it is trivial or known, and
    /// gives that equation.
    pub fn record(&mut self, store: &mut Store<'_>, chain: Chain) -> Pair {
        let equation = Pair {
            left: chain.start,
            right: chain.end(),
        };
        if equation.left != equation.right && self.number(store, equation).is_none() {
            self.links += chain.links.len();
            self.add(store, equation, Fact::Derived(chain));
        }
        equation
    }

    /// Notes that the system's rule with some `number` is now `rule`, which is a fact.
    pub fn set_rule(&mut self, store: &mut Store<'_>, number: usize, rule: Pair) {
        let fact = self.number(store, rule).expect("a rule has been recorded");
        self.rules.insert(number, fact);
    }

    /// The one step between the sides of an equation, if it is a fact.
    pub fn known(&self, store: &mut Store<'_>, equation: Pair) -> Option<Chain> {
        Some(Chain {
            start: equation.left,
            links: vec![link(self.number(store, equation)?, equation.right)],
        })
    }

    /// The steps from the outer result of an overlap of two facts, through its peak, to the inner.
    pub fn overlap(
        &self,
        store: &mut Store<'_>,
        [outer, inner]: [Pair; 2],
        pair: &CriticalPair,
    ) -> Option<Chain> {
        let up = link(self.number(store, outer)?, pair.peak);
        let down = link(self.number(store, inner)?, pair.inner);
        Some(Chain {
            start: pair.outer,
            links: vec![up, down],
        })
    }

    /// The steps from a term to a normal form.
    pub fn descent(
        &self,
        store: &mut Store<'_>,
        system: &mut System,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Chain> {
        let steps = system.trace(store, term, budget)?;
        let links = steps
            .iter()
            .map(|step| link(self.rules[&step.number], step.result));
        Ok(Chain {
            start: term,
            links: links.collect(),
        })
    }
}
