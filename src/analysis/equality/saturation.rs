//! Equality by saturation, with rules also run backwards. It takes guards, numbers and weights, which
//! completion does not.

use super::EqualityDecider;
use crate::engine::egraph::{Goal, Saturation};
use crate::engine::stepper::Stepper;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, Tree};
use crate::theory::Theory;

impl EqualityDecider<'_> {
    pub(super) fn meet(
        &mut self,
        terms: [&Tree; 2],
        forms: &[Tree; 2],
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let theory = self.theory;
        let goals: &[Goal] = if theory.has_identities() {
            &[Goal::Simplify, Goal::Connect]
        } else {
            &[Goal::Connect]
        };
        for &goal in goals {
            let (store, index) = self.normalizer.general()?;
            let mut import = |term| {
                theory
                    .spell(term, budget.limits)
                    .map(|term| store.import(&term))
            };
            let a = import(terms[0])?;
            let b = import(terms[1])?;
            let form_a = import(&forms[0])?;
            let form_b = import(&forms[1])?;
            let mut saturation = Saturation::new(store, theory.rules()?, index, goal, budget);
            saturation.use_model(theory, form_a, budget)?;
            saturation.load(a, form_a);
            saturation.load(b, form_b);
            saturation.run(Some((a, b)), work, budget)?;
            if saturation.are_equal(a, b) {
                return Ok(true);
            }
        }
        Ok(budget.attempt(work, |budget| are_adjacent(theory, terms, budget))? == Some(true))
    }
}

/// Whether one step leads from either term to the other. Saturation can miss it, as it tries a
/// guard on only some terms of a class.
fn are_adjacent(theory: &Theory, terms: [&Tree; 2], budget: &Budget<'_>) -> Result<bool> {
    let rules = theory.rules()?;
    let stepper = Stepper::new(&theory.signature, rules)?;
    let mut store = Store::new(&theory.signature);
    let a = theory.intern(&mut store, terms[0], budget.limits)?;
    let b = theory.intern(&mut store, terms[1], budget.limits)?;
    for rule in 0..rules.len() {
        for reversed in [false, true] {
            for (from, to) in [(a, b), (b, a)] {
                if stepper
                    .connect(&mut store, (rule, reversed), from, to, budget)?
                    .is_some()
                {
                    return Ok(true);
                }
            }
        }
    }
    Ok(false)
}
