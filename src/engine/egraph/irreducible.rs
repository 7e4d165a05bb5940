//! The least irreducible term of a class.
//!
//! It is mostly built on the least irreducible terms of a node's children. Where a lesser term of the
//! class is reducible, it may need a child's second best, and all the small ones are listed.

use rustc_hash::FxHashMap;

use super::Saturation;
use super::apply::Target;
use super::extract::least_terms;
use super::snapshot::ClassId;
use crate::engine::reducer::reduce_node;
use crate::error::Result;
use crate::limits::{Budget, Limit, deeper};
use crate::term::{Store, TermId};

/// Listing terms can take exponential time, so it gets only one part in so many of a saturation's work.
const LISTING_SHARE: u64 = 8;

type Irreducibles = FxHashMap<(ClassId, u64), Vec<TermId>>;

impl Saturation<'_, '_> {
    /// The least irreducible term that is known to equal `term`, which is irreducible itself.
    pub fn extract(&mut self, term: TermId, budget: &Budget<'_>) -> Result<TermId> {
        if let Some(optimum) = self.optimum() {
            return Ok(optimum.term);
        }
        let form = self.least_in_graph(term, budget)?;
        match self.polish(form, budget) {
            Err(error) if matches!(error.limit(), Some(Limit::Time | Limit::Memory)) => Ok(form),
            polished => polished,
        }
    }

    fn least_in_graph(&mut self, term: TermId, budget: &Budget<'_>) -> Result<TermId> {
        self.take_snapshot(budget)?;
        let class = self.class_of(term);
        let Target { store, one_way, .. } = &mut self.target;
        let reduce = |store: &mut Store<'_>, head, args: &[TermId]| {
            reduce_node(store, one_way, head, args, budget)
        };
        let best = least_terms(&self.snapshot, store, budget, reduce)?[class.index()];
        let form = best
            .map(|best| best.term)
            .filter(|&best| store.compare(best, term).is_lt())
            .unwrap_or(term);
        if self.rules.iter().all(|rule| rule.is_identity()) {
            return Ok(form);
        }
        let work = budget.limits.work / LISTING_SHARE;
        match budget.attempt(work, |budget| self.least_irreducible(class, form, budget)) {
            Err(error) if error.limit() == Some(Limit::Time) => Ok(form),
            listed => Ok(listed?.unwrap_or(form)),
        }
    }

    /// The least of `form` and the irreducible terms of its class.
    pub(super) fn least_irreducible(
        &mut self,
        class: ClassId,
        form: TermId,
        budget: &Budget<'_>,
    ) -> Result<TermId> {
        self.target.find_least_terms(&self.snapshot, budget)?;
        if self.target.least(class) == form {
            return Ok(form);
        }
        let size = self.target.store.size(form);
        let rivals = self.irreducibles(class, size, &mut Irreducibles::default(), budget)?;
        let least = rivals
            .into_iter()
            .chain([form])
            .min_by(|&a, &b| self.target.store.compare(a, b));
        Ok(least.unwrap_or(form))
    }

    /// All the irreducible terms of a class, up to a size.
    fn irreducibles(
        &mut self,
        class: ClassId,
        largest: u64,
        known: &mut Irreducibles,
        budget: &Budget<'_>,
    ) -> Result<Vec<TermId>> {
        if let Some(terms) = known.get(&(class, largest)) {
            return Ok(terms.clone());
        }
        let least_size = |this: &Self, class| this.target.store.size(this.target.least(class));
        let mut terms = Vec::new();
        for node in self
            .snapshot
            .subject(self.target.store.signature, true)
            .ids(class)
        {
            let head = self.snapshot.arena.head(node);
            let children = self.snapshot.arena.args(node).to_vec();
            let below: u64 = children.iter().map(|&child| least_size(self, child)).sum();
            let own = self.target.store.own_size(head, children.len());
            let Some(slack) = largest.checked_sub(own + below) else {
                continue;
            };
            let mut tuples = vec![Vec::new()];
            for child in children {
                let room = least_size(self, child) + slack;
                let choices = deeper(|| self.irreducibles(child, room, known, budget))?;
                budget.spend(
                    1 + choices.len() * tuples.iter().map(|tuple| 1 + tuple.len()).sum::<usize>(),
                )?;
                let extended = |&choice| {
                    tuples
                        .iter()
                        .map(move |tuple| [&tuple[..], &[choice]].concat())
                };
                tuples = choices.iter().flat_map(extended).collect();
            }
            for args in tuples {
                let term = self.target.store.apply(head, &args);
                if self.target.store.size(term) <= largest
                    && self.target.normalize(term, budget)? == Some(term)
                {
                    terms.push(term);
                }
            }
        }
        terms.sort_unstable();
        terms.dedup();
        known.insert((class, largest), terms.clone());
        Ok(terms)
    }
}
