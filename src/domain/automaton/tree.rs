//! The tree of sections of a word as written, whose size is the cost of the word problem.

use super::Group;
use super::sections::Sections;
use crate::error::{Error, Result};
use crate::limits::{Budget, Limit};
use crate::term::Term;
use crate::words::Letter;

/// Measures of the tree that has a word at its root and the trees of its sections below.
///
/// Nothing is cancelled. A section that equals a word above it is a stop mark, and does not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// The total length of the words.
    pub size: u64,
    /// The number of edges on a longest path from the root.
    pub height: u64,
    /// The number of words, empty ones included.
    pub vertices: u64,
}

/// The sizes of the trees of words of one length.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// How many words were measured.
    pub words: u64,
    /// The mean size.
    pub mean: f64,
    /// The largest size.
    pub worst: u64,
    /// The first word of that size.
    pub worst_word: Term,
}

/// Visits the tree in prefix order, with the depth of each word; a stop mark is `None`.
pub(super) fn walk(
    sections: &Sections<'_>,
    word: &[Letter],
    budget: &Budget<'_>,
    mut visit: impl FnMut(usize, Option<&[Letter]>) -> Result<()>,
) -> Result<()> {
    visit(0, Some(word))?;
    // The words on the way down lie end to end; each has the next point to take a section at.
    let mut letters = word.to_vec();
    let mut path = vec![(0..word.len(), 0)];
    let mut section = Vec::new();
    while let Some((span, point)) = path.last_mut() {
        if *point == sections.mealy.degree as u32 {
            letters.truncate(span.start);
            path.pop();
            continue;
        }
        budget.spend(1 + span.len() / 8)?;
        section.clear();
        sections.section(&letters[span.clone()], *point, &mut section);
        *point += 1;
        let mut as_long = path
            .iter()
            .rev()
            .take_while(|above| above.0.len() == section.len());
        let stops = as_long.any(|above| letters[above.0.clone()] == section);
        visit(path.len(), (!stops).then_some(&section))?;
        if !stops {
            path.push((letters.len()..letters.len() + section.len(), 0));
            letters.extend(&section);
            budget.spend(path.len() / 8)?;
            budget.memory(4 * letters.len())?;
        }
    }
    Ok(())
}

impl Group<'_> {
    fn measure(&self, word: &[Letter], budget: &Budget<'_>) -> Result<Shape> {
        let mut shape = Shape::default();
        walk(&self.sections, word, budget, |depth, word| {
            if let Some(word) = word {
                shape = Shape {
                    size: shape.size + word.len() as u64,
                    height: shape.height.max(depth as u64),
                    vertices: shape.vertices + 1,
                };
            }
            Ok(())
        })?;
        Ok(shape)
    }

    /// Measures the tree of a word.
    pub fn shape(&self, word: &Term) -> Result<Shape> {
        self.measure(&self.letters(word)?, &self.budget())
    }

    /// Measures all words of a length in the generators, or a `sample` of so many, drawn with a seed.
    pub fn statistics(&self, length: usize, sample: Option<(u64, u64)>) -> Result<Statistics> {
        let generators = self.alphabet.generators().len() as u32;
        let budget = self.budget();
        budget.size(length as u64)?;
        let all = u32::try_from(length)
            .ok()
            .and_then(|length| u64::from(generators).checked_pow(length));
        let words = sample.map(|sample| sample.0).or(all).unwrap_or(u64::MAX);
        if sample.is_none() && budget.limits.allow(Limit::Size, words).is_err() {
            return Err(Error::invalid(format!(
                "there are too many words of length {length} to measure them all"
            ))
            .help("take a sample with --samples"));
        }
        let mut random = sample.map(|sample| fastrand::Rng::with_seed(sample.1));
        let mut word = vec![0; length];
        let mut total = 0;
        let mut worst = (0, Vec::new());
        for mut number in 0..words {
            for letter in word.iter_mut().rev() {
                *letter = 2 * random
                    .as_mut()
                    .map_or((number % u64::from(generators)) as u32, |random| {
                        random.u32(..generators)
                    });
                number /= u64::from(generators);
            }
            let size = self.measure(&word, &budget)?.size;
            total += u128::from(size);
            if size > worst.0 {
                worst = (size, word.clone());
            }
        }
        Ok(Statistics {
            words,
            mean: total as f64 / words.max(1) as f64,
            worst: worst.0,
            worst_word: self.theory.term(self.alphabet.term(worst.1)),
        })
    }
}
