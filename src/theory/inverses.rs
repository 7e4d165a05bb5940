//! Which inverses a theory's rules cancel. Declaring a generator cancels nothing by itself.

use rustc_hash::FxHashSet;

use super::{Rule, Theory};
use crate::error::Result;
use crate::limits::{Budget, Limits};
use crate::notation::group::Alphabet;
use crate::words::{IndexAutomaton, Letter, Reduction, WordRule};

/// A side is not written out past this length: `a^1000000007` would fill the memory.
const LONGEST_SIDE: u64 = 1 << 16;
/// The work allowed for one product, as the rules may loop.
const WORK_PER_PRODUCT: u64 = 1 << 18;

/// What reduction by the rules without variables shows.
pub(crate) struct Cancellations {
    /// The letters `x` for which `x * x^-1` reduces to the empty word.
    cancelled: FxHashSet<Letter>,
    /// No rule was left out, and no reduction was cut short.
    pub is_exhaustive: bool,
}

impl Cancellations {
    /// Whether `letter` followed by its inverse is known to be the empty word.
    pub fn cancels(&self, letter: Letter) -> bool {
        self.cancelled.contains(&letter)
    }
}

impl Theory {
    pub(crate) fn cancellations(&self, alphabet: &Alphabet) -> Result<Cancellations> {
        let mut limits = self.limits.clone();
        limits.size = limits.size.min(LONGEST_SIDE);
        let rules: Vec<WordRule> = self
            .written
            .iter()
            .filter_map(|rule| self.word_rule(rule, alphabet, &limits))
            .collect();
        let mut found = Cancellations {
            cancelled: FxHashSet::default(),
            is_exhaustive: rules.len() == self.written.len(),
        };
        // A rule that states the cancellation counts even if another rule would apply before it.
        for rule in &rules {
            if let [letter, next] = *rule.left
                && rule.right.is_empty()
                && alphabet.inverse(letter) == Some(next)
            {
                found.cancelled.insert(letter);
            }
        }
        let open: Vec<[Letter; 2]> = alphabet
            .letters()
            .filter(|&letter| !found.cancels(letter))
            .filter_map(|letter| Some([letter, alphabet.inverse(letter)?]))
            .collect();
        if open.is_empty() {
            return Ok(found);
        }
        let budget = Budget::new(&self.limits);
        let automaton = IndexAutomaton::new(alphabet.len(), rules, &budget)?;
        let mut reduction = Reduction::default();
        for product in open {
            let mut word = product.to_vec();
            let reduced = budget.attempt(WORK_PER_PRODUCT, |budget| {
                automaton.reduce(&mut word, &mut reduction, budget)
            })?;
            if reduced.is_none() {
                found.is_exhaustive = false;
            } else if word.is_empty() {
                found.cancelled.insert(product[0]);
            }
        }
        Ok(found)
    }

    /// A rule as two words, if it is that plain. An identity runs from its greater side.
    fn word_rule(&self, rule: &Rule, alphabet: &Alphabet, limits: &Limits) -> Option<WordRule> {
        if !rule.is_ground() || !rule.guards.is_empty() {
            return None;
        }
        let mut left = alphabet.word(&rule.left, limits).ok()?;
        let mut right = alphabet.word(&rule.right, limits).ok()?;
        if rule.is_identity() && self.word_order.compare(&left, &right).is_lt() {
            std::mem::swap(&mut left, &mut right);
        }
        if left.is_empty() {
            return None;
        }
        Some(WordRule {
            left: left.into(),
            right: right.into(),
        })
    }
}
