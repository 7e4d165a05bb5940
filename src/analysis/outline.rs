//! The terms of a proof, and its derivations as text.

use super::nesting::Reading;
use crate::engine::stepper::Step;
use crate::error::Result;
use crate::notation::Style;
use crate::proof::{Derivation, Move};
use crate::term::{Arena, Store, TermId};
use crate::theory::Theory;

/// How the terms that a technique works on stand to those of the theory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    /// They are the same, though a flat node may be a nest of binary ones.
    Terms,
    /// They are nests of unary symbols.
    Words(Reading),
    /// One constant stands for all numbers, weights are left out, and units are ordinary constants.
    /// The theory's notation may be unable to write such terms.
    WithoutBuiltIns,
}

/// The terms that a proof refers to.
pub(super) struct Terms {
    arena: Arena<TermId>,
    pub encoding: Encoding,
}

impl Terms {
    pub fn new(store: Store<'_>, encoding: Encoding) -> Self {
        Self {
            arena: store.into_arena(),
            encoding,
        }
    }
}

impl std::ops::Deref for Terms {
    type Target = Arena<TermId>;

    fn deref(&self) -> &Arena<TermId> {
        &self.arena
    }
}

/// A derivation by the theory's rules, with one line for each term.
pub(super) fn lines(
    theory: &Theory,
    terms: &Arena<TermId>,
    start: TermId,
    steps: &[Step],
) -> Result<Vec<String>> {
    let moves: Vec<Move> = Move::forwards(steps.iter().cloned()).collect();
    Derivation {
        theory,
        store: terms,
        start,
        moves: &moves,
        lemmas: &[],
        variables: &[],
    }
    .lines(Style::Text, ["⟦", "⟧"])
}
