//! `canonry._core`: the library's calls, in Python's types. The package in `canonry/` is its face.

mod analysis;
mod calls;
#[path = "../../src/cli/mod.rs"]
mod cli;
mod errors;
mod fields;
mod nodes;
mod properties;
mod term;
mod theory;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

/// Runs the `rewrite` command, and gives its exit code.
#[pyfunction]
fn run_command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| {
        let code = cli::main(words);
        // Python ends the process, and knows nothing of Rust's buffer.
        let _ = std::io::stdout().flush();
        code
    })
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::analysis::{check, complete, count, equal, explain, verify};
    #[pymodule_export]
    use super::fields::{
        automaton_act, automaton_is_trivial, automaton_order, automaton_schreier,
        automaton_sections, automaton_tree, higman_expand, higman_interval, higman_is_above,
        higman_is_simple, is_lyndon, least_rotation, lyndon_count, lyndon_factors, pc_contains,
        pc_exponents, pc_order, pc_subgroup, series_difference, series_weight, series_words,
        word_conjugacy_form, word_substitute,
    };
    #[pymodule_export]
    use super::properties::{draw_term, test_property};
    #[pymodule_export]
    use super::run_command;
    #[pymodule_export]
    use super::term::Term;
    #[pymodule_export]
    use super::theory::{Theory, bundled};
}
