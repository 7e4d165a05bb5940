//! Termination of word rules: by a word ordering, or else as rules on nests of unary symbols.

use super::proof::Termination;
use super::{Outcome, prove};
use crate::analysis::finding::Answer;
use crate::analysis::nesting::{Nesting, Reading};
use crate::analysis::terms::Encoding;
use crate::analysis::{Analysis, Techniques, obstacle};
use crate::engine::direct::{polycyclic, word_rule};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::{LARGEST_SIDE, Pair};
use crate::notation::group::Alphabet;
use crate::term::Store;
use crate::theory::Rule;
use crate::words::{WordOrder, WordRule};

impl Analysis<'_> {
    pub(super) fn string_termination(
        &self,
        alphabet: &Alphabet,
        rules: &[&Rule],
        budget: &Budget<'_>,
    ) -> Result<Answer<Termination>> {
        let mut readings = [Reading::FromTheLeft, Reading::FromTheRight];
        if polycyclic::collector(self.theory, rules, budget).is_some() {
            match self.techniques {
                Techniques::All => return Ok(Answer::Proved(Termination::Polycyclic)),
                // Its recursive ordering is an LPO from the right.
                Techniques::Certifiable => readings.reverse(),
            }
        }
        let words = rules
            .iter()
            .map(|rule| word_rule(alphabet, rule, budget))
            .collect::<Result<Vec<_>>>()?;
        for order in WordOrder::ALL {
            let decreases = |rule: &WordRule| order.compare(&rule.left, &rule.right).is_gt();
            if words.iter().all(decreases) {
                return Ok(Answer::Proved(Termination::Words(order)));
            }
        }
        let length = |rule: &WordRule| (rule.left.len() + rule.right.len()) as u64;
        if words.iter().any(|rule| length(rule) > LARGEST_SIDE) {
            return Ok(Answer::open(obstacle::LONG_WORDS));
        }
        let mut store = Store::new(&self.theory.signature);
        let nesting = Nesting::new(alphabet, &mut store);
        for reading in readings {
            let pairs: Vec<Pair> = words
                .iter()
                .map(|rule| Pair {
                    left: nesting.nest(&mut store, &rule.left, reading),
                    right: nesting.nest(&mut store, &rule.right, reading),
                })
                .collect();
            match prove(&mut store, &pairs, self.unfolded(&pairs), budget)? {
                Outcome::Terminates(proof) => {
                    return Ok(proof.into_answer(store, Encoding::Words(reading)));
                }
                Outcome::Loops(nests) => {
                    let mut terms = Vec::new();
                    for nest in nests {
                        let word = alphabet.term(nesting.word(&store, nest, reading));
                        terms.push(store.import(&word));
                    }
                    return self.replay_loop(store, terms, budget);
                }
                Outcome::Open(_) => {}
            }
        }
        Ok(Answer::open(obstacle::NO_ORDER))
    }
}
