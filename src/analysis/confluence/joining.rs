//! Rewriting terms with variables by steps that every instance can take.
//!
//! The engines take a variable for a constant, of which `member($x)` or `$x != $y` would hold.

use super::guards::Test;
use crate::engine::stepper::Stepper;
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Store, TermId};
use crate::theory::{Guard, Relation};

/// The steps that are looked through for one whose guards surely hold.
const STEPS_TRIED: usize = 16;

pub(super) struct Joiner<'a> {
    stepper: &'a Stepper<'a>,
    /// No guard can hold of a variable.
    is_plain: bool,
}

fn is_ground(store: &Store<'_>, term: TermId) -> bool {
    store
        .postorder(term)
        .into_iter()
        .all(|node| store.head(node).var().is_none())
}

impl<'a> Joiner<'a> {
    pub fn new(stepper: &'a Stepper<'a>) -> Self {
        let mut guards = stepper.rules.iter().flat_map(|rule| &rule.guards);
        Self {
            stepper,
            is_plain: guards.all(|guard| matches!(guard, Guard::Is { negated: false, .. })),
        }
    }

    /// A reduct of every instance of which the `assumed` tests hold.
    pub fn step(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        assumed: &[Test],
        budget: &Budget<'_>,
    ) -> Result<Option<TermId>> {
        'steps: for step in self.stepper.steps(store, term, STEPS_TRIED, budget)? {
            for test in Test::all_of(&self.stepper.rules[step.rule], &step.values, store) {
                if !self.surely_holds(store, &test, assumed, budget)? {
                    continue 'steps;
                }
            }
            return Ok(Some(step.after));
        }
        Ok(None)
    }

    pub fn normalize(
        &self,
        store: &mut Store<'_>,
        mut term: TermId,
        assumed: &[Test],
        budget: &Budget<'_>,
    ) -> Result<TermId> {
        while !self.is_plain && !is_ground(store, term) {
            budget.size(store.size(term))?;
            match self.step(store, term, assumed, budget)? {
                Some(reduct) => term = reduct,
                None => return Ok(term),
            }
        }
        self.stepper.normalize(store, term, budget)
    }

    /// For a test that the engines have found to hold.
    fn surely_holds(
        &self,
        store: &mut Store<'_>,
        test: &Test,
        assumed: &[Test],
        budget: &Budget<'_>,
    ) -> Result<bool> {
        if test.outcome(store) == Some(true) || assumed.iter().any(|known| known.implies(test)) {
            return Ok(true);
        }
        let &Test::Compare {
            left,
            relation,
            right,
        } = test
        else {
            return Ok(false);
        };
        let _level = budget.descend()?;
        let left = deeper(|| self.normalize(store, left, assumed, budget))?;
        let right = deeper(|| self.normalize(store, right, assumed, budget))?;
        let is_decided = left == right || is_ground(store, left) && is_ground(store, right);
        Ok(is_decided && relation.holds_of(store, left, right))
    }

    /// Whether some tests cannot all hold, given that the terms in them have one normal form each.
    pub fn are_contradictory(
        &self,
        store: &mut Store<'_>,
        tests: &[Test],
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let mut seen = Vec::new();
        for test in tests {
            let &Test::Compare {
                left,
                relation,
                right,
            } = test
            else {
                continue;
            };
            let a = self.normalize(store, left, tests, budget)?;
            let b = self.normalize(store, right, tests, budget)?;
            let is_decided = a == b || is_ground(store, a) && is_ground(store, b);
            if is_decided && !relation.holds_of(store, a, b) {
                return Ok(true);
            }
            let new = Comparison {
                left: a,
                relation,
                right: b,
            };
            if seen.iter().any(|old| new.contradicts(old, store)) {
                return Ok(true);
            }
            seen.push(new);
            if matches!(relation, Relation::Equal | Relation::Different) {
                seen.push(Comparison {
                    left: b,
                    relation,
                    right: a,
                });
            }
        }
        Ok(false)
    }
}

/// Of two normal forms.
struct Comparison {
    left: TermId,
    relation: Relation,
    right: TermId,
}

impl Comparison {
    fn contradicts(&self, other: &Self, store: &Store<'_>) -> bool {
        use Relation::{AtMost, Different, Equal, Less};
        let is_same = (self.left, self.right) == (other.left, other.right);
        let is_converse = (self.left, self.right) == (other.right, other.left);
        let are_apart = |a, b| a != b && is_ground(store, a) && is_ground(store, b);
        match (self.relation, other.relation) {
            (Equal, Different | Less) | (Different | Less, Equal) => is_same || is_converse,
            (Less, Less | AtMost) | (AtMost, Less) => is_converse,
            (Equal, Equal) => {
                self.left == other.left && are_apart(self.right, other.right)
                    || self.right == other.left && are_apart(self.left, other.right)
            }
            _ => false,
        }
    }
}
