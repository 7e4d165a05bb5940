//! The series that rational expressions denote.
//!
//! ```
//! # use canonry::{Loader, series::Series};
//! let theory = Loader::new().set("weights", "z").load("vcsn/none")?;
//! let mut series = Series::new(&theory)?;
//! assert_eq!(series.weight(&theory.parse("(a+<2>b)*")?, "abb")?, "4");
//! # Ok::<(), canonry::Error>(())
//! ```

mod derivative;
mod letters;
mod rules;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::error::{Error, Result};
use crate::limits::{Budget, Limit};

use crate::notation::regex::class;
use crate::notation::vcsn::{self, Vcsn};
use crate::term::{Term, Tree};
use crate::theory::Theory;
use derivative::{Derivatives, Expression, ZERO};
use letters::Letters;

/// Computes with the meaning of expressions, by derivatives. It uses the theory's weights and
/// letters, and none of its rules. Words and weights are text in the theory's notation.
pub struct Series<'t> {
    theory: &'t Theory,
    vcsn: &'t Vcsn,
    derivatives: Derivatives,
}

/// A word to which two expressions give different weights.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The word; the empty one is `\e`.
    pub word: String,
    /// Its weight in the first expression and in the second.
    pub weights: [String; 2],
}

impl<'t> Series<'t> {
    /// Fails unless the theory's syntax is `vcsn` or `regex`.
    pub fn new(theory: &'t Theory) -> Result<Self> {
        let Some(vcsn) = theory.syntax.expressions() else {
            return Err(theory.wrong_kind("a theory of rational expressions"));
        };
        Ok(Self {
            theory,
            vcsn,
            derivatives: Derivatives::new(vcsn),
        })
    }

    /// Starts afresh with some terms.
    fn read<const N: usize>(
        &mut self,
        terms: [&Tree; N],
    ) -> Result<(Letters<'t>, [Expression; N])> {
        let letters = Letters::new(self.vcsn, &terms)?;
        self.derivatives.clear(letters.len());
        let mut expressions = [ZERO; N];
        for (expression, term) in expressions.iter_mut().zip(terms) {
            *expression = self.derivatives.read(term, &letters)?;
        }
        Ok((letters, expressions))
    }

    /// The coefficient of a word.
    pub fn weight(&mut self, expression: &Term, word: &str) -> Result<String> {
        let expression = self.theory.tree(expression)?;
        let is_blank = word.trim().is_empty() && !self.vcsn.is_regex;
        let word = self.theory.read(if is_blank { r"\e" } else { word })?;
        let letters = Letters::new(self.vcsn, &[expression, &word])?;
        self.derivatives.clear(letters.len());
        let mut state = self.derivatives.read(expression, &letters)?;
        let budget = Budget::new(&self.theory.limits);
        let heads = word.preorder().map(|node| word.head(node));
        for head in heads.filter(|&head| head != vcsn::PRODUCT && head != vcsn::ONE) {
            let is_one_character = self
                .vcsn
                .characters(head, &word)
                .is_some_and(|set| class::only(&set).is_some());
            let Some(letter) = letters.of(head, &word).filter(|_| is_one_character) else {
                let empty = letters.spell(std::iter::empty());
                return Err(Error::invalid("a word has only letters")
                    .help(format!("the empty word is {empty}")));
            };
            state = self.derivatives.derive(state, letter[0], &budget)?;
        }
        Ok(self.derivatives.constant(state).to_string())
    }

    /// The least of the shortest words that tell two expressions apart, or `None` if they are
    /// equivalent. The weights must be Boolean.
    pub fn difference(&mut self, a: &Term, b: &Term) -> Result<Option<Difference>> {
        if !self.is_boolean() {
            let message = format!(
                "equivalence is decided for Boolean weights only, not for {}",
                self.vcsn.weights.name()
            );
            return Err(
                Error::unsupported(message).help("compare single words with `regex weight`")
            );
        }
        let a = self.theory.tree(a)?;
        let b = self.theory.tree(b)?;
        self.difference_within(a, b, usize::MAX, &Budget::new(&self.theory.limits))
    }

    pub(crate) fn is_boolean(&self) -> bool {
        self.vcsn.weights.name() == "b"
    }

    /// Whether the laws of zero, one and sums alone make two expressions the same.
    fn are_identical(&mut self, a: &Tree, b: &Tree) -> Result<bool> {
        let (_, [a, b]) = self.read([a, b])?;
        Ok(a == b)
    }

    /// Searches pairs of derivatives breadth first, and gives up after `most` of them. A variable
    /// counts as a new letter.
    pub(crate) fn difference_within(
        &mut self,
        a: &Tree,
        b: &Tree,
        most: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<Difference>> {
        let (alphabet, start) = self.read([a, b])?;
        let derivatives = &mut self.derivatives;
        let letters = derivatives.telling_letters();
        let mut pairs = IndexMap::<_, _, FxBuildHasher>::from_iter([(start, (0, 0))]);
        for index in 0..most {
            let Some((&[a, b], _)) = pairs.get_index(index) else {
                break;
            };
            if derivatives.constant(a) != derivatives.constant(b) {
                let path = std::iter::successors(Some(index), |&index| Some(pairs[index].0))
                    .take_while(|&index| index > 0);
                let word: Vec<usize> = path.map(|index| pairs[index].1).collect();
                let weights = [a, b].map(|side| derivatives.constant(side).to_string());
                return Ok(Some(Difference {
                    word: alphabet
                        .spell(word.into_iter().rev().map(|letter| alphabet.first(letter))),
                    weights,
                }));
            }
            for &letter in letters.iter().filter(|_| a != b) {
                let next = [
                    derivatives.derive(a, letter, budget)?,
                    derivatives.derive(b, letter, budget)?,
                ];
                pairs.entry(next).or_insert((index, letter));
            }
            budget.spend(letters.len())?;
            budget.memory(64 * pairs.len())?;
        }
        Ok(None)
    }

    /// The first `count` words with a weight other than zero, in shortlex order, each with its weight.
    pub fn words(&mut self, expression: &Term, count: usize) -> Result<Vec<(String, String)>> {
        let (alphabet, start) = self.read([self.theory.tree(expression)?])?;
        let budget = Budget::new(&self.theory.limits);
        let mut levels = vec![start.to_vec()];
        let mut words = Vec::new();
        let mut barren = FxHashSet::default();
        let mut bytes = 0;
        while words.len() < count {
            let level = levels[levels.len() - 1].clone();
            if level.iter().any(|&state| self.derivatives.accepts(state)) {
                barren.clear();
                self.words_of_one_length(
                    &alphabet, &levels, count, &mut words, &mut bytes, &budget,
                )?;
            } else if !barren.insert(level.clone()) {
                // The same derivatives have come round again with no word in between.
                break;
            }
            let mut next = IndexSet::<Expression, FxBuildHasher>::default();
            for (&state, letter) in level
                .iter()
                .flat_map(|state| (0..alphabet.len()).map(move |letter| (state, letter)))
            {
                next.insert(self.derivatives.derive(state, letter, &budget)?);
            }
            next.sort_unstable();
            bytes += 64 + 8 * next.len();
            budget.memory(bytes)?;
            levels.push(next.into_iter().filter(|&state| state != ZERO).collect());
        }
        Ok(words)
    }

    /// `levels[n]` holds the derivatives by the words of length n.
    fn words_of_one_length(
        &mut self,
        alphabet: &Letters<'_>,
        levels: &[Vec<Expression>],
        count: usize,
        words: &mut Vec<(String, String)>,
        bytes: &mut usize,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let length = levels.len() - 1;
        let letters = alphabet.len();
        let mut useful: Vec<FxHashSet<Expression>> = vec![FxHashSet::default(); levels.len()];
        useful[length].extend(
            levels[length]
                .iter()
                .filter(|&&state| self.derivatives.accepts(state)),
        );
        for depth in (0..length).rev() {
            budget.spend(levels[depth].len() * letters)?;
            for (&state, letter) in levels[depth]
                .iter()
                .flat_map(|state| (0..letters).map(move |letter| (state, letter)))
            {
                if useful[depth + 1].contains(&self.derivatives.derive(state, letter, budget)?) {
                    useful[depth].insert(state);
                }
            }
        }
        /// A derivative, the character that has been taken from it, and what is left to try.
        struct Place {
            state: Expression,
            taken: Option<char>,
            run: usize,
        }
        let runs = alphabet.runs();
        let place = |state| Place {
            state,
            taken: None,
            run: 0,
        };
        let mut path = vec![place(levels[0][0])];
        while let Some(depth) = path.len().checked_sub(1).filter(|_| words.len() < count) {
            let Place { state, taken, run } = path[depth];
            if depth == length {
                let word = alphabet.spell(path[..depth].iter().map(|place| place.taken));
                *bytes += 100 + word.len();
                budget.limits.allow(Limit::Output, *bytes as u64)?;
                budget.spend(runs.len() * length)?;
                words.push((word, self.derivatives.constant(state).to_string()));
            }
            let Some((characters, letter)) = runs.get(run).filter(|_| depth < length) else {
                path.pop();
                continue;
            };
            let next = self.derivatives.derive(state, *letter, budget)?;
            let following = match taken {
                Some(taken) => (taken..=*characters.end()).nth(1),
                None => Some(*characters.start()),
            };
            path[depth].taken = following.filter(|_| useful[depth + 1].contains(&next));
            match path[depth].taken {
                Some(_) => path.push(place(next)),
                None => path[depth].run += 1,
            }
        }
        Ok(())
    }

    /// The unit of the weight set, which a word need not show.
    pub fn one(&self) -> String {
        self.vcsn.weights.one().to_string()
    }
}
