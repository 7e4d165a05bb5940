//! The searches for a presentation: completions in several orders, finished or not, sums of letters,
//! actions on a few points, and the class of a word.
//!
//! The completions do not depend on the question, so a batch shares them. The rules of each round are
//! kept, and every question meets them in the same order, whatever was asked before.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::convergence::System;
use super::{Evidence, round_work, share};
use crate::analysis::completion::words::{Arrangement, KnuthBendix};
use crate::engine::direct::word_rule;
use crate::error::{Result, count};
use crate::limits::{Budget, Limits};
use crate::notation::group::{self, Alphabet};
use crate::proof::{Argument, Chain, Fact, Interpretation, Link, facts_behind};
use crate::term::Store;
use crate::theory::Theory;
use crate::words::{IndexAutomaton, Letter, Reduction, WordRule, abelian, actions};

/// Of a round's work, the file's own order gets one part in so many, each other order one in so
/// many, and likewise the searches for an action and through a class.
const OWN_ORDER: u64 = 4;
const OTHER_ORDER: u64 = 48;
const ACTIONS: u64 = 3;
const CLASS: u64 = 16;
/// A completion that overruns its turn so many times over is given up.
const OVERRUN: u64 = 16;
const ABELIAN_WORK: u64 = 1_000_000;
/// The memory is cut into so many shares, of which a completion may have one.
const SHARES: usize = 32;

type Word = Vec<Letter>;

/// The rules of a completion after some round.
struct Stage {
    rules: IndexAutomaton,
    is_convergent: bool,
}

struct Run {
    arrangement: Arrangement,
    stages: Vec<Stage>,
    /// `None` before the first round, and after an error.
    completion: Option<KnuthBendix>,
    has_ended: bool,
}

pub(super) struct WordSearch<'t> {
    theory: &'t Theory,
    alphabet: &'t Alphabet,
    relations: Vec<WordRule>,
    characters: Vec<abelian::Character>,
    runs: Vec<Run>,
}

/// What is known of one pair of words.
pub(super) struct Question {
    words: [Word; 2],
    /// The least degree of an action that has not been ruled out.
    degree: usize,
}

/// Where the rules of a completion join two words, so that it can be run again for the steps.
#[derive(Clone)]
pub(super) struct Meeting {
    run: usize,
    round: usize,
    words: [Word; 2],
    /// The inverse of the second word, if the two meet only as each cancels with that.
    inverse: Option<Word>,
}

impl Question {
    pub fn new(words: [Word; 2]) -> Self {
        Self { words, degree: 2 }
    }
}

impl<'t> WordSearch<'t> {
    pub fn new(theory: &'t Theory, alphabet: &'t Alphabet, budget: &Budget<'_>) -> Result<Self> {
        let relations: Vec<WordRule> = theory
            .written
            .iter()
            .map(|rule| word_rule(alphabet, rule, budget))
            .collect::<Result<_>>()?;
        let characters = budget.attempt(ABELIAN_WORK, |budget| {
            abelian::characters(alphabet.len(), &relations, budget)
        })?;
        let run = |arrangement| Run {
            arrangement,
            stages: Vec::new(),
            completion: None,
            has_ended: false,
        };
        let runs = Arrangement::all(alphabet, theory.word_order)
            .into_iter()
            .map(run)
            .collect();
        Ok(Self {
            theory,
            alphabet,
            relations,
            characters: characters.unwrap_or_default(),
            runs,
        })
    }

    fn named<T>(&self, values: impl IntoIterator<Item = T>) -> IndexMap<String, T> {
        let name = |letter| self.theory.signature[group::symbol(letter)].name.clone();
        self.alphabet.letters().map(name).zip(values).collect()
    }

    fn take_turn(
        &self,
        run: usize,
        round: usize,
        completion: &mut KnuthBendix,
        budget: &Budget<'_>,
    ) -> Result<Option<bool>> {
        let work = round_work(round) / if run == 0 { OWN_ORDER } else { OTHER_ORDER };
        // No rules are written out, so no time is kept for that.
        let limits = Limits {
            time: None,
            ..share(budget.limits, if run == 0 { 4 } else { SHARES })
        };
        budget.attempt(u64::MAX, |budget| {
            let portion = budget
                .portion(OVERRUN * work + ABELIAN_WORK)
                .with_limits(&limits);
            completion.advance(work, &portion, &mut |_| ())
        })
    }

    /// Takes a completion through the rounds before `round`.
    fn replay(
        &self,
        run: usize,
        round: usize,
        mut completion: KnuthBendix,
        budget: &Budget<'_>,
    ) -> Result<KnuthBendix> {
        for earlier in 0..round {
            self.take_turn(run, earlier, &mut completion, budget)?;
        }
        Ok(completion)
    }

    fn start(&self, run: usize, budget: &Budget<'_>) -> Result<KnuthBendix> {
        KnuthBendix::arranged(
            self.alphabet,
            &self.theory.written,
            &self.runs[run].arrangement,
            budget,
        )
    }

    /// Makes the stage of a round, unless it is there or the run has ended.
    fn reach(&mut self, run: usize, round: usize, budget: &Budget<'_>) -> Result<()> {
        if self.runs[run].has_ended || self.runs[run].stages.len() > round {
            return Ok(());
        }
        let mut completion = match self.runs[run].completion.take() {
            Some(completion) => completion,
            None => self.replay(run, round, self.start(run, budget)?, budget)?,
        };
        let outcome = self.take_turn(run, round, &mut completion, budget)?;
        let run = &mut self.runs[run];
        run.has_ended = outcome != Some(false);
        run.stages.extend(outcome.map(|is_convergent| Stage {
            rules: completion.automaton.clone(),
            is_convergent,
        }));
        run.completion = Some(completion).filter(|_| !run.has_ended);
        Ok(())
    }

    pub fn prove(
        &mut self,
        question: &Question,
        round: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let [a, b] = &question.words;
        let inverse = self.alphabet.inverse_word(b).ok();
        for run in 0..self.runs.len() {
            self.reach(run, round, budget)?;
            let Run {
                arrangement,
                stages,
                ..
            } = &self.runs[run];
            // A long word may need the work of a later round.
            let Some(stage) = stages.last().map(|last| stages.get(round).unwrap_or(last)) else {
                continue;
            };
            let meeting = Meeting {
                run,
                round: round.min(stages.len() - 1),
                words: question.words.clone(),
                inverse: None,
            };
            let found = budget.attempt(round_work(round), |budget| {
                let form = |parts: &[&Word]| {
                    let mut word: Word = parts
                        .iter()
                        .flat_map(|part| arrangement.rename(part))
                        .collect();
                    stage
                        .rules
                        .reduce(&mut word, &mut Reduction::default(), budget)
                        .map(|()| word)
                };
                let forms = [form(&[a])?, form(&[b])?];
                Ok(if forms[0] == forms[1] {
                    Some(Evidence::Meeting(meeting))
                } else if stage.is_convergent && !self.theory.model_adds_equations() {
                    let rules = stage.rules.live_rules().count();
                    let forms = forms.map(|form| self.alphabet.term(arrangement.restore(&form)));
                    Some(Evidence::forms(forms, System::Completed { rules }))
                } else if let Some(inverse) = &inverse
                    && form(&[a, inverse])?.is_empty()
                    && form(&[inverse, b])?.is_empty()
                {
                    Some(Evidence::Meeting(Meeting {
                        inverse: Some(inverse.clone()),
                        ..meeting
                    }))
                } else {
                    None
                })
            })?;
            if let Some(Some(evidence)) = found {
                return Ok(Some(evidence));
            }
        }
        let class = budget.attempt(round_work(round) / CLASS, |budget| {
            self.explore_class(&question.words, budget)
        })?;
        Ok(class.flatten())
    }

    pub fn refute(
        &self,
        question: &mut Question,
        round: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let [a, b] = &question.words;
        if let Some(character) = self
            .characters
            .iter()
            .find(|character| character.separates(a, b))
        {
            let letters = self.named(character.values.iter().copied());
            return Ok(Some(Evidence::Model(Interpretation::Sums {
                modulus: character.modulus,
                letters,
            })));
        }
        let found = budget.attempt(round_work(round) / ACTIONS, |budget| {
            while question.degree <= actions::LARGEST_DEGREE {
                if let Some(maps) = actions::separating(
                    self.alphabet.len(),
                    &self.relations,
                    [a, b],
                    question.degree,
                    budget,
                )? {
                    return Ok(Some(Evidence::Model(Interpretation::Action {
                        degree: maps[0].len(),
                        letters: self.named(maps),
                    })));
                }
                question.degree += 1;
            }
            Ok(None)
        })?;
        Ok(found.flatten())
    }

    /// Lists the words that equal the first. With a relation to the empty word, they never end.
    fn explore_class(
        &self,
        [a, b]: &[Word; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        if self.theory.model_adds_equations()
            || self
                .relations
                .iter()
                .any(|rule| rule.left.is_empty() || rule.right.is_empty())
        {
            return Ok(None);
        }
        // Each word, with the one that it came from and by which relation.
        let mut class = IndexMap::<Word, (usize, usize)>::from([(a.clone(), (0, 0))]);
        let mut next = 0;
        while !class.contains_key(b) {
            let Some(word) = class.get_index(next).map(|entry| entry.0.clone()) else {
                return Ok(Some(Evidence::Apart(format!(
                    "the class of the first has {}, and not the second",
                    count(next, "word")
                ))));
            };
            for (number, rule) in self.relations.iter().enumerate() {
                budget.spend(1 + word.len() / 4)?;
                for (old, new) in [(&rule.left, &rule.right), (&rule.right, &rule.left)] {
                    for at in (0..word.len()).filter(|&at| word[at..].starts_with(old)) {
                        budget.spend(4 + word.len())?;
                        class
                            .entry([&word[..at], new, &word[at + old.len()..]].concat())
                            .or_insert((next, number));
                    }
                }
            }
            next += 1;
        }
        let mut store = Store::new(&self.theory.signature);
        let mut chain = Chain::at(store.import(&self.alphabet.term(b.iter().copied())));
        let mut facts = BTreeMap::new();
        let mut word = b;
        while word != a {
            let (earlier, fact) = class[word];
            word = class.get_index(earlier).map_or(a, |entry| entry.0);
            facts.insert(fact, self.given(fact)?);
            chain.links.push(Link {
                fact,
                values: Vec::new(),
                term: store.import(&self.alphabet.term(word.iter().copied())),
            });
        }
        let argument = Argument {
            facts,
            chain: chain.reversed(),
        };
        Evidence::argument(
            self.theory,
            store,
            argument,
            "the relations lead from one to the other",
            budget,
        )
        .map(Some)
    }

    fn given(&self, written: usize) -> Result<Fact> {
        Ok(Fact::Rule(
            self.theory
                .rules()?
                .partition_point(|rule| rule.source < written),
        ))
    }

    /// Runs a completion again, this time with a record of its steps.
    pub fn argument(
        &self,
        meeting: &Meeting,
        store: &mut Store<'_>,
        budget: &Budget<'_>,
    ) -> Result<Argument> {
        let arrangement = &self.runs[meeting.run].arrangement;
        let completion =
            KnuthBendix::logged(self.alphabet, &self.theory.written, arrangement, budget)?;
        let completion = self.replay(meeting.run, meeting.round + 1, completion, budget)?;
        let descent = |parts: &[&Word]| {
            let letters = parts.iter().flat_map(|part| arrangement.rename(part));
            completion.descent(letters.collect())
        };
        let [a, b] = &meeting.words;
        let trail = match &meeting.inverse {
            None => descent(&[a]).then(descent(&[b]).reversed()),
            Some(inverse) => descent(&[inverse, b])
                .shifted(a.len())
                .reversed()
                .then(descent(&[a, inverse])),
        };
        let mut reader = completion.log_reader(self.alphabet, arrangement, store, budget);
        let chain = reader.chain(arrangement.rename(a).collect(), &trail)?;
        let facts = facts_behind(std::slice::from_ref(&chain), |number| {
            match reader.derivation(number)? {
                Some(chain) => Ok(Fact::Derived(chain)),
                None => self.given(number),
            }
        })?;
        Ok(Argument { facts, chain })
    }

    pub fn tried(&self, question: &Question) -> String {
        let orders = count(self.runs.len(), "order");
        format!(
            "completion in {orders} did not join them, and no action on up to {} tells them apart",
            count(question.degree - 1, "point")
        )
    }
}
