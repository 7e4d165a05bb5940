//! The free Higman algebra.

use super::Model;
use crate::domain::higman::spell;
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::Style;
use crate::notation::higman::{Higman, Letter};
use crate::term::{Head, Tree};
use crate::theory::Rule;

/// A word of the free algebra is a map from long strings of `a`s to simple words, and a variable
/// is one more generator.
pub(super) struct FreeAlgebra<'t>(pub &'t Higman);

/// A generator, and the `a`s that follow it, last first.
#[derive(PartialEq)]
struct SimpleWord {
    generator: Head,
    alphas: Vec<usize>,
}

impl FreeAlgebra<'_> {
    /// What a word followed by `string` comes to, or `None` if the string is too short to tell.
    fn follow(&self, word: &Tree, string: &[usize]) -> Option<SimpleWord> {
        let mut node = word.root;
        let mut alphas: Vec<usize> = string.iter().rev().copied().collect();
        loop {
            let generator = word.head(node);
            match self.0.letter(generator) {
                Some(Letter::Alpha(index)) => {
                    alphas.push(index);
                    node = word.args(node)[0];
                }
                Some(Letter::Lambda) => node = word.args(node)[alphas.pop()?],
                _ => return Some(SimpleWord { generator, alphas }),
            }
        }
    }

    fn show(&self, word: &SimpleWord) -> String {
        let mut letters = Vec::from_iter(self.0.letter(word.generator));
        letters.extend(word.alphas.iter().rev().copied().map(Letter::Alpha));
        spell(&letters, Style::Text)
    }
}

impl Model for FreeAlgebra<'_> {
    fn name(&self) -> &'static str {
        "in the free Higman algebra"
    }

    fn decides(&self, rule: &Rule) -> bool {
        rule.guards.is_empty()
    }

    fn difference(
        &mut self,
        left: &Tree,
        right: &Tree,
        budget: &Budget<'_>,
    ) -> Result<Option<String>> {
        let mut strings = vec![Vec::new()];
        while let Some(string) = strings.pop() {
            budget.spend(1 + string.len() + left.len() / 16 + right.len() / 16)?;
            let Some((a, b)) = self.follow(left, &string).zip(self.follow(right, &string)) else {
                let longer = |index| [&string[..], &[index]].concat();
                strings.extend((0..self.0.arity).rev().map(longer));
                continue;
            };
            if a == b {
                continue;
            }
            let sides = format!(
                "the sides are the simple words {} and {}",
                self.show(&a),
                self.show(&b)
            );
            if string.is_empty() {
                return Ok(Some(sides));
            }
            let alphas: Vec<Letter> = string.into_iter().map(Letter::Alpha).collect();
            return Ok(Some(format!(
                "followed by {}, {sides}",
                spell(&alphas, Style::Text)
            )));
        }
        Ok(None)
    }
}
