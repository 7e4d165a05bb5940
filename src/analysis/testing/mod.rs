//! Property tests of a theory, for what cannot be proved.
//!
//! [`runner`] draws and shrinks tapes of choices, from which [`generate`] makes terms. A term that
//! fails is then shrunk further by its structure. [`property`] offers the same to other programs.

mod generate;
mod instances;
mod loops;
pub mod property;
mod runner;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

pub(super) use generate::{Generator, Tape};
pub(super) use instances::weight_variables;
pub(super) use runner::Case;

use super::Analysis;
use super::confluence::proof::{Confluence, Theorem};
use super::confluence::{Fork, ForkSearch};
use super::finding::{Answer, Doubt};
use super::obstacle::Obstacle;
use crate::error::{Result, count};
use crate::limits::Budget;
use crate::term::{Store, TermId};
use crate::theory::Rule;

/// The work for shrinking a fork or a loop by its structure.
const SHRINKING_WORK: u64 = 100 * runner::CASE_WORK;
/// The work for one smaller term, which may be no quicker to decide than the larger one.
const SMALLER_CASE_WORK: u64 = 10 * runner::CASE_WORK;

impl Analysis<'_> {
    /// The names of the rules, `among` those in question, that `tested` has no member of.
    pub(super) fn untested(
        &self,
        among: impl Fn(&Rule) -> bool,
        tested: &FxHashSet<usize>,
    ) -> Result<Vec<String>> {
        let mut exercised = IndexSet::new();
        let mut idle = IndexSet::new();
        for (index, rule) in self.theory.rules()?.iter().enumerate() {
            if !among(rule) {
                continue;
            }
            if tested.contains(&index) {
                exercised.insert(&rule.name);
            } else {
                idle.insert(&rule.name);
            }
        }
        Ok(idle.difference(&exercised).copied().cloned().collect())
    }

    /// The NO that a fork gives, with the statement that would join its ends.
    fn refute_by(
        &self,
        mut store: Store<'_>,
        fork: Fork,
        budget: &Budget<'_>,
    ) -> Result<Confluence> {
        let suggestion = self.suggest(&mut store, fork.ends(), &budget.overtime())?;
        Ok(Confluence::new(store, Theorem::Fork { fork, suggestion }))
    }

    pub(super) fn test_for_forks(
        &self,
        obstacle: Obstacle,
        budget: &Budget<'_>,
    ) -> Result<Answer<Confluence>> {
        let mut store = Store::new(&self.theory.signature);
        let generator = Generator::new(self, &mut store)?;
        let mut search = ForkSearch::new(self)?;
        let tested = self.run_tests(self.cases, budget, |tape, budget| {
            let peak = generator.overlap(&mut store, tape);
            let seed = tape.below(1 << u16::BITS) as u64;
            search.examine(&mut store, peak, seed, budget)
        })?;
        if let Some(fork) = tested.failure {
            let fork = shrink(
                &mut store,
                &generator,
                fork,
                |fork| fork.peak,
                |store, peak, budget| Ok(search.examine(store, peak, 0, budget)?.failure()),
                budget,
            );
            return self.refute_by(store, fork, budget).map(Answer::Proved);
        }
        let tests = count(tested.passed as usize, "random test");
        Ok(Answer::Open(Doubt {
            tests: tested.passed,
            untested: self.untested(|rule| !rule.is_identity(), &search.fired)?,
            ..Doubt::new(
                format!("{}; {tests} passed", obstacle.reason),
                obstacle.advice,
            )
        }))
    }
}

/// Moves to a smaller term on which `test` fails, while there is one. `start` gives the term of a
/// failure. A limit only ends the shrinking.
fn shrink<F>(
    store: &mut Store<'_>,
    generator: &Generator<'_>,
    mut failure: F,
    start: impl Fn(&F) -> TermId,
    mut test: impl FnMut(&mut Store<'_>, TermId, &Budget<'_>) -> Result<Option<F>>,
    budget: &Budget<'_>,
) -> F {
    let budget = budget.portion(SHRINKING_WORK);
    'smaller: loop {
        for term in generator.smaller(store, start(&failure)) {
            match budget.attempt(SMALLER_CASE_WORK, |budget| test(store, term, budget)) {
                Ok(Some(Some(smaller))) => {
                    failure = smaller;
                    continue 'smaller;
                }
                Ok(_) => {}
                Err(_) => return failure,
            }
        }
        return failure;
    }
}
