//! What each field knows beyond its rules.

pub mod automaton;
mod conjugacy;
pub mod higman;
pub mod lyndon;
pub(crate) mod model;
pub mod polycyclic;
pub(crate) mod polynomial;
mod substitution;

pub use conjugacy::CyclicNormalizer;

pub use substitution::Substitution;
