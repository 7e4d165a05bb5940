//! The e-graph engine, on egg.
//!
//! One-way rules fire innermost first, against the normal form that each class carries, and every
//! redex is united with its reduct. Identities then search whole classes ([`saturate`]), and the
//! least irreducible term of the input's class is the answer ([`extract`]). It is promised to be
//! canonical only if the graph turns out to hold every term that equals the input ([`closure`]).

mod analysis;
mod apply;
mod closure;
mod constants;
mod direction;
mod dot;
mod explain;
mod extract;
mod graph;
mod irreducible;
mod model;
mod program;
mod saturate;
mod schedule;
mod snapshot;
mod splice;
mod statistics;
mod witness;

pub(crate) use direction::Goal;
pub(crate) use explain::Link;
pub(crate) use graph::Graph;
pub(crate) use saturate::Saturation;
pub use statistics::{RuleStatistics, Statistics};
