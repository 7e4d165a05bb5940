//! The searches for a theory of terms: provers with several strategies, and finite models.

use super::axioms::Axioms;
use super::convergence::System;
use super::models::{self, LARGEST_MODEL};
use super::prover::{Ending, Prover, Strategy};
use super::{Evidence, share};
use crate::error::{Result, count};
use crate::limits::Budget;
use crate::term::Store;
use crate::theory::Theory;

/// Each strategy, with the parts of a round's work that it gets.
const STRATEGIES: [(Strategy, u64); 3] = [
    (Strategy::Plain, 4),
    (Strategy::Directed, 4),
    (Strategy::Path, 1),
];
/// So many sizes of model are open at a time, as a small one can be the harder to rule out. The
/// least gets one part of the work, and each further one half as much.
const SIZES_AT_ONCE: usize = 3;
const PARTS: u64 = 10;

enum Slot<'s> {
    Unstarted,
    Running(Box<Prover<'s>>),
    Ended,
}

pub(super) struct TermSearch<'s> {
    axioms: Axioms<'s>,
    provers: [Slot<'s>; STRATEGIES.len()],
    derived: [usize; STRATEGIES.len()],
    /// The sizes that a model may still have.
    sizes: Vec<usize>,
}

impl<'s> TermSearch<'s> {
    pub fn new(axioms: Axioms<'s>) -> Self {
        Self {
            axioms,
            provers: STRATEGIES.map(|_| Slot::Unstarted),
            derived: [0; STRATEGIES.len()],
            sizes: (2..=LARGEST_MODEL).collect(),
        }
    }

    pub fn prove<'t>(
        &mut self,
        theory: &'t Theory,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let limits = share(budget.limits, STRATEGIES.len() + 1);
        for (index, (strategy, parts)) in STRATEGIES.into_iter().enumerate() {
            let slot = std::mem::replace(&mut self.provers[index], Slot::Ended);
            let turn = budget.attempt(u64::MAX, |budget| {
                let portion = budget.portion(u64::MAX).with_limits(&limits);
                let mut prover = match slot {
                    Slot::Unstarted => Box::new(Prover::new(&self.axioms, strategy, &portion)?),
                    Slot::Running(prover) => prover,
                    Slot::Ended => return Ok(None),
                };
                let ending = prover.advance(work / PARTS * parts, &portion);
                self.derived[index] = prover.derived();
                Ok(Some((prover, ending?)))
            })?;
            match turn.flatten() {
                Some((prover, None)) => self.provers[index] = Slot::Running(prover),
                Some((prover, Some(Ending::Proved))) => {
                    let mut store = Store::new(&theory.signature);
                    let argument = prover.argument(&mut store)?;
                    return Evidence::argument(
                        theory,
                        store,
                        argument,
                        "completion proves it",
                        budget,
                    )
                    .map(Some);
                }
                Some((prover, Some(Ending::Saturated(equations))))
                    if !theory.model_adds_equations() =>
                {
                    let system = System::GroundComplete { equations };
                    return Ok(Some(Evidence::forms(prover.forms(theory), system)));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    pub fn refute<'t>(&mut self, work: u64, budget: &Budget<'_>) -> Result<Option<Evidence<'t>>> {
        let mut work = work / PARTS;
        let mut open = 0;
        while let Some(&size) = self.sizes.get(open).filter(|_| open < SIZES_AT_ONCE) {
            match budget.attempt(work, |budget| models::find(&self.axioms, size, budget))? {
                Some(Some(model)) => return Ok(Some(Evidence::Model(model))),
                Some(None) => drop(self.sizes.remove(open)),
                None => {
                    open += 1;
                    work /= 2;
                }
            }
        }
        Ok(None)
    }

    pub fn tried(&self) -> String {
        let derived = count(self.derived.iter().sum(), "equation");
        match self.sizes.first().map_or(LARGEST_MODEL, |size| size - 1) {
            1 => format!("completion derived {derived}, and no model was found"),
            size => format!(
                "completion derived {derived}, and no model of up to {size} elements was found"
            ),
        }
    }
}
