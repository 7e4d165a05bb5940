//! Orders of the generators. A completion that has no end under one often has under another.

use indexmap::IndexSet;

use crate::notation::group::Alphabet;
use crate::words::{Letter, WordOrder};

/// The orders of the generators that are tried, each with both orderings of words.
const MOST_ORDERS: usize = 12;
/// Enough to find every order of three generators.
const SHUFFLES: usize = 64;

/// An ordering of words, on letters that have been numbered anew.
pub(in crate::analysis) struct Arrangement {
    pub order: WordOrder,
    pub generators: Vec<Letter>,
    /// The old letters, in their new order.
    letters: Vec<Letter>,
    ranks: Vec<Letter>,
}

impl Arrangement {
    /// A formal inverse stays right after its generator.
    fn new(alphabet: &Alphabet, order: WordOrder, generators: Vec<Letter>) -> Self {
        let with_inverse = |&letter: &Letter| {
            [
                Some(letter),
                alphabet
                    .inverse(letter)
                    .filter(|&inverse| alphabet.is_formal(inverse)),
            ]
        };
        let letters: Vec<Letter> = generators.iter().flat_map(with_inverse).flatten().collect();
        let mut ranks = vec![0; letters.len()];
        for (&letter, rank) in letters.iter().zip(0..) {
            ranks[letter as usize] = rank;
        }
        Self {
            order,
            generators,
            letters,
            ranks,
        }
    }

    pub fn declared(alphabet: &Alphabet, order: WordOrder) -> Self {
        Self::new(alphabet, order, alphabet.generators().to_vec())
    }

    /// The declared one first, and then those with its ordering.
    pub fn all(alphabet: &Alphabet, own: WordOrder) -> Vec<Self> {
        let mut generators = alphabet.generators().to_vec();
        let alternate = generators
            .iter()
            .step_by(2)
            .chain(generators.iter().skip(1).step_by(2))
            .copied()
            .collect();
        let mut orders = IndexSet::from([
            generators.clone(),
            alternate,
            generators.iter().rev().copied().collect(),
        ]);
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..SHUFFLES {
            random.shuffle(&mut generators);
            orders.insert(generators.clone());
        }
        orders.truncate(MOST_ORDERS);
        let mut orderings = WordOrder::ALL;
        orderings.sort_by_key(|&order| order != own);
        let with = |order| {
            orders
                .iter()
                .map(move |generators| Self::new(alphabet, order, generators.clone()))
        };
        orderings.into_iter().flat_map(with).collect()
    }

    pub fn rename<'a>(&'a self, word: &'a [Letter]) -> impl Iterator<Item = Letter> + 'a {
        word.iter().map(|&letter| self.ranks[letter as usize])
    }

    pub fn restore<'a>(&'a self, word: &'a [Letter]) -> impl Iterator<Item = Letter> + 'a {
        word.iter().map(|&rank| self.letters[rank as usize])
    }
}
