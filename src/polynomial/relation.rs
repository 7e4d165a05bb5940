//! Relations, and reduction by divisibility.
//!
//! The relations of a rule file need not decrease in any order that is known here. So reduction
//! first lists the monomials that the steps can reach, as the symbolic preprocessing of F4 does,
//! and then passes the coefficients on in topological order. Each monomial is rewritten once.

use std::collections::VecDeque;

use super::monomial::{Cofactors, divide, find, multiply, split};
use super::sum::Sum;
use super::{Monomial, Polynomial, Power, Ring};
use crate::error::Result;
use crate::term::Number;

/// The divisors that are tried in one unit of work.
const DIVISORS_PER_UNIT: usize = 4;
/// The last steps, whose rules an error names.
const RECENT_STEPS: usize = 32;

/// It replaces a monomial, which is not 1, by a polynomial.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub left: Vec<Power>,
    pub right: Polynomial,
}

impl Relation {
    /// Whether its left side is a word without central names.
    pub(super) fn replaces_a_word(&self) -> bool {
        split(&self.left).0.is_empty()
    }

    /// The polynomial that it says is zero.
    pub fn difference(&self, ring: Ring<'_>) -> Result<Polynomial> {
        ring.difference(&Polynomial::term(Number::ONE, &self.left), &self.right)
    }
}

/// The positions of the relations that were applied last.
#[derive(Default)]
pub(super) struct Recent(pub VecDeque<usize>);

impl Recent {
    pub(super) fn note(&mut self, relation: usize) {
        self.0.truncate(RECENT_STEPS - 1);
        self.0.push_front(relation);
    }
}

/// The rewriting of one monomial of a sum.
struct Step {
    relation: usize,
    /// For each term of the right side, the place in the sum that it goes to.
    targets: Vec<u32>,
}

/// The normal form of a polynomial. Where several relations apply, the first does.
pub(super) fn reduce(
    mut polynomial: Polynomial,
    relations: &[Relation],
    recent: &mut Recent,
    ring: Ring<'_>,
) -> Result<Polynomial> {
    let is_reducible = |monomial: &Monomial| {
        let mut lefts = relations.iter().map(|relation| &relation.left);
        lefts.any(|left| find(monomial, left).is_some())
    };
    // One pass is enough unless the relations loop.
    loop {
        ring.budget
            .spend(polynomial.len() * relations.len() / DIVISORS_PER_UNIT)?;
        if !polynomial.monomials.iter().any(is_reducible) {
            return Ok(polynomial);
        }
        let mut sum = Sum::of(polynomial, ring)?;
        let steps = find_steps(&mut sum, relations, recent, ring)?;
        for place in topological_order(&steps) {
            let Some(step) = &steps[place] else { continue };
            let coefficient = sum.take(place);
            if coefficient.is_zero() {
                continue;
            }
            let factors = relations[step.relation].right.coefficients();
            for (&target, factor) in step.targets.iter().zip(factors) {
                sum.add_at(target as usize, &coefficient, factor, ring)?;
            }
            ring.budget.memory(sum.bytes())?;
        }
        polynomial = sum.finish();
    }
}

/// Adds all the monomials that can be reached to the sum, and gives the step from each.
fn find_steps(
    sum: &mut Sum,
    relations: &[Relation],
    recent: &mut Recent,
    ring: Ring<'_>,
) -> Result<Vec<Option<Step>>> {
    let mut steps = Vec::new();
    let mut target_bytes = 0;
    let mut powers = Vec::new();
    while steps.len() < sum.len() {
        ring.budget.spend(1 + relations.len() / DIVISORS_PER_UNIT)?;
        let monomial = sum.monomial(steps.len());
        let mut numbered = relations.iter().enumerate();
        let redex = numbered.find_map(|(index, rule)| Some((index, divide(monomial, &rule.left)?)));
        let Some((relation, Cofactors { before, after })) = redex else {
            steps.push(None);
            continue;
        };
        recent.note(relation);
        let right = &relations[relation].right;
        let mut targets = Vec::with_capacity(right.len());
        for middle in right.monomials.iter() {
            multiply([&before, middle, &after], &mut powers, ring.budget.limits)?;
            targets.push(sum.place(&powers, ring)? as u32);
        }
        target_bytes += size_of_val(&targets[..]);
        steps.push(Some(Step { relation, targets }));
        ring.budget
            .memory(sum.bytes() + size_of_val(&steps[..]) + target_bytes)?;
    }
    Ok(steps)
}

/// All places, each after those that lead to it. Any that a cycle leads to come last.
fn topological_order(steps: &[Option<Step>]) -> Vec<usize> {
    let targets = |place: usize| steps[place].iter().flat_map(|step| &step.targets);
    let mut sources = vec![0_u32; steps.len()];
    for &target in (0..steps.len()).flat_map(targets) {
        sources[target as usize] += 1;
    }
    let mut order = Vec::from_iter((0..steps.len()).filter(|&place| sources[place] == 0));
    let mut done = 0;
    while let Some(&place) = order.get(done) {
        done += 1;
        for &target in targets(place) {
            sources[target as usize] -= 1;
            if sources[target as usize] == 0 {
                order.push(target as usize);
            }
        }
    }
    order.extend((0..steps.len()).filter(|&place| sources[place] > 0));
    order
}
