//! What each field knows beyond its rules.

pub mod automaton;
mod conjugacy;
pub mod higman;
pub mod lyndon;
pub(crate) mod model;
pub mod polycyclic;
pub mod series;

pub use conjugacy::CyclicNormalizer;
