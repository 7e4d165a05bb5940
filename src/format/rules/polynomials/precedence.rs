//! Which indeterminates of a file's relations are the greater.
//!
//! Those of the parameter `precedence` come first. The others are put so that the relations lead
//! with the monomials that they are written with, and otherwise alphabetically. The order of the
//! relations does not matter.

use std::cmp::Ordering;

use crate::error::{Error, Result};
use crate::format::rules::family::items;
use crate::polynomial::monomial::{length, letters, split};
use crate::polynomial::{Indeterminates, Monomial, Polynomial};
use crate::term::Store;

/// The indeterminates, by their indices, that the relations would have above others.
#[derive(Default)]
pub(super) struct Constraints {
    /// The greater and the lesser.
    pairs: Vec<(usize, usize)>,
}

impl Constraints {
    /// Asks that a word lead among the words of its length in a polynomial.
    pub fn add_word(&mut self, monomial: &Monomial, polynomial: &Polynomial) {
        let word = split(monomial).1;
        for (_, other) in polynomial.terms() {
            let other = split(other).1;
            if length(word) == length(other)
                && word != other
                && let Some((a, b)) = letters(word).zip(letters(other)).find(|(a, b)| a != b)
            {
                self.pairs.push((a.base.index(), b.base.index()));
            }
        }
    }

    /// Asks that an indeterminate be the greatest of a polynomial.
    pub fn add_name(&mut self, greatest: usize, polynomial: &Polynomial) {
        let others = polynomial.bases().map(|base| (greatest, base.index()));
        self.pairs.extend(others);
    }

    /// The place of each indeterminate, from the greatest. `listed` is the value of the parameter.
    pub fn places(
        mut self,
        listed: &str,
        indeterminates: &Indeterminates,
        store: &Store<'_>,
    ) -> Result<Vec<usize>> {
        let terms = Vec::from_iter(indeterminates.terms());
        let name = |index: usize| store.name_of(store.head(terms[index]));
        let listed = Vec::from_iter(items(listed).map(|item| item.trim_matches('`')));
        if let Some(twice) =
            (0..listed.len()).find(|&place| listed[..place].contains(&listed[place]))
        {
            let message = format!("the parameter `precedence` has `{}` twice", listed[twice]);
            return Err(Error::invalid(message));
        }
        let position = |index| listed.iter().position(|&item| item == name(index));
        let alphabetically = |&a: &usize, &b: &usize| -> Ordering {
            name(a)
                .cmp(name(b))
                .then_with(|| store.compare(terms[a], terms[b]))
        };
        let mut waiting = Vec::from_iter(0..terms.len());
        waiting.sort_by(alphabetically);
        waiting.sort_by_cached_key(|&index| position(index).unwrap_or(usize::MAX));

        self.pairs
            .retain(|&(greater, lesser)| greater != lesser && position(lesser).is_none());
        self.pairs.sort_unstable();
        self.pairs.dedup();
        let mut above = vec![0; terms.len()];
        for &(_, lesser) in &self.pairs {
            above[lesser] += 1;
        }
        let mut places = vec![0; terms.len()];
        for place in 0..terms.len() {
            // Where the constraints contradict each other, the alphabet decides.
            let next = waiting.iter().position(|&index| above[index] == 0);
            let next = waiting.remove(next.unwrap_or(0));
            places[next] = place;
            let first = self.pairs.partition_point(|pair| pair.0 < next);
            for &(_, lesser) in self.pairs[first..].iter().take_while(|pair| pair.0 == next) {
                above[lesser] -= 1;
            }
        }
        Ok(places)
    }
}
