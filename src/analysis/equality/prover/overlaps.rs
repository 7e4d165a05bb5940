//! The critical pairs of active equations: made once to be weighed, and again when their turn comes.

use super::{MOST_GARBAGE, Prover, STEP_WORK, Source, strategy};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::{CriticalPair, LARGEST_SIDE, Pair, Root, critical_pairs};
use crate::logic::system::Orientation;
use crate::logic::unify::{APART, Sorts, unify};
use crate::proof::Chain;
use crate::term::{TermId, Var};

/// The work of a unification that fails, as most do early.
const UNIFICATION_WORK: usize = 3;

impl Prover<'_> {
    pub(super) fn depth(&self, [outer, inner]: [usize; 2]) -> u32 {
        1 + self.ways[outer].depth.max(self.ways[inner].depth)
    }

    fn has_laws(&self, ways: [usize; 2]) -> bool {
        ways.iter().any(|&way| self.ways[way].has_laws)
    }

    /// Queues the critical pairs of a way with itself and with the older ones.
    pub(super) fn explore(&mut self, new: usize, budget: &Budget<'_>) -> Result<()> {
        for old in 0..=new {
            if !self.ways[old].is_active {
                continue;
            }
            let done = budget.attempt(STEP_WORK, |budget| {
                self.queue_overlaps([new, old], budget)?;
                if old == new {
                    Ok(())
                } else {
                    self.queue_overlaps([old, new], budget)
                }
            })?;
            self.has_gap |= done.is_none();
            if self.store.len() > self.mark + MOST_GARBAGE {
                self.free();
            }
        }
        Ok(())
    }

    fn queue_overlaps(&mut self, ways: [usize; 2], budget: &Budget<'_>) -> Result<()> {
        if self.has_laws(ways) {
            for (number, pair) in self.overlaps_modulo(ways, budget)?.iter().enumerate() {
                if !self.system.is_composite(&mut self.store, pair, budget)? {
                    self.queue_pair(ways, number, pair, budget)?;
                }
            }
            return Ok(());
        }
        let is_variable = self
            .store
            .head(self.ways[ways[1]].rule.left)
            .var()
            .is_some();
        let skipped = usize::from(ways[0] < ways[1] && !is_variable);
        for number in skipped..self.ways[ways[0]].sites.len() {
            if let Some(pair) = self.prime_overlap(ways, number, budget)? {
                self.queue_pair(ways, number, &pair, budget)?;
            }
        }
        Ok(())
    }

    fn overlaps_modulo(
        &mut self,
        [outer, inner]: [usize; 2],
        budget: &Budget<'_>,
    ) -> Result<Vec<CriticalPair>> {
        let root = if outer < inner {
            Root::Skipped
        } else {
            Root::Included
        };
        let overlaps = critical_pairs(
            &mut self.store,
            self.ways[outer].rule,
            self.ways[inner].apart,
            root,
            &Sorts::default(),
            budget,
        )?;
        self.has_gap |= !overlaps.is_complete;
        Ok(overlaps.pairs)
    }

    /// The overlap at one site, unless a part of its redex is reducible. That is so of most, so it is
    /// asked before the rest is built.
    fn prime_overlap(
        &mut self,
        [outer, inner]: [usize; 2],
        site: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<CriticalPair>> {
        let Self {
            store,
            system,
            ways,
            ..
        } = self;
        let (path, node) = &ways[outer].sites[site];
        let outer = ways[outer].rule;
        let inner = ways[inner].apart;
        if store.head(*node) != store.head(inner.left) && store.head(inner.left).var().is_none() {
            return Ok(None);
        }
        budget.spend(UNIFICATION_WORK)?;
        let Some(unifier) = unify(store, *node, inner.left) else {
            return Ok(None);
        };
        let unifier = unifier.solved(store);
        let redex = unifier.apply(store, *node);
        budget.spend(2 * store.size(inner.left).max(store.size(*node)) as usize)?;
        for index in 0..store.args(redex).len() {
            if system.is_reducible(store, store.args(redex)[index], budget)? {
                return Ok(None);
            }
        }
        budget.spend(2 * (outer.size(store) + store.size(inner.right)) as usize)?;
        let peak = unifier.apply(store, outer.left);
        let reduct = unifier.apply(store, inner.right);
        Ok(Some(CriticalPair {
            peak,
            outer: unifier.apply(store, outer.right),
            inner: store.replace_at(peak, path, reduct),
            redex,
            path: path.clone(),
            unifier,
        }))
    }

    fn queue_pair(
        &mut self,
        ways: [usize; 2],
        number: usize,
        pair: &CriticalPair,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let ends = [pair.outer, pair.inner];
        if ends[0] == ends[1] {
            return Ok(());
        } else if ends
            .iter()
            .chain([&pair.peak])
            .any(|&term| self.store.size(term) > LARGEST_SIDE)
        {
            self.has_gap = true;
            return Ok(());
        }
        for (way, end) in ways.into_iter().zip(ends) {
            if self.ways[way].orientation == Orientation::ByInstance {
                budget.spend(
                    self.order
                        .comparison_work(self.store.size(end) + self.store.size(pair.peak)),
                )?;
                if end == pair.peak || self.order.greater(&self.store, end, pair.peak) {
                    return Ok(());
                }
            }
        }
        let forms = Pair {
            left: self.system.normalize(&mut self.store, ends[0], budget)?,
            right: self.system.normalize(&mut self.store, ends[1], budget)?,
        };
        if forms.left == forms.right {
            return Ok(());
        } else if forms.size(&self.store) > LARGEST_SIDE {
            self.has_gap = true;
        } else if !self.is_permutation(forms) {
            budget.spend(forms.size(&self.store) as usize / 2)?;
            let weight = strategy::weight(&self.store, forms, self.depth(ways));
            let [outer, inner] = ways.map(|way| way as u32);
            self.enqueue(
                weight,
                Source::Overlap {
                    outer,
                    inner,
                    number: number as u32,
                },
            );
        }
        Ok(())
    }

    /// The two steps of a waiting overlap. It is not needed if one of its equations has been reduced.
    pub(super) fn overlap_again(
        &mut self,
        ways: [usize; 2],
        number: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<Chain>> {
        let pair = if ways.iter().any(|&way| !self.ways[way].is_active) {
            None
        } else if self.has_laws(ways) {
            self.overlaps_modulo(ways, budget)?.into_iter().nth(number)
        } else {
            self.prime_overlap(ways, number, budget)?
        };
        let Some(pair) = pair else {
            return Ok(None);
        };
        let mut chain = Chain::at(pair.outer);
        for (way, first, term) in [(ways[0], 0, pair.peak), (ways[1], APART, pair.inner)] {
            let numbers = first..first + self.ways[way].variables.len();
            let value = |number| {
                pair.unifier
                    .get(Var(number as u32))
                    .unwrap_or_else(|| self.store.variable(number))
            };
            let values: Vec<TermId> = numbers.map(value).collect();
            chain
                .links
                .push(self.link(way, |index| values[index], term));
        }
        Ok(Some(chain))
    }
}
