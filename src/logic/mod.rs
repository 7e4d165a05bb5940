//! What the analyses share: unification, overlaps, orderings, interpretations and SAT encodings.

pub(crate) mod arctic;
pub(crate) mod encoding;
pub(crate) mod index;
pub(crate) mod matrix;
pub(crate) mod order;
pub(crate) mod overlap;
pub(crate) mod sat;
pub(crate) mod system;
pub(crate) mod unify;

#[cfg(test)]
mod laws;
