//! Property tests over whole theories.
//!
//! Small random theories mix rules, identities, guards, attributes and imports, and every answer of
//! the library is held against a brute-force oracle that shares no code with it.
//!
//! The default run is a fixed number of seeds. `CANONRY_TEST_SECONDS` runs each property for that
//! long instead, and `CANONRY_TEST_SEED` sets the first seed, so that a failure comes first.
//!
//! A new feature needs its data in `theory`, its text in `files`, its meaning in `oracle` and
//! `models`, and a chance in `generator`. The properties then cover it. Numbers, units, lazy arguments
//! and directed identities have a generator and a model of their own, in `built_ins`, and so have
//! relations among polynomials, in `polynomials`.

mod allocator;
mod built_ins;
#[path = "../suite/ceta.rs"]
mod ceta;
mod files;
mod generator;
mod harness;
mod matching;
mod models;
mod oracle;
mod polynomials;
mod properties;
mod search;
mod term;
mod theory;
