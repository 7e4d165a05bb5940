//! Words of Higman's algebra V(n, r) in standard form, and the operations on them.
//!
//! ```
//! # use canonry::{Theory, higman::Algebra};
//! let theory = Theory::load("higman")?;
//! let mut algebra = Algebra::new(&theory)?;
//! let word = algebra.word("x a2 a1 a2")?;
//! let (start, end) = algebra.interval(&word)?;
//! assert_eq!(format!("[{start}, {end}]"), "[5/8, 3/4]");
//! assert!(algebra.word("x a2")?.is_above(&word));
//! # Ok::<(), canonry::Error>(())
//! ```

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;

pub use crate::notation::higman::Letter;

use crate::engine::{Engine, Normalizer};
use crate::error::{Error, Result, abridge};
use crate::limits::Limit;
use crate::notation::Style;
use crate::notation::higman::{Higman, spelling};
use crate::theory::Theory;

/// Writes any string of letters; the empty one is `1`.
pub fn spell(letters: &[Letter], style: Style) -> String {
    let words: Vec<String> = letters
        .iter()
        .map(|&letter| spelling(letter, style))
        .collect();
    if words.is_empty() {
        "1".to_owned()
    } else {
        words.join(" ")
    }
}

/// Whether V(n, r) and V(m, s) are isomorphic: n = m, and r and s are congruent modulo n - 1.
pub fn are_isomorphic((n, r): (u64, u64), (m, s): (u64, u64)) -> Result<bool> {
    if n.min(m) < 2 || r.min(s) < 1 {
        return Err(Error::invalid(
            "a signature has an arity of at least 2 and an alphabet of at least 1",
        ));
    }
    Ok(n == m && r % (n - 1) == s % (n - 1))
}

/// A word in standard form. Words are ordered by the number of `L`s, then argument by argument,
/// and simple words as in a dictionary.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Word {
    letters: Vec<Letter>,
    arity: usize,
}

/// A subword, as met on the way down from the whole word.
struct Part<'w> {
    letters: &'w [Letter],
    lambdas: usize,
    depth: usize,
    /// Which argument of its parent it is.
    position: usize,
}

impl Part<'_> {
    fn is_leaf(&self) -> bool {
        self.letters.last() != Some(&Letter::Lambda)
    }
}

impl Word {
    /// The letters, in postfix order.
    pub fn letters(&self) -> &[Letter] {
        &self.letters
    }

    /// The number of `L`s.
    pub fn lambda_length(&self) -> usize {
        self.letters
            .iter()
            .filter(|&&letter| letter == Letter::Lambda)
            .count()
    }

    /// Whether the word has no `L`.
    pub fn is_simple(&self) -> bool {
        self.lambda_length() == 0
    }

    /// The word and, below each `L`, its arguments, in prefix order.
    fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        // For each letter, where the subword that it ends starts, and how many `L`s that has.
        let mut spans: Vec<(usize, usize)> = Vec::with_capacity(self.letters.len());
        for (index, letter) in self.letters.iter().enumerate() {
            let absorb = |(start, lambdas): (usize, usize), _| {
                (spans[start - 1].0, lambdas + spans[start - 1].1)
            };
            spans.push(match letter {
                Letter::Basis(_) => (index, 0),
                Letter::Alpha(_) => spans[index - 1],
                Letter::Lambda => (0..self.arity).fold((index, 1), absorb),
            });
        }
        let mut stack = vec![(self.letters.len() - 1, 0, 0)];
        std::iter::from_fn(move || {
            let (last, depth, position) = stack.pop()?;
            let part = Part {
                letters: &self.letters[spans[last].0..=last],
                lambdas: spans[last].1,
                depth,
                position,
            };
            let mut end = last;
            for position in (0..if part.is_leaf() { 0 } else { self.arity }).rev() {
                stack.push((end - 1, depth + 1, position));
                end = spans[end - 1].0;
            }
            Some(part)
        })
    }

    fn with(&self, letters: &[Letter]) -> Self {
        Self {
            letters: letters.to_vec(),
            arity: self.arity,
        }
    }

    /// The basis letter and the indices of the `a`s, all from 0.
    fn simple(&self, purpose: &str) -> Result<(usize, Vec<usize>)> {
        let alpha = |letter: &Letter| {
            if let Letter::Alpha(index) = letter {
                Some(*index)
            } else {
                None
            }
        };
        match (
            self.letters[0],
            self.letters[1..].iter().map(alpha).collect(),
        ) {
            (Letter::Basis(root), Some(path)) => Ok((root, path)),
            _ => Err(Error::invalid(format!(
                "only a simple word {purpose}, and `{}` has an L",
                abridge(&self.to_string())
            ))),
        }
    }

    /// The arguments of the last `L`.
    pub fn arguments(&self) -> Result<Vec<Self>> {
        let arguments: Vec<Self> = self
            .parts()
            .filter(|part| part.depth == 1)
            .map(|part| self.with(part.letters))
            .collect();
        Some(arguments)
            .filter(|arguments| !arguments.is_empty())
            .ok_or_else(|| Error::invalid("the standard form does not end in L"))
    }

    /// The first string of `a`s, in dictionary order, that leads from this word to `below`.
    pub fn path_to(&self, below: &Self) -> Option<Vec<Letter>> {
        let mut path = Vec::new();
        for part in self.parts() {
            path.truncate(part.depth.saturating_sub(1));
            path.extend((part.depth > 0).then_some(Letter::Alpha(part.position)));
            if (part.is_leaf() || part.letters.len() == below.letters.len())
                && let Some(rest) = below.letters.strip_prefix(part.letters)
                && rest.iter().all(|letter| matches!(letter, Letter::Alpha(_)))
            {
                return Some([&path, rest].concat());
            }
        }
        None
    }

    /// Whether some string of `a`s leads from this word to `below`.
    pub fn is_above(&self, below: &Self) -> bool {
        self.path_to(below).is_some()
    }

    /// A simple word in Cantor notation, without its root. Above arity 10, dots separate the digits.
    pub fn address(&self) -> Result<String> {
        let digits: Vec<String> = self
            .simple("has an address")?
            .1
            .iter()
            .map(usize::to_string)
            .collect();
        Ok(digits.join(if self.arity > 10 { "." } else { "" }))
    }

    /// A simple word with `delta` added to the index of its `x`.
    pub fn shift(&self, delta: i32) -> Result<Self> {
        let root = self
            .simple("can be shifted")?
            .0
            .checked_add_signed(delta as isize);
        let root =
            root.ok_or_else(|| Error::invalid(format!("shifting by {delta} would go below x1")))?;
        Ok(self.with(&[&[Letter::Basis(root)], &self.letters[1..]].concat()))
    }

    /// The words above a simple word, from its root down to itself.
    pub fn ancestors(&self) -> Result<impl Iterator<Item = Self>> {
        self.simple("has ancestors")
            .map(|_| (1..=self.letters.len()).map(|length| self.with(&self.letters[..length])))
    }
}

impl Ord for Word {
    fn cmp(&self, other: &Self) -> Ordering {
        fn key(part: Part<'_>) -> (usize, &[Letter]) {
            (
                part.lambdas,
                if part.is_leaf() { part.letters } else { &[] },
            )
        }
        self.parts()
            .map(key)
            .cmp(other.parts().map(key))
            .then(self.arity.cmp(&other.arity))
    }
}

impl PartialOrd for Word {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&spell(&self.letters, Style::Text))
    }
}

/// One algebra. Its words are put in standard form by the theory's rules.
pub struct Algebra<'t> {
    theory: &'t Theory,
    higman: &'t Higman,
    normalizer: Normalizer<'t>,
}

impl<'t> Algebra<'t> {
    /// Fails unless the theory's syntax is `higman`.
    pub fn new(theory: &'t Theory) -> Result<Self> {
        let Some(higman) = theory.syntax.downcast() else {
            return Err(theory.wrong_kind("a theory of Higman words"));
        };
        Ok(Self {
            theory,
            higman,
            normalizer: Normalizer::new(theory, Engine::Auto)?,
        })
    }

    /// Reads a word, and puts it in standard form.
    pub fn word(&mut self, text: &str) -> Result<Word> {
        let form = self.normalizer.normalize_text(text)?;
        let term = self.theory.tree(&form.term)?;
        self.theory.limits.allow(Limit::Size, term.tree_size())?;
        let mut letters = Vec::new();
        let mut stack = vec![term.root];
        while let Some(node) = stack.pop() {
            letters.extend(self.higman.letter(term.head(node)));
            stack.extend(term.args(node));
        }
        letters.reverse();
        Ok(Word {
            letters,
            arity: self.higman.arity,
        })
    }

    /// The standard form of `word` followed by `tail`, which need not be a word by itself.
    pub fn extend(&mut self, word: &Word, tail: &str) -> Result<Word> {
        let head = format!("{word} ");
        let into_tail = |span: std::ops::Range<usize>| {
            span.start.saturating_sub(head.len())..span.end.saturating_sub(head.len())
        };
        self.word(&format!("{head}{tail}"))
            .map_err(|error| error.map_span(into_tail))
    }

    /// The word followed by `a1`, by `a2`, and so on.
    pub fn expand(&mut self, word: &Word) -> Result<Vec<Word>> {
        (1..=self.higman.arity)
            .map(|index| self.extend(word, &format!("a{index}")))
            .collect()
    }

    /// A string of digits as a number, and the arity to the power of its length.
    fn numeral(&self, digits: &[usize]) -> Result<(BigInt, BigInt)> {
        // Reducing a fraction takes quadratic time, and cannot be interrupted.
        let bits = digits.len() as u64 * u64::from(self.higman.arity.next_power_of_two().ilog2());
        self.theory.limits.allow(Limit::Work, (bits / 256).pow(2))?;
        let value = digits.iter().fold(BigInt::ZERO, |value, &digit| {
            value * self.higman.arity + digit
        });
        Ok((
            value,
            BigInt::from(self.higman.arity).pow(digits.len() as u32),
        ))
    }

    /// The ends of the part of the unit interval that a simple word stands for.
    pub fn interval(&self, word: &Word) -> Result<(BigRational, BigRational)> {
        let (root, path) = word.simple("stands for an interval")?;
        let (value, scale) = self.numeral(&path)?;
        let start = &scale * root + value;
        let whole = scale * self.higman.alphabet;
        Ok((
            BigRational::new(start.clone(), whole.clone()),
            BigRational::new(start + 1, whole),
        ))
    }

    /// The point that `base` followed by `spine` for ever stands for; `spine` is a string of `a`s.
    pub fn ray(&mut self, base: &Word, spine: &str) -> Result<BigRational> {
        let root = Word {
            letters: vec![Letter::Basis(0)],
            arity: self.higman.arity,
        };
        let is_cantor = spine.trim_start().starts_with(|c: char| c.is_ascii_digit());
        let word = if is_cantor {
            self.word(spine)?
        } else {
            self.extend(&root, spine)?
        };
        let digits = word
            .simple("")
            .ok()
            .map(|simple| simple.1)
            .filter(|digits| !digits.is_empty() && !spine.contains('x'));
        let (value, scale) = self.numeral(&digits.ok_or_else(|| {
            Error::invalid("a spine is one or more of the letters a1, a2, ...")
        })?)?;
        let (start, end) = self.interval(base)?;
        Ok((end - &start) * BigRational::new(value, scale - 1) + start)
    }

    /// The least s such that `word` followed by any s of the `a`s lies below `basis`.
    ///
    /// A basis is a list of simple words such that each long simple word is below exactly one.
    pub fn depth_to(&self, word: &Word, basis: &[Word]) -> Result<usize> {
        let mut sorted: Vec<&[Letter]> = basis
            .iter()
            .map(|word| word.simple("can be in a basis").map(|_| word.letters()))
            .collect::<Result<_>>()?;
        sorted.sort_unstable();
        let fault = |why: String| Error::invalid(format!("this is not a basis: {why}"));
        // In dictionary order, each word must start where the one before it ends.
        let mut expected = vec![Letter::Basis(0)];
        let missing = |expected: &[Letter]| {
            fault(format!(
                "nothing in it is above {}",
                abridge(&spell(expected, Style::Text))
            ))
        };
        for (index, &member) in sorted.iter().enumerate() {
            if index > 0 && member.starts_with(sorted[index - 1]) {
                let [above, below] =
                    [sorted[index - 1], member].map(|word| abridge(&spell(word, Style::Text)));
                return Err(fault(format!("{above} is above {below}")));
            }
            while member.len() > expected.len()
                && member.starts_with(&expected[..1])
                && member[expected.len() - 1] == expected[expected.len() - 1]
            {
                expected.push(Letter::Alpha(0));
            }
            if member != expected {
                return Err(missing(&expected));
            }
            while expected
                .pop_if(|letter| *letter == Letter::Alpha(self.higman.arity - 1))
                .is_some()
            {}
            if let Some(Letter::Alpha(index) | Letter::Basis(index)) = expected.last_mut() {
                *index += 1;
            }
        }
        if expected != [Letter::Basis(self.higman.alphabet)] {
            return Err(missing(&expected));
        }
        let depth = |part: Part<'_>| {
            let below = sorted[sorted.partition_point(|&member| member < part.letters)..]
                .iter()
                .take_while(|member| member.starts_with(part.letters));
            part.depth
                + below
                    .map(|member| member.len() - part.letters.len())
                    .max()
                    .unwrap_or(0)
        };
        Ok(word
            .parts()
            .filter(Part::is_leaf)
            .map(depth)
            .max()
            .unwrap_or(0))
    }
}
