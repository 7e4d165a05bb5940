//! Terms for the variables of a match, of which its guards hold.
//!
//! A guard speaks of terms, and a match binds classes. The rule applies if some term of each class
//! satisfies it: that instance is an equation, and congruence extends it to the whole classes.
//! The least terms are tried first, then a few others.

use super::apply::Target;
use super::snapshot::{ClassId, Snapshot};
use crate::engine::matching::{Pattern, Value};
use crate::engine::reducer::Reducer;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, TermId, Var};
use crate::theory::Guard;

/// A class can hold endless terms, and each try normalizes both sides of a guard.
const MOST_TRIES: usize = 32;
/// Below this depth, a class offers only its least term.
const DEEPEST_VARIATION: usize = 4;

/// Some of the ways to choose something.
#[derive(Clone)]
pub(super) struct Sample<T> {
    items: Vec<T>,
    /// There is no other.
    complete: bool,
}

impl<T> Sample<T> {
    fn cut(mut self) -> Self {
        self.complete &= self.items.len() <= MOST_TRIES;
        self.items.truncate(MOST_TRIES);
        self
    }
}

/// The ways to take one term from each sample; the first terms come first.
fn product(factors: &[Sample<TermId>]) -> Sample<Vec<TermId>> {
    let mut tuples = Sample {
        items: vec![Vec::new()],
        complete: true,
    };
    for factor in factors {
        tuples.complete &= factor.complete;
        if let [only] = factor.items[..] {
            for tuple in &mut tuples.items {
                tuple.push(only);
            }
            continue;
        }
        let extended = |&term| {
            tuples
                .items
                .iter()
                .map(move |tuple| [&tuple[..], &[term]].concat())
        };
        tuples.items = factor.items.iter().flat_map(extended).collect();
        tuples = tuples.cut();
    }
    tuples
}

impl Target<'_, '_> {
    /// Values that satisfy the guards. If none is found while some went untried, `undecided` is set.
    pub fn witness(
        &mut self,
        snapshot: &Snapshot,
        pattern: &Pattern<'_>,
        values: &[Value<'_, ClassId>],
        budget: &Budget<'_>,
    ) -> Result<Option<Vec<TermId>>> {
        let least = self.least_values(values);
        if self.guards_hold(pattern, &least, budget)? {
            return Ok(Some(least));
        }
        let guarded: Vec<Var> = pattern
            .rule
            .guards
            .iter()
            .flat_map(Guard::variables)
            .collect();
        let mut samples = Vec::new();
        for (var, value) in pattern.rule.vars().zip(values) {
            let mut sample = match value {
                Value::One(class) if guarded.contains(&var) => {
                    self.terms_of(snapshot, *class, DEEPEST_VARIATION, budget)?
                }
                Value::Many(op, members) if guarded.contains(&var) => {
                    self.terms_over(snapshot, *op, members, DEEPEST_VARIATION, budget)?
                }
                _ => Sample {
                    items: vec![least[var.index()]],
                    complete: true,
                },
            };
            sample.items.retain(|&term| self.admits(pattern, var, term));
            samples.push(sample);
        }
        let tuples = product(&samples);
        for tuple in tuples.items {
            if tuple != least && self.guards_hold(pattern, &tuple, budget)? {
                return Ok(Some(tuple));
            }
        }
        self.undecided |= !tuples.complete;
        Ok(None)
    }

    pub fn least_values(&mut self, values: &[Value<'_, ClassId>]) -> Vec<TermId> {
        let term = |value: &Value<'_, ClassId>| match value {
            Value::One(class) | Value::Suspended(class) => self.least(*class),
            Value::Many(op, members) => {
                let members: Vec<TermId> =
                    members.iter().map(|&member| self.least(member)).collect();
                self.store.apply(*op, &members)
            }
            Value::Unbound => TermId::NONE,
        };
        values.iter().map(term).collect()
    }

    fn admits(&self, pattern: &Pattern<'_>, var: Var, term: TermId) -> bool {
        pattern.variables[var.index()].admits(
            self.store,
            self.store.head(term),
            self.store.args(term).len(),
        )
    }

    fn guards_hold(
        &mut self,
        pattern: &Pattern<'_>,
        values: &[TermId],
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let mut bindings = pattern.rule.vars().zip(values);
        if !bindings.all(|(var, &term)| self.admits(pattern, var, term)) {
            return Ok(false);
        }
        let mut memory = ();
        let mut reducer = Reducer::new(self.store, self.one_way, &mut memory, budget);
        reducer.conditions_hold_of(pattern, values)
    }

    fn terms_of(
        &mut self,
        snapshot: &Snapshot,
        class: ClassId,
        depth: usize,
        budget: &Budget<'_>,
    ) -> Result<Sample<TermId>> {
        if let Some(known) = self.samples.get(&(class, depth)) {
            return Ok(known.clone());
        }
        let mut sample = Sample {
            items: vec![self.least(class)],
            complete: depth > 0,
        };
        if depth == 0 {
            return Ok(sample);
        }
        let mut by_node = Vec::new();
        for node in snapshot.subject(self.store.signature, true).ids(class) {
            let arena = &snapshot.arena;
            let terms =
                self.terms_over(snapshot, arena.head(node), arena.args(node), depth, budget)?;
            sample.complete &= terms.complete;
            by_node.push(terms.items);
        }
        // One term of every node goes before the second of any, so that each head is offered.
        for rank in 0..MOST_TRIES {
            for &term in by_node.iter().filter_map(|terms| terms.get(rank)) {
                if sample.items.len() <= MOST_TRIES && !sample.items.contains(&term) {
                    sample.items.push(term);
                }
            }
        }
        let sample = sample.cut();
        self.samples.insert((class, depth), sample.clone());
        Ok(sample)
    }

    fn terms_over(
        &mut self,
        snapshot: &Snapshot,
        head: Head,
        children: &[ClassId],
        depth: usize,
        budget: &Budget<'_>,
    ) -> Result<Sample<TermId>> {
        let below = |&child| self.terms_of(snapshot, child, depth - 1, budget);
        let tuples = product(&children.iter().map(below).collect::<Result<Vec<_>>>()?);
        budget.spend(tuples.items.len() * (1 + children.len()))?;
        let items = tuples
            .items
            .iter()
            .map(|args| self.store.apply(head, args))
            .collect();
        Ok(Sample {
            items,
            complete: tuples.complete,
        })
    }
}
