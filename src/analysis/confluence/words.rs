//! Confluence of word rules by their overlaps.
//!
//! A rule whose left side holds another's adds no reducible word. So the rules are confluent if
//! they terminate, the other rules' overlaps all join, and both sides of such a rule do.

use super::{Fork, LONGEST, Outcome};
use crate::analysis::Analysis;
use crate::engine::direct::{polycyclic, word_rule};
use crate::engine::stepper::Strategy;
use crate::error::{Result, count};
use crate::limits::Budget;
use crate::notation::group::Alphabet;
use crate::term::Store;
use crate::theory::Rule;
use crate::words::{IndexAutomaton, Letter, Overlaps, Reduction, WordRule};

/// The work to reduce both sides of an overlap, and the smaller patience once one has proved endless.
const JOINING_WORK: u64 = 2_000_000;
const HASTY_JOINING_WORK: u64 = 2_000;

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
        if polycyclic::collector(self.theory, rules, budget).is_some() {
            return Ok(Outcome::Confluent(
                "the rules are a polycyclic presentation whose overlaps all join".to_owned(),
            ));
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
            let mut ways = [Vec::new(), Vec::new()];
            for (way, side) in ways.iter_mut().zip([a, b]) {
                if side != peak {
                    way.extend(stepper.step_between(store, peak, side, budget)?);
                }
                way.extend(
                    stepper
                        .derive(store, side, Strategy::Innermost, LONGEST, budget)?
                        .ok_or_else(|| budget.limits.exceeded(crate::Limit::Work))?,
                );
            }
            let fork = Fork { peak, ways };
            let [first, second] = fork.ends();
            if first != second {
                return Ok(Outcome::Fork(fork));
            }
            // The engines' strategy may join what the shortest rules alone leave apart.
            let fork = self.fork(store, peak, budget)?;
            return Ok(fork.map_or(
                Outcome::Open("an overlap could be neither joined nor told apart"),
                Outcome::Fork,
            ));
        }
        Ok(match total {
            0 => Outcome::Confluent("no two left sides overlap".to_owned()),
            _ if endless => Outcome::Open(
                "an overlap met the work limit for one overlap before it reached a normal form",
            ),
            _ if self.prove_termination(store, u64::MAX, budget)?.is_some() => {
                Outcome::Confluent(format!(
                    "the rules terminate, and each of their {} joins",
                    count(total, "overlap")
                ))
            }
            _ => Outcome::Open("every overlap joins, but termination is not proved"),
        })
    }
}
