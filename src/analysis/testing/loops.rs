//! Random derivations, which are watched for a term that holds an earlier one.

use indexmap::IndexMap;

use super::{Case, Generator, shrink};
use crate::analysis::Analysis;
use crate::analysis::finding::{Answer, Doubt};
use crate::analysis::termination::Termination;
use crate::engine::stepper::Stepper;
use crate::error::{Result, count};
use crate::limits::Budget;
use crate::term::{Store, TermId};

/// A random derivation is given up at this length or size, as each term is compared with all
/// before it.
const LONGEST_DERIVATION: usize = 40;
const LARGEST_DERIVED: u64 = 300;
/// The steps that a derivation chooses from.
const STEPS_OFFERED: usize = 16;
/// The reducts of a smaller term that are looked through for a loop.
const REDUCTS_SEARCHED: usize = 100;

impl Analysis<'_> {
    pub(in crate::analysis) fn test_for_loops(
        &self,
        cases: u32,
        budget: &Budget<'_>,
    ) -> Result<Answer<Termination>> {
        let mut store = Store::new(&self.theory.signature);
        let stepper = self.stepper()?;
        let generator = Generator::new(self, &mut store)?;
        let tested = self.run_tests(cases, budget, |tape, budget| {
            let mut last = generator.overlap(&mut store, tape);
            let mut terms = vec![last];
            while terms.len() < LONGEST_DERIVATION && store.size(last) < LARGEST_DERIVED {
                let steps = stepper.steps(&mut store, last, STEPS_OFFERED, budget)?;
                if steps.is_empty() {
                    return Ok(Case::Passed);
                }
                last = tape.pick(&steps).after;
                terms.push(last);
                if let Some(cycle) = final_loop(&store, &terms, budget)? {
                    return Ok(Case::Failed(cycle.to_vec()));
                }
            }
            Ok(Case::Undecided)
        })?;
        if let Some(terms) = tested.failure {
            let terms = shrink(
                &mut store,
                &generator,
                terms,
                |terms| terms[0],
                |store, start, budget| shortest_loop(store, stepper, start, budget),
                budget,
            );
            return self.replay_loop(store, terms, &budget.overtime());
        }
        let derivations = count(tested.passed as usize, "random derivation");
        let reason = format!("no order was found; {derivations} ended, and none looped");
        Ok(Answer::Open(Doubt {
            tests: tested.passed,
            ..self.no_order(reason)
        }))
    }
}

/// A loop from `start`, by a breadth-first search.
fn shortest_loop(
    store: &mut Store<'_>,
    stepper: &Stepper<'_>,
    start: TermId,
    budget: &Budget<'_>,
) -> Result<Option<Vec<TermId>>> {
    let mut derivations = IndexMap::from([(start, vec![start])]);
    for index in 0..REDUCTS_SEARCHED {
        let Some((&last, derivation)) = derivations.get_index(index) else {
            break;
        };
        let derivation = derivation.clone();
        for step in stepper.steps(store, last, STEPS_OFFERED, budget)? {
            let longer = [&derivation[..], &[step.after]].concat();
            let inside = store.eager_subterms(step.after);
            budget.spend(inside.len())?;
            if is_loop(store, &longer, &inside) {
                return Ok(Some(longer));
            }
            if store.size(step.after) < LARGEST_DERIVED {
                derivations.entry(step.after).or_insert(longer);
            }
        }
    }
    Ok(None)
}

/// The shortest end of a derivation that is a loop.
fn final_loop<'d>(
    store: &Store<'_>,
    derivation: &'d [TermId],
    budget: &Budget<'_>,
) -> Result<Option<&'d [TermId]>> {
    let last = derivation.len() - 1;
    let inside = store.eager_subterms(derivation[last]);
    budget.spend(last * inside.len())?;
    let mut ends = (0..last).rev().map(|first| &derivation[first..]);
    Ok(ends.find(|end| is_loop(store, end, &inside)))
}

/// Whether the last term of a derivation, whose eager subterms are `inside`, holds the first in a
/// place where the same steps apply again.
fn is_loop(store: &Store<'_>, derivation: &[TermId], inside: &[TermId]) -> bool {
    let first = derivation[0];
    let holds_first = |node: TermId| {
        let head = store.head(node);
        let mut args = store.args(node).iter().enumerate();
        (node != first && store.has_part(node, first))
            || args.any(|(index, &arg)| arg == first && !store.signature.is_lazy(head, index))
    };
    derivation.last() == Some(&first)
        || inside
            .iter()
            .any(|&node| holds_first(node) && !absorbs_a_number(store, node, derivation))
}

/// Whether `parent`, which holds the first term of a derivation, has a number of its own that would
/// be combined with a number of a term that is rewritten. With `a => 1 + b` and `1 + b => 2 + a`,
/// the term `2 + a` goes on to `3 + b`, which is a normal form.
fn absorbs_a_number(store: &Store<'_>, parent: TermId, derivation: &[TermId]) -> bool {
    let op = store.head(parent);
    let numbers = |term: &TermId| {
        let members = store.members(op, term).iter();
        members
            .filter(|&&member| store.number(member).is_some())
            .count()
    };
    let rewritten = &derivation[..derivation.len() - 1];
    store.signature.is_assoc(op)
        && store.signature.arithmetic(op).is_some()
        && numbers(&parent) > numbers(&derivation[0])
        && rewritten.iter().any(|term| numbers(term) > 0)
}
