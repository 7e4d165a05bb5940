//! Machines on strings of letters, which know nothing of terms or rule files.

pub(crate) mod abelian;
pub(crate) mod actions;
pub(crate) mod catalogue;
mod collector;
pub(crate) mod cosets;
pub(crate) mod dfa;
mod index;
mod mealy;
mod order;
mod overlap;

pub(crate) use collector::{Collector, Element, Overlap, PcPresentation, syllables};
pub(crate) use dfa::Dfa;
pub(crate) use index::{IndexAutomaton, Reduction, STEPS_PER_UNIT, State, WordRule};
pub(crate) use mealy::{Mealy, cycles};
pub(crate) use order::WordOrder;
pub(crate) use overlap::Overlaps;

/// The position of a letter in its alphabet, which is also its rank in word orderings.
pub(crate) type Letter = u32;
