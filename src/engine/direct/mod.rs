//! The direct engine's fast paths. The shape of the loaded rules picks one, never a theory's name.

mod machine;
pub(crate) mod polycyclic;
pub(crate) mod polynomials;

use std::sync::Arc;

use machine::Machine;

use super::reducer::check_usable;
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::notation::group::collect::{evaluate, evaluate_plain, factors, word_term};
use crate::notation::group::{Alphabet, PRODUCT};
use crate::term::Tree;
use crate::theory::{FlatRule, Rule, Theory};
use crate::words::{Collector, IndexAutomaton, Reduction, WordRule, syllables};

pub(crate) enum FastPath<'t> {
    /// It takes the terms that lead to no lazy argument, and to no laws but some uses of `assoc comm`.
    Terms(Box<Machine<'t>>),
    /// Every rule replaces one word by another.
    Words {
        alphabet: &'t Alphabet,
        automaton: IndexAutomaton,
        names: Vec<&'t str>,
        reduction: Box<Reduction>,
    },
    /// The rules are a consistent polycyclic presentation.
    Collector(Arc<Collector>, &'t Alphabet),
}

/// The alphabet of a theory whose `rules` are a string rewriting system.
pub(crate) fn string_alphabet<'t, 'r>(
    theory: &'t Theory,
    rules: impl IntoIterator<Item = &'r Rule>,
) -> Option<&'t Alphabet> {
    let plain = rules
        .into_iter()
        .all(|rule| rule.is_ground() && rule.guards.is_empty());
    theory
        .alphabet()
        .ok()
        .filter(|_| plain && !theory.signature[PRODUCT].comm)
}

pub(crate) fn word_rule(alphabet: &Alphabet, rule: &Rule, budget: &Budget<'_>) -> Result<WordRule> {
    let left = alphabet.word(&rule.left, budget.limits)?;
    let right = alphabet.word(&rule.right, budget.limits)?;
    budget.spend(1 + (left.len() + right.len()) / 8)?;
    Ok(WordRule {
        left: left.into(),
        right: right.into(),
    })
}

impl<'t> FastPath<'t> {
    pub fn choose(theory: &'t Theory, budget: &Budget<'_>) -> Result<Option<Self>> {
        let mut rules: Vec<&Rule> = theory.one_way().collect();
        rules.iter().try_for_each(|rule| check_usable(rule))?;
        if !theory.is_polynomial()
            && theory.signature.weights.is_none()
            && theory.syntax.alphabet().is_none()
        {
            // These have their arithmetic done, so that `f(1/2)` has a number as its argument.
            let flat: Vec<&FlatRule> = theory
                .rules()?
                .iter()
                .filter(|rule| !rule.is_identity())
                .collect();
            flat.iter().try_for_each(|rule| check_usable(rule))?;
            return Ok(Some(Self::Terms(Box::new(Machine::new(
                &theory.signature,
                &flat,
                budget,
            )?))));
        }
        let Some(alphabet) = string_alphabet(theory, rules.iter().copied()) else {
            return Ok(None);
        };
        if let Some(collector) = polycyclic::collector(theory, &rules, budget) {
            return Ok(Some(Self::Collector(collector, alphabet)));
        }
        // A letter is innermost, so its own rules come first.
        rules.sort_by_key(|rule| rule.left.len() > 1);
        let mut words = Vec::new();
        let mut bytes = 0;
        for rule in &rules {
            let word = word_rule(alphabet, rule, budget)?;
            bytes += 4 * (word.left.len() + word.right.len());
            budget.memory(bytes)?;
            words.push(word);
        }
        let names = rules.iter().map(|rule| rule.name.as_str()).collect();
        match IndexAutomaton::new(alphabet.len(), words, budget) {
            // The table has a column for every letter; the general reducer's index is sparse.
            Err(error) if error.limit() == Some(Limit::Memory) => Ok(None),
            automaton => Ok(Some(Self::Words {
                alphabet,
                automaton: automaton?,
                names,
                reduction: Box::default(),
            })),
        }
    }

    pub fn takes(&self, term: &Tree) -> bool {
        match self {
            Self::Terms(machine) => machine.takes(term),
            Self::Words { .. } | Self::Collector(..) => true,
        }
    }

    /// A plain word goes from the text into the collector, and a long one into the automaton, with no term in between.
    pub fn normalize_plain(&mut self, text: &str, budget: &Budget<'_>) -> Result<Option<Tree>> {
        if let Self::Collector(group, alphabet) = self {
            let element = evaluate_plain(group, alphabet, text, budget)?;
            return Ok(element.map(|element| word_term(syllables(&element))));
        }
        let Self::Words {
            alphabet,
            automaton,
            names,
            reduction,
        } = self
        else {
            return Ok(None);
        };
        if text.len() < 1 << 10 || budget.size(text.len() as u64).is_err() {
            return Ok(None);
        }
        reduction.clear();
        let plain = alphabet.scan_plain(text, |letters| automaton.feed(reduction, letters, budget));
        let plain = plain
            .map_err(|error| error.firing(reduction.recent_rules().map(|rule| names[rule])))?;
        Ok(plain.then(|| alphabet.term(automaton.word(reduction))))
    }

    pub fn normalize(&mut self, term: &Tree, budget: &Budget<'_>) -> Result<Tree> {
        match self {
            Self::Terms(machine) => machine.normalize(term, budget),
            Self::Collector(group, _) => Ok(word_term(syllables(&evaluate(
                group,
                term,
                factors(term),
                budget,
            )?))),
            Self::Words {
                alphabet,
                automaton,
                names,
                reduction,
            } => {
                reduction.clear();
                let fed = alphabet.spell(term, budget.limits, |letters| {
                    automaton.feed(reduction, letters, budget)
                });
                fed.map_err(|error| {
                    error.firing(reduction.recent_rules().map(|rule| names[rule]))
                })?;
                Ok(alphabet.term(automaton.word(reduction)))
            }
        }
    }
}
