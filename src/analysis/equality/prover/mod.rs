//! Unfailing completion (Bachmair, Dershowitz and Plaisted), in the loop of Waldmeister and Twee.
//!
//! The active equations rewrite, and their critical pairs wait in a queue as three numbers each. The
//! lightest is made again, normalized and, unless it is redundant, made active. Only then are its
//! steps recorded. So the working store holds little but the active equations, and all else in it is
//! freed after each.
//!
//! If the queue runs empty, and a last pass over all pairs adds nothing, the equations give each term
//! without variables one normal form.

mod overlaps;
mod redundancy;
mod strategy;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::axioms::Axioms;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::order::TermOrder;
use crate::logic::overlap::{LARGEST_SIDE, Pair};
use crate::logic::system::{Ordered, Orientation, System};
use crate::logic::unify::{APART, has_laws, instance, positions, variables};
use crate::proof::{Argument, Chain, Fact, Link, facts_behind};
use crate::term::{Head, Store, TermId, Tree, Var};
use crate::theory::Theory;
pub(super) use strategy::Strategy;

/// The dead terms that are put up with, for the sake of the normal forms remembered of them.
const MOST_GARBAGE: usize = 20_000;
/// The work to look at one waiting equation, or at the overlaps of two rules.
const STEP_WORK: u64 = 2_000_000;
/// A rule with its positions, or a link with its values.
const WAY_BYTES: usize = 1_000;
const LINK_BYTES: usize = 80;

pub(super) enum Ending {
    Proved,
    /// So many equations are ground complete, and leave the two terms apart.
    Saturated(usize),
    /// Nothing is left to do, but something was left out.
    Stuck,
}

/// An active equation, read one way. It has the number of its rule in the system.
struct Way {
    fact: usize,
    rule: Pair,
    /// The same with other variables.
    apart: Pair,
    /// What each variable of the rule is called in the fact.
    variables: Vec<Var>,
    /// The positions of the left side that are not variables.
    sites: Vec<(Vec<usize>, TermId)>,
    orientation: Orientation,
    has_laws: bool,
    is_active: bool,
    /// The overlaps between it and the axioms.
    depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// An axiom, or an equation that was active until a newer one reduced it.
    Fact {
        fact: u32,
        depth: u32,
    },
    Overlap {
        outer: u32,
        inner: u32,
        number: u32,
    },
}

/// The lightest goes first, and of those the oldest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    weight: u32,
    age: u32,
    source: Source,
}

pub(super) struct Prover<'s> {
    store: Store<'s>,
    /// The terms from here on are dead between two steps.
    mark: usize,
    /// Holds the terms of the facts.
    archive: Store<'s>,
    facts: Vec<(Pair, Fact)>,
    links: usize,
    order: TermOrder,
    least: TermId,
    system: System,
    ways: Vec<Way>,
    queue: BinaryHeap<Reverse<Waiting>>,
    age: u32,
    /// The normal forms of the two terms, and in the archive the steps to them.
    forms: [TermId; 2],
    descents: [Chain; 2],
    /// In the archive, the constants that name parts of the goal, each with its part.
    definitions: FxHashMap<TermId, TermId>,
    /// The operators that the active equations make associative and commutative.
    permutative: Vec<Head>,
    /// Nothing has been made active since the last pass began.
    is_checking: bool,
    has_gap: bool,
}

impl<'s> Prover<'s> {
    pub fn new(axioms: &Axioms<'s>, strategy: Strategy, budget: &Budget<'_>) -> Result<Self> {
        let mut store = axioms.store.clone();
        let definitions = strategy.definitions(&mut store, axioms.goal);
        let order = strategy.order(&store, axioms, &definitions, budget)?;
        let is_constant = |head: &&Head| {
            axioms
                .symbols
                .get(*head)
                .is_some_and(|usage| usage.arity == 0)
        };
        let least = store.leaf(
            *order
                .precedence
                .iter()
                .rfind(is_constant)
                .expect("the goal has a constant"),
        );
        let respects_size = order.weights.as_ref().is_some_and(FxHashMap::is_empty);
        let forms = [axioms.goal.left, axioms.goal.right];
        let mut prover = Self {
            mark: store.len(),
            archive: store.clone(),
            store,
            facts: Vec::new(),
            links: 0,
            system: System::with_order(Ordered {
                order: order.clone(),
                least,
                respects_size,
            }),
            order,
            least,
            ways: Vec::new(),
            queue: BinaryHeap::new(),
            age: 0,
            forms,
            descents: forms.map(Chain::at),
            definitions: definitions
                .iter()
                .map(|definition| (definition.right, definition.left))
                .collect(),
            permutative: Vec::new(),
            is_checking: false,
            has_gap: axioms.list.iter().any(|axiom| axiom.has_guards),
        };
        let usable = axioms.list.iter().filter(|axiom| !axiom.has_guards);
        prover.facts.extend(
            usable.map(|axiom| (axiom.equation, axiom.rule.map_or(Fact::Void, Fact::Rule))),
        );
        prover.facts.extend(
            definitions
                .into_iter()
                .map(|definition| (definition, Fact::Void)),
        );
        for fact in 0..prover.facts.len() {
            prover.enqueue_fact(fact, 0);
        }
        Ok(prover)
    }

    /// The number of equations that it has made active.
    pub fn derived(&self) -> usize {
        self.facts
            .iter()
            .filter(|fact| matches!(fact.1, Fact::Derived(_)))
            .count()
    }

    pub fn bytes(&self) -> usize {
        let queue = size_of::<Waiting>() * self.queue.capacity();
        self.store.bytes()
            + self.archive.bytes()
            + self.system.bytes()
            + queue
            + WAY_BYTES * self.ways.len()
            + LINK_BYTES * self.links
    }

    /// Goes on for about so much work. After an error it cannot go on.
    pub fn advance(&mut self, work: u64, budget: &Budget<'_>) -> Result<Option<Ending>> {
        let pause = budget.spent().saturating_add(work);
        while self.forms[0] != self.forms[1] {
            if budget.spent() > pause {
                return Ok(None);
            }
            budget.memory(self.bytes())?;
            if self.store.len() > self.mark + MOST_GARBAGE {
                self.free();
            }
            if let Some(Reverse(next)) = self.queue.pop() {
                match budget.attempt(STEP_WORK, |budget| self.consider(next.source, budget))? {
                    Some(Some((chain, depth))) => self.activate(chain, depth, budget)?,
                    Some(None) => {}
                    None => self.has_gap = true,
                }
            } else if self.is_checking {
                return Ok(Some(self.ending()));
            } else {
                self.is_checking = true;
                for way in self.active() {
                    self.explore(way, budget)?;
                }
            }
        }
        Ok(Some(Ending::Proved))
    }

    fn ending(&self) -> Ending {
        let active = self.active();
        // Modulo laws, the order need not be total and not every match is tried.
        let is_ordered = active
            .iter()
            .any(|&way| self.ways[way].orientation == Orientation::ByInstance);
        if self.has_gap || is_ordered && self.store.signature.has_laws() {
            Ending::Stuck
        } else {
            Ending::Saturated(active.len())
        }
    }

    fn active(&self) -> Vec<usize> {
        (0..self.ways.len())
            .filter(|&way| self.ways[way].is_active)
            .collect()
    }

    fn free(&mut self) {
        self.store.truncate(self.mark);
        self.system.forget();
    }

    fn enqueue(&mut self, weight: u32, source: Source) {
        self.age += 1;
        self.queue.push(Reverse(Waiting {
            weight,
            age: self.age,
            source,
        }));
    }

    fn enqueue_fact(&mut self, fact: usize, depth: u32) {
        let weight = if depth == 0 {
            0
        } else {
            strategy::weight(&self.archive, self.facts[fact].0, depth)
        };
        self.enqueue(
            weight,
            Source::Fact {
                fact: fact as u32,
                depth,
            },
        );
    }

    fn link(&self, way: usize, mut value: impl FnMut(usize) -> TermId, term: TermId) -> Link {
        let way = &self.ways[way];
        let mut values = vec![self.least; way.variables.len()];
        for (index, var) in way.variables.iter().enumerate() {
            values[var.index()] = value(index);
        }
        Link {
            fact: way.fact,
            values,
            term,
        }
    }

    fn descent(&mut self, term: TermId, budget: &Budget<'_>) -> Result<Chain> {
        let steps = self.system.trace(&mut self.store, term, budget)?;
        let links = steps.iter().map(|step| {
            self.link(
                step.number,
                |index| *step.values.get(index).unwrap_or(&self.least),
                step.result,
            )
        });
        Ok(Chain {
            start: term,
            links: links.collect(),
        })
    }

    /// The steps between the normal forms of an equation, and its depth; `None` if it is not needed.
    fn consider(&mut self, source: Source, budget: &Budget<'_>) -> Result<Option<(Chain, u32)>> {
        let (middle, depth) = match source {
            Source::Fact { fact, depth } => {
                let fact = fact as usize;
                let equation = self.facts[fact]
                    .0
                    .map(|side| self.store.copy(&self.archive, side));
                let count = variables(&self.store, &[equation.left, equation.right])
                    .iter()
                    .map(|var| var.index() + 1)
                    .max();
                let values = (0..count.unwrap_or(0))
                    .map(|index| self.store.variable(index))
                    .collect();
                (
                    Chain {
                        start: equation.left,
                        links: vec![Link {
                            fact,
                            values,
                            term: equation.right,
                        }],
                    },
                    depth,
                )
            }
            Source::Overlap {
                outer,
                inner,
                number,
            } => {
                let ways = [outer as usize, inner as usize];
                let Some(chain) = self.overlap_again(ways, number as usize, budget)? else {
                    return Ok(None);
                };
                (chain, self.depth(ways))
            }
        };
        let forms = Pair {
            left: self
                .system
                .normalize(&mut self.store, middle.start, budget)?,
            right: self
                .system
                .normalize(&mut self.store, middle.end(), budget)?,
        };
        if forms.size(&self.store) > LARGEST_SIDE {
            self.has_gap = true;
            return Ok(None);
        }
        let is_permutation = matches!(source, Source::Overlap { .. }) && self.is_permutation(forms);
        if is_permutation || self.is_redundant(forms, budget)? {
            return Ok(None);
        }
        let down = self.descent(middle.start, budget)?;
        let up = self.descent(middle.end(), budget)?;
        let chain = down.reversed().then(middle).then(up);
        Ok((chain.start != chain.end()).then_some((chain, depth)))
    }

    fn activate(&mut self, mut chain: Chain, depth: u32, budget: &Budget<'_>) -> Result<()> {
        if self.order.greater(&self.store, chain.end(), chain.start) {
            chain = chain.reversed();
        }
        let fact = self.record(&chain, budget)?;
        self.free();
        let equation = self.facts[fact]
            .0
            .map(|side| self.store.copy(&self.archive, side));
        let first = self.ways.len();
        if self
            .order
            .greater(&self.store, equation.left, equation.right)
        {
            self.add_way(fact, equation, Orientation::Fixed, depth);
        } else {
            self.add_way(fact, equation, Orientation::ByInstance, depth);
            if equation.reversed().renamed(&mut self.store, 0) != self.ways[first].rule {
                self.add_way(fact, equation.reversed(), Orientation::ByInstance, depth);
            }
        }
        self.is_checking = false;
        for side in 0..2 {
            let descent = self.descent(self.forms[side], budget)?;
            if !descent.links.is_empty() {
                self.forms[side] = descent.end();
                self.descents[side].links.extend(
                    descent
                        .map(|term| self.archive.copy(&self.store, term))
                        .links,
                );
            }
        }
        self.mark = self.store.len();
        if self.forms[0] == self.forms[1] {
            return Ok(());
        }
        self.interreduce(first, budget)?;
        self.look_for_laws(equation, budget)?;
        (first..self.ways.len()).try_for_each(|way| self.explore(way, budget))
    }

    /// Files a chain as a fact. A variable that its ends lack may be anything, so it is the least term.
    fn record(&mut self, chain: &Chain, budget: &Budget<'_>) -> Result<usize> {
        let old = variables(&self.store, &[chain.start, chain.end()]);
        let new: Vec<TermId> = (0..old.len())
            .map(|index| self.store.variable(index))
            .collect();
        let least = self.least;
        let value = |var| {
            old.iter()
                .position(|&own| own == var)
                .map_or(least, |index| new[index])
        };
        let mut work = 0;
        let chain = chain.map(|term| {
            work += 8 * self.store.size(term) as usize;
            let renamed = instance(&mut self.store, term, &value);
            self.archive.copy(&self.store, renamed)
        });
        self.links += chain.links.len();
        self.facts.push((
            Pair {
                left: chain.start,
                right: chain.end(),
            },
            Fact::Derived(chain),
        ));
        budget.spend(work).map(|()| self.facts.len() - 1)
    }

    fn add_way(&mut self, fact: usize, equation: Pair, orientation: Orientation, depth: u32) {
        let rule = equation.renamed(&mut self.store, 0);
        let names = variables(&self.store, &[equation.left, equation.right]);
        let others: Vec<TermId> = (0..names.len())
            .map(|index| self.store.variable(APART + index))
            .collect();
        self.system.insert(&self.store, rule, orientation);
        self.ways.push(Way {
            fact,
            rule,
            apart: rule.map(|side| instance(&mut self.store, side, &|var| others[var.index()])),
            variables: names,
            sites: positions(&self.store, rule.left),
            orientation,
            has_laws: has_laws(&self.store, rule.left),
            is_active: true,
            depth,
        });
    }

    /// Sends back to the queue the equations that the ways from `first` on reduce.
    fn interreduce(&mut self, first: usize, budget: &Budget<'_>) -> Result<()> {
        for old in 0..first {
            let Way {
                fact,
                rule,
                depth,
                is_active,
                ..
            } = self.ways[old];
            let mut is_reduced = false;
            for new in (first..self.ways.len()).filter(|_| is_active) {
                is_reduced = is_reduced
                    || self
                        .system
                        .reduces(new, &mut self.store, rule.left, budget)?
                    || self
                        .system
                        .reduces(new, &mut self.store, rule.right, budget)?;
            }
            if is_reduced {
                // The two ways of an equation stand side by side.
                for way in old.saturating_sub(1)..first.min(old + 2) {
                    if self.ways[way].fact == fact {
                        self.ways[way].is_active = false;
                        self.system.remove(&self.store, way);
                    }
                }
                self.enqueue_fact(fact, depth);
            }
        }
        Ok(())
    }

    /// The normal forms of the two terms, with any names for parts of the goal written out.
    pub fn forms(mut self, theory: &Theory) -> [Tree; 2] {
        let mut store = Store::new(&theory.signature);
        self.descents.map(|descent| {
            let definition = |_: &mut Store<'_>, node| self.definitions.get(&node).copied();
            let expanded = self.archive.map(descent.end(), definition);
            let form = store.copy(&self.archive, expanded);
            store.export(form)
        })
    }

    /// The proof, in a store of the theory's own terms. Only after [`Ending::Proved`].
    pub fn argument(self, store: &mut Store<'_>) -> Result<Argument> {
        let Self {
            mut archive,
            facts,
            descents: [down, up],
            definitions,
            ..
        } = self;
        let mut translate = |chain: &Chain| {
            chain.map(|term| {
                let expanded = archive.map(term, |_, node| definitions.get(&node).copied());
                store.copy(&archive, expanded)
            })
        };
        let chain = translate(&down.then(up.reversed()));
        let facts = facts_behind(std::slice::from_ref(&chain), |number| {
            Ok(match &facts[number].1 {
                Fact::Derived(chain) => Fact::Derived(translate(chain)),
                given => given.clone(),
            })
        })?;
        Ok(Argument { facts, chain })
    }
}
