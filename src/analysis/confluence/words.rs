//! Confluence of word rules by their overlaps.
//!
//! A rule whose left side holds another's adds no reducible word. So the rules are confluent if
//! they terminate, the other rules' overlaps all join, and both sides of such a rule do.

use super::proof::{CriticalPairs, Join, Theorem};
use super::{Fork, LONGEST, Outcome};
use crate::analysis::{Analysis, Techniques, obstacle};
use crate::engine::direct::{polycyclic, word_rule};
use crate::engine::stepper::Strategy;
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::group::Alphabet;
use crate::term::Store;
use crate::theory::Rule;
use crate::words::{IndexAutomaton, Letter, Overlaps, Reduction, WordRule};

/// The work to reduce both sides of an overlap, and the smaller patience once one has proved endless.
const JOINING_WORK: u64 = 2_000_000;
const HASTY_JOINING_WORK: u64 = 2_000;
/// A join with its two derivations.
const JOIN_BYTES: usize = 120;
/// The joins that are listed may take the memory limit divided by this.
const JOINS_SHARE: usize = 8;

/// An overlap that does not join, and what the two rules make of it.
struct Divergence {
    peak: Vec<Letter>,
    sides: [Vec<Letter>; 2],
}

impl Analysis<'_> {
    pub(super) fn word_overlaps(
        &self,
        store: &mut Store<'_>,
        alphabet: &Alphabet,
        rules: &[&Rule],
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        if self.techniques == Techniques::All
            && polycyclic::collector(self.theory, rules, budget).is_some()
        {
            return Ok(Outcome::Confluent(Theorem::Polycyclic));
        }
        let mut words = rules
            .iter()
            .map(|rule| word_rule(alphabet, rule, budget))
            .collect::<Result<Vec<_>>>()?;
        words.sort_by_key(|rule| rule.left.len());
        let mut automaton = IndexAutomaton::new(alphabet.len(), Vec::new(), budget)?;
        let mut others = Vec::new();
        for rule in words {
            if automaton.is_reducible(&rule.left) {
                others.push(rule)
            } else {
                automaton.insert(rule, &mut Vec::new(), budget)?
            }
        }
        let mut reduction = Reduction::default();
        let mut total = 0;
        let mut joins = Vec::new();
        // An explanation must not take the memory that the verdict needs.
        let has_room = |store: &Store<'_>, joins: &[Join]| {
            let bytes = store.bytes() + JOIN_BYTES * joins.len();
            budget.memory(JOINS_SHARE * bytes).is_ok()
        };
        let mut endless = false;
        let mut shortest: Option<Divergence> = None;
        let mut examine = |peak: [&[Letter]; 2], sides: [Vec<Letter>; 2]| {
            total += 1;
            if shortest
                .as_ref()
                .is_some_and(|shortest| shortest.peak.len() <= peak[0].len() + peak[1].len())
            {
                return Ok(());
            }
            let mut forms = sides.clone();
            let work = if endless {
                HASTY_JOINING_WORK
            } else {
                JOINING_WORK
            };
            match budget.attempt(work, |budget| {
                forms
                    .iter_mut()
                    .try_for_each(|form| automaton.reduce(form, &mut reduction, budget))
            })? {
                None => endless = true,
                Some(()) if forms[0] != forms[1] => {
                    shortest = Some(Divergence {
                        peak: peak.concat(),
                        sides,
                    })
                }
                Some(()) if self.explains && has_room(store, &joins) => {
                    let [first, second] = sides;
                    let [form, _] = forms;
                    let words = [peak.concat(), first, second, form];
                    let [peak, first, second, form] =
                        words.map(|word| store.import(&alphabet.term(word)));
                    joins.push(Join::direct(peak, [first, second], form));
                }
                Some(()) => {}
            }
            Ok::<_, crate::Error>(())
        };
        for WordRule { left, right } in &others {
            examine([left, &[]], [left.to_vec(), right.to_vec()])?;
        }
        let mut overlaps = Overlaps::default();
        for rule in automaton.live_rules() {
            overlaps.search(&automaton, rule, usize::MAX, |_, _| true, budget)?;
            for overlap in overlaps.iter() {
                let mut sides = Default::default();
                automaton.critical_pair(rule, overlap, &mut sides);
                examine([&automaton.rules[rule].left, overlap.1], sides)?;
            }
        }
        if let Some(Divergence {
            peak,
            sides: [a, b],
        }) = shortest
        {
            let [peak, a, b] = [peak, a, b].map(|word| store.import(&alphabet.term(word)));
            let stepper = self.stepper()?;
            let mut derivations = [Vec::new(), Vec::new()];
            for (derivation, side) in derivations.iter_mut().zip([a, b]) {
                if side != peak {
                    derivation.extend(stepper.step_between(store, peak, side, budget)?);
                }
                derivation.extend(
                    stepper
                        .derive(store, side, Strategy::Innermost, LONGEST, budget)?
                        .ok_or_else(|| budget.limits.exceeded(crate::Limit::Work))?,
                );
            }
            let fork = Fork { peak, derivations };
            let [first, second] = fork.ends();
            if first != second {
                return Ok(Outcome::Fork(fork));
            }
            // The engines' strategy may join what the shortest rules alone leave apart.
            let fork = self.fork(store, peak, budget)?;
            return Ok(fork.map_or(Outcome::Open(obstacle::UNDECIDED_OVERLAP), Outcome::Fork));
        }
        Ok(match total {
            0 => Outcome::Confluent(Theorem::NoOverlaps),
            _ if endless => Outcome::Open(obstacle::UNFINISHED_OVERLAP),
            _ => match self.prove_termination(store, u64::MAX, budget)? {
                Some(termination) => Outcome::Confluent(Theorem::Overlaps {
                    termination,
                    overlaps: CriticalPairs { total, joins },
                }),
                None => Outcome::Open(obstacle::ONLY_OVERLAPS_JOIN),
            },
        })
    }
}
