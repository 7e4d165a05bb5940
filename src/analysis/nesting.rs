//! Words as nests of unary symbols, on which the techniques for terms work.
//!
//! The word `a*b` is the term `a(b($x))`. Rules on words terminate, or are confluent, exactly if the
//! rules on their nests do, or are.

use crate::notation::group::{self, Alphabet};
use crate::term::{Head, Store, TermId};
use crate::words::Letter;

/// The end of a word that is the root of its nest. Orders on terms are not symmetric in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    FromTheLeft,
    FromTheRight,
}

/// The unary symbols of an alphabet, in one store.
pub(super) struct Nesting {
    /// The symbol of each letter. It has the letter's name, but is outside the signature, in which
    /// the letter is a constant.
    heads: Vec<Head>,
}

impl Nesting {
    pub fn new(alphabet: &Alphabet, store: &mut Store<'_>) -> Self {
        let signature = store.signature;
        let head = |letter| store.name(&signature[group::symbol(letter)].name);
        Self {
            heads: alphabet.letters().map(head).collect(),
        }
    }

    pub fn head(&self, letter: Letter) -> Head {
        self.heads[letter as usize]
    }

    pub fn nest(&self, store: &mut Store<'_>, word: &[Letter], reading: Reading) -> TermId {
        let variable = store.variable(0);
        let wrap = |term, &letter: &Letter| store.intern(self.head(letter), &[term]);
        match reading {
            Reading::FromTheLeft => word.iter().rev().fold(variable, wrap),
            Reading::FromTheRight => word.iter().fold(variable, wrap),
        }
    }

    pub fn word(&self, store: &Store<'_>, nest: TermId, reading: Reading) -> Vec<Letter> {
        let mut word: Vec<Letter> = store
            .preorder(nest)
            .filter_map(|node| self.heads.iter().position(|&head| head == store.head(node)))
            .map(|letter| letter as Letter)
            .collect();
        if reading == Reading::FromTheRight {
            word.reverse();
        }
        word
    }
}
