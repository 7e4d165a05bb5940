//! Completion of a presentation: under its own order, with brief tries of others once that has had a
//! fair chance. To count the elements, the abelianization and coset enumeration take part too.

use num_bigint::BigUint;

use super::proof::FinalOrder;
use super::words::{Arrangement, KnuthBendix};
use super::{Attempt, Completer, Completion, Ordering, Progress, tidy_after_stop};
use crate::engine::direct::{string_alphabet, word_rule};
use crate::error::{Error, Result};
use crate::limits::{Budget, Deadline, Limits};
use crate::notation::Syntax;
use crate::notation::group::{self, Alphabet};
use crate::theory::{Group, Rule, Theory};
use crate::words::{Letter, WordOrder, WordRule, abelian, cosets};

/// The work of the own order before anything else is tried, and how much longer each later turn is.
const FIRST_TURN: u64 = 4_000_000;
const GROWTH: u64 = 4;
/// After a turn, each other order gets one part in so many of its work.
const OTHER_ORDER: u64 = 200;
const ABELIAN_WORK: u64 = 1_000_000;

/// How many elements a monoid or a group has.
#[derive(Debug)]
#[non_exhaustive]
pub enum Count {
    /// So many.
    Finite(BigUint),
    /// Infinitely many.
    Infinite,
    /// The completion did not end, and nothing else told.
    Unknown(Box<Completion>),
}

/// Is given some work between two turns, and answers whether the completion is still needed.
type Between<'b> = &'b mut dyn FnMut(u64) -> Result<bool>;

impl Completer {
    /// Counts the elements of a theory of words. A homomorphism onto the integers or coset enumeration
    /// can tell where completion does not end.
    pub fn count(&self, theory: &Theory, mut progress: impl FnMut(Progress)) -> Result<Count> {
        let budget = Budget::until(&theory.limits, Deadline::of(&theory.limits));
        let completion = match string_alphabet(theory, theory.written.iter())
            .filter(|_| !theory.model_adds_equations())
        {
            None => self.complete(theory, progress)?,
            Some(alphabet) => {
                self.word_order(theory)?;
                let patient = Limits {
                    time: None,
                    interrupt: None,
                    ..theory.limits.clone()
                };
                let patient = Budget::new(&patient);
                let relations: Vec<WordRule> = theory
                    .written
                    .iter()
                    .map(|rule| word_rule(alphabet, rule, &patient))
                    .collect::<Result<_>>()?;
                let characters = patient.attempt(ABELIAN_WORK, |budget| {
                    abelian::characters(alphabet.len(), &relations, budget)
                })?;
                if characters
                    .iter()
                    .flatten()
                    .any(|character| character.modulus == 0)
                {
                    return Ok(Count::Infinite);
                }
                let mut order = None;
                let attempt =
                    self.complete_words(theory, alphabet, &budget, &mut progress, &mut |work| {
                        order = budget
                            .attempt(work, |budget| {
                                enumerate(theory, alphabet, &relations, budget)
                            })?
                            .flatten();
                        Ok(order.is_none())
                    })?;
                match order {
                    Some(order) => return Ok(Count::Finite(order.into())),
                    None => self.conclude(attempt, theory, &budget)?,
                }
            }
        };
        if !completion.is_convergent() {
            return Ok(Count::Unknown(Box::new(completion)));
        }
        Ok(completion
            .elements_within(&budget.overtime())?
            .total()
            .cloned()
            .map_or(Count::Infinite, Count::Finite))
    }

    fn word_order(&self, theory: &Theory) -> Result<WordOrder> {
        match self.ordering {
            _ if !self.precedence.is_empty() || !self.weights.is_empty() => None,
            None => Some(theory.word_order),
            Some(Ordering::Shortlex) => Some(WordOrder::Shortlex),
            Some(Ordering::Recursive) => Some(WordOrder::Recursive),
            Some(_) => None,
        }
        .ok_or_else(|| Error::invalid("words take the ordering shortlex or recursive, on the generators in the order of their declaration"))
    }

    pub(super) fn complete_words(
        &self,
        theory: &Theory,
        alphabet: &Alphabet,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
        between: Between<'_>,
    ) -> Result<Attempt> {
        let order = self.word_order(theory)?;
        let patient = Limits {
            time: None,
            interrupt: None,
            ..theory.limits.clone()
        };
        let mut completion =
            KnuthBendix::new(alphabet, &theory.written, order, &Budget::new(&patient))?;
        let is_free =
            self.ordering.is_none() && !theory.states_word_order && !theory.model_adds_equations();
        let mut run = || {
            let mut work = FIRST_TURN;
            while !completion.advance(work, budget, progress)? && between(work)? {
                if is_free
                    && let Some(other) = try_others(theory, alphabet, work / OTHER_ORDER, budget)?
                {
                    return Ok(Some(other));
                }
                work = work.saturating_mul(GROWTH);
            }
            Ok(None)
        };
        let outcome = match run() {
            Ok(Some(other)) => return Ok(other),
            outcome => outcome.map(drop),
        };
        if outcome.is_err() {
            tidy_after_stop(budget, |budget| completion.interreduce(budget));
        }
        let mut completed = theory.with_rules(statements(alphabet, completion));
        completed.word_order = order;
        // An automaton has equations of its own, which the rules need not imply.
        if let Some(Group::Automaton(_)) = theory.group {
            completed.group = theory.group.clone();
        }
        Ok(Attempt {
            theory: completed,
            ordering: format!("the {} ordering", order.name()),
            outcome,
            has_gap: false,
            order: FinalOrder::Words(Arrangement::declared(alphabet, order)),
        })
    }
}

fn statements(alphabet: &Alphabet, completion: KnuthBendix) -> Vec<Rule> {
    let rule = |(rule, number): (WordRule, usize)| {
        Rule::new(
            format!("r{number}"),
            alphabet.term(rule.left),
            alphabet.term(rule.right),
        )
    };
    completion
        .into_rules()
        .into_iter()
        .zip(1..)
        .map(rule)
        .collect()
}

/// The first other order that finishes within so much work. Its theory declares the generators in that order.
fn try_others(
    theory: &Theory,
    alphabet: &Alphabet,
    work: u64,
    budget: &Budget<'_>,
) -> Result<Option<Attempt>> {
    for arrangement in Arrangement::all(alphabet, theory.word_order)
        .into_iter()
        .skip(1)
    {
        let finished = budget.attempt(work, |budget| {
            let mut completion =
                KnuthBendix::arranged(alphabet, &theory.written, &arrangement, budget)?;
            completion.run(budget, &mut |_| ()).map(|()| completion)
        })?;
        let Some(completion) = finished else { continue };
        let rearranged = alphabet.rearranged(&arrangement.generators)?;
        let mut completed = theory.with_rules(statements(&rearranged, completion));
        completed.syntax = Syntax::new(rearranged);
        let mut signature = completed.syntax.signature();
        let letters = Vec::from_iter(alphabet.letters());
        for (&old, new) in letters.iter().zip(arrangement.rename(&letters)) {
            signature[group::symbol(new)].cost = theory.signature[group::symbol(old)].cost;
        }
        completed.signature = signature.into_shared();
        completed.word_order = arrangement.order;
        let names: Vec<&str> = arrangement
            .generators
            .iter()
            .map(|&letter| alphabet.name_of(letter))
            .collect();
        let ordering = format!(
            "the {} ordering with {}, as the declared order had not ended",
            arrangement.order.name(),
            names.join(" < ")
        );
        return Ok(Some(Attempt {
            theory: completed,
            ordering,
            outcome: Ok(()),
            has_gap: false,
            order: FinalOrder::Words(arrangement),
        }));
    }
    Ok(None)
}

/// The order by coset enumeration; `None` unless the rules cancel every letter.
fn enumerate(
    theory: &Theory,
    alphabet: &Alphabet,
    relations: &[WordRule],
    budget: &Budget<'_>,
) -> Result<Option<usize>> {
    let cancellations = theory.cancellations(alphabet)?;
    let inverse = |letter| {
        alphabet
            .inverse(letter)
            .filter(|_| cancellations.cancels(letter))
    };
    let Some(inverses) = alphabet
        .letters()
        .map(inverse)
        .collect::<Option<Vec<Letter>>>()
    else {
        return Ok(None);
    };
    let relator =
        |rule: &WordRule| Ok([rule.left.to_vec(), alphabet.inverse_word(&rule.right)?].concat());
    let mut relators = relations.iter().map(relator).collect::<Result<Vec<_>>>()?;
    relators.sort_by_key(Vec::len);
    cosets::order(&inverses, &relators, budget).map(Some)
}
