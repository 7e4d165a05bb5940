//! The irreducible words that a job has met, as a tree of powers.
//!
//! Each word has its state in the index automaton of the left sides, so appending a letter finds a
//! redex in one step.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::limits::Budget;
use crate::polynomial::monomial::{checked_exponent, length, letters};
use crate::polynomial::{Indeterminate, Monomial, Power, Relation};
use crate::term::index_type;
use crate::words::{IndexAutomaton, Letter, STEPS_PER_UNIT, State, WordRule};

/// What the tree holds for a word.
const WORD_BYTES: usize = 56;

/// The index of the left sides that are words without central names.
pub(in crate::polynomial) struct LeadingWords {
    automaton: IndexAutomaton,
    /// For each rule of the automaton, the position of its relation.
    relations: Vec<usize>,
    /// The indeterminates from this index on are in no left side, and share one letter.
    names: usize,
    longest: u64,
}

/// What reading a power leads to.
enum Reading {
    State(State),
    /// The left side of the relation at this position ends in it.
    Redex(usize),
}

/// Numbers a name and its inverse side by side.
#[inline]
pub(super) fn letter_index(power: Power) -> usize {
    2 * power.base.index() + usize::from(power.exponent < 0)
}

impl LeadingWords {
    pub fn new(relations: &[Relation], budget: &Budget<'_>) -> Result<Self> {
        let is_word = |&index: &usize| relations[index].replaces_a_word();
        let chosen = Vec::from_iter((0..relations.len()).filter(is_word));
        let lefts = || chosen.iter().map(|&index| &relations[index].left[..]);
        let indices = lefts().flatten().map(|power| power.base.index() + 1);
        let names = indices.max().unwrap_or(0);
        let rule = |left| WordRule {
            left: letters(left)
                .map(|power| letter_index(power) as Letter)
                .collect(),
            ..WordRule::default()
        };
        Ok(Self {
            automaton: IndexAutomaton::new(2 * names + 1, lefts().map(rule).collect(), budget)?,
            longest: lefts().map(length).max().unwrap_or(0),
            relations: chosen,
            names,
        })
    }

    #[inline]
    fn read(&self, mut state: State, power: Power) -> Reading {
        let letter = letter_index(power).min(2 * self.names) as Letter;
        // After as many letters as the longest left side has, the state no longer changes.
        for _ in 0..power.len().min(self.longest) {
            state = self.automaton.next(state, letter);
            if let Some(rule) = self.automaton.rule_at(state) {
                return Reading::Redex(self.relations[rule]);
            }
        }
        Reading::State(state)
    }
}

index_type! {
    /// An irreducible word.
    WordId
}

pub(super) const EMPTY_WORD: WordId = WordId(0);

#[derive(Clone, Copy)]
struct Word {
    prefix: WordId,
    /// For the empty word, a power of a central base, which no word continues.
    last: Power,
    state: State,
}

pub(super) struct WordTree<'r> {
    index: &'r LeadingWords,
    words: Vec<Word>,
    children: FxHashMap<(WordId, Power), WordId>,
}

impl<'r> WordTree<'r> {
    pub fn new(index: &'r LeadingWords) -> Self {
        let empty = Word {
            prefix: EMPTY_WORD,
            last: Power {
                base: Indeterminate::new(0, true),
                exponent: 0,
            },
            state: IndexAutomaton::START,
        };
        Self {
            index,
            words: vec![empty],
            children: FxHashMap::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    pub fn bytes(&self) -> usize {
        self.len() * WORD_BYTES
    }

    /// A word without its last power, and that power.
    pub fn split_last(&self, word: WordId) -> (WordId, Power) {
        let Word { prefix, last, .. } = self.words[word.index()];
        (prefix, last)
    }

    /// Adds the powers of a word to a list.
    pub fn spell(&self, mut word: WordId, powers: &mut Vec<Power>) {
        let start = powers.len();
        while word != EMPTY_WORD {
            let (prefix, last) = self.split_last(word);
            powers.push(last);
            word = prefix;
        }
        powers[start..].reverse();
    }

    /// The word must be irreducible.
    pub fn word(&mut self, powers: &Monomial) -> WordId {
        powers
            .iter()
            .fold(EMPTY_WORD, |word, &power| self.child(word, power))
    }

    /// A word followed by a power of another base than its last, where that is irreducible.
    #[inline]
    pub fn child(&mut self, prefix: WordId, last: Power) -> WordId {
        if last.exponent == 0 {
            return prefix;
        }
        *self.children.entry((prefix, last)).or_insert_with(|| {
            let Reading::State(state) = self.index.read(self.words[prefix.index()].state, last)
            else {
                unreachable!("the word is irreducible")
            };
            self.words.push(Word {
                prefix,
                last,
                state,
            });
            WordId::new(self.words.len() - 1)
        })
    }

    /// The position of the first relation whose left side ends in a power that follows a word.
    #[inline]
    pub fn redex(&self, word: WordId, power: Power) -> Option<usize> {
        match self.index.read(self.words[word.index()].state, power) {
            Reading::State(_) => None,
            Reading::Redex(relation) => Some(relation),
        }
    }

    /// A word times a power, if that gives no redex and cancels no more than its last power.
    #[inline]
    pub fn appended(
        &mut self,
        word: WordId,
        power: Power,
        budget: &Budget<'_>,
    ) -> Result<Option<WordId>> {
        let (prefix, last) = self.split_last(word);
        let sum = last.exponent + power.exponent;
        if last.inverse().covers(power) {
            return Ok(Some(self.child(prefix, last.with_exponent(sum))));
        }
        budget.spend(1 + power.len().min(self.index.longest) as usize / STEPS_PER_UNIT)?;
        if last.letter() == power.inverse().letter() || self.redex(word, power).is_some() {
            return Ok(None);
        }
        if last.letter() != power.letter() {
            return Ok(Some(self.child(word, power)));
        }
        let exponent = checked_exponent(sum.into(), budget.limits)?;
        Ok(Some(self.child(prefix, last.with_exponent(exponent))))
    }

    /// A word without so many of its last letters.
    pub fn shortened(&mut self, mut word: WordId, mut letters: u64) -> WordId {
        while letters > 0 {
            let (prefix, last) = self.split_last(word);
            let taken = letters.min(last.len());
            word = self.child(prefix, last.with_len(last.len() - taken));
            letters -= taken;
        }
        word
    }
}
