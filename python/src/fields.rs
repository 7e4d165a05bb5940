//! The operations of each field, which `canonry.fields` documents.

use canonry::higman::{self, Algebra};
use canonry::series::Series;
use canonry::{CyclicNormalizer, Style, Substitution, automaton, lyndon, polycyclic};
use num_bigint::BigUint;
use num_rational::BigRational;
use pyo3::prelude::*;

use crate::analysis::Cardinal;
use crate::term::Term;
use crate::theory::Theory;

#[pyfunction]
pub fn higman_interval(
    py: Python<'_>,
    theory: &Theory,
    word: &str,
) -> PyResult<(BigRational, BigRational)> {
    theory.run(py, |theory| {
        let mut algebra = Algebra::new(theory)?;
        let word = algebra.word(word)?;
        algebra.interval(&word)
    })
}

#[pyfunction]
pub fn higman_expand(py: Python<'_>, theory: &Theory, word: &str) -> PyResult<Vec<String>> {
    theory.run(py, |theory| {
        let mut algebra = Algebra::new(theory)?;
        let word = algebra.word(word)?;
        let children = algebra.expand(&word)?;
        Ok(children
            .iter()
            .map(|child| higman::spell(child.letters(), Style::Text))
            .collect())
    })
}

#[pyfunction]
pub fn higman_is_above(py: Python<'_>, theory: &Theory, a: &str, b: &str) -> PyResult<bool> {
    theory.run(py, |theory| {
        let mut algebra = Algebra::new(theory)?;
        Ok(algebra.word(a)?.is_above(&algebra.word(b)?))
    })
}

#[pyfunction]
pub fn higman_is_simple(py: Python<'_>, theory: &Theory, word: &str) -> PyResult<bool> {
    theory.run(py, |theory| {
        Ok(Algebra::new(theory)?.word(word)?.is_simple())
    })
}

#[pyfunction]
pub fn series_weight(
    py: Python<'_>,
    theory: &Theory,
    expression: &Term,
    word: &str,
) -> PyResult<String> {
    theory.run(py, |theory| {
        Series::new(theory)?.weight(&expression.inner, word)
    })
}

#[pyfunction]
pub fn series_difference(
    py: Python<'_>,
    theory: &Theory,
    a: &Term,
    b: &Term,
) -> PyResult<Option<String>> {
    let difference = theory.run(py, |theory| {
        Series::new(theory)?.difference(&a.inner, &b.inner)
    })?;
    Ok(difference.map(|difference| difference.word))
}

#[pyfunction]
pub fn series_words(
    py: Python<'_>,
    theory: &Theory,
    expression: &Term,
    count: usize,
) -> PyResult<Vec<(String, String)>> {
    theory.run(py, |theory| {
        Series::new(theory)?.words(&expression.inner, count)
    })
}

#[pyfunction]
pub fn pc_exponents(py: Python<'_>, theory: &Theory, word: &str) -> PyResult<Vec<u32>> {
    theory.run(py, |theory| {
        Ok(polycyclic::Group::new(theory)?
            .element(word)?
            .exponents()
            .to_vec())
    })
}

#[pyfunction]
pub fn pc_order(py: Python<'_>, theory: &Theory, word: &str) -> PyResult<BigUint> {
    theory.run(py, |theory| {
        let group = polycyclic::Group::new(theory)?;
        group.order(&group.element(word)?)
    })
}

fn subgroup(
    group: &polycyclic::Group<'_>,
    words: &[String],
) -> canonry::Result<polycyclic::Subgroup> {
    let elements = words.iter().map(|word| group.element(word));
    group.subgroup(&elements.collect::<canonry::Result<Vec<_>>>()?)
}

#[pyfunction]
pub fn pc_subgroup(
    py: Python<'_>,
    theory: &Theory,
    generators: Vec<String>,
) -> PyResult<Vec<String>> {
    theory.run(py, |theory| {
        let group = polycyclic::Group::new(theory)?;
        let subgroup = subgroup(&group, &generators)?;
        subgroup
            .generators()
            .map(|member| group.print(member, Style::Text))
            .collect()
    })
}

#[pyfunction]
pub fn pc_contains(
    py: Python<'_>,
    theory: &Theory,
    generators: Vec<String>,
    word: &str,
) -> PyResult<bool> {
    theory.run(py, |theory| {
        let group = polycyclic::Group::new(theory)?;
        group.contains(&subgroup(&group, &generators)?, &group.element(word)?)
    })
}

#[pyfunction]
pub fn automaton_is_trivial(py: Python<'_>, theory: &Theory, word: &Term) -> PyResult<bool> {
    theory.run(py, |theory| {
        automaton::Group::new(theory)?.is_trivial(&word.inner)
    })
}

#[pyfunction]
pub fn automaton_order(py: Python<'_>, theory: &Theory, word: &Term) -> PyResult<Option<Cardinal>> {
    Ok(
        match theory.run(py, |theory| {
            automaton::Group::new(theory)?.order(&word.inner)
        })? {
            automaton::Order::Finite(order) => Some(Cardinal::Finite(order)),
            automaton::Order::Infinite => Some(Cardinal::INFINITE),
            _ => None,
        },
    )
}

#[pyfunction]
pub fn automaton_sections(py: Python<'_>, theory: &Theory, word: &Term) -> PyResult<Vec<Term>> {
    let sections = theory.run(py, |theory| {
        automaton::Group::new(theory)?.sections(&word.inner)
    })?;
    Ok(sections.into_iter().map(Term::from).collect())
}

#[pyfunction]
pub fn automaton_act(
    py: Python<'_>,
    theory: &Theory,
    word: &Term,
    vertex: &str,
) -> PyResult<String> {
    theory.run(py, |theory| {
        automaton::Group::new(theory)?.act(&word.inner, vertex)
    })
}

/// As SVG and as DOT.
#[pyfunction]
pub fn automaton_tree(py: Python<'_>, theory: &Theory, word: &Term) -> PyResult<(String, String)> {
    theory.run_long(py, |theory| {
        let picture = automaton::Group::new(theory)?.tree(&word.inner)?;
        Ok((picture.to_svg(), picture.to_dot()))
    })
}

/// As SVG and as DOT.
#[pyfunction]
pub fn automaton_schreier(
    py: Python<'_>,
    theory: &Theory,
    level: u32,
) -> PyResult<(String, String)> {
    theory.run_long(py, |theory| {
        let picture = automaton::Group::new(theory)?.schreier(level)?;
        Ok((picture.to_svg(), picture.to_dot()))
    })
}

#[pyfunction]
pub fn word_conjugacy_form(py: Python<'_>, theory: &Theory, word: &Term) -> PyResult<Term> {
    let engine = theory.engine;
    theory.run(py, |theory| {
        Ok(CyclicNormalizer::new(theory, engine)?
            .normalize(&word.inner)?
            .into())
    })
}

#[pyfunction]
pub fn word_substitute(
    py: Python<'_>,
    theory: &Theory,
    images: &str,
    word: &Term,
    times: u64,
) -> PyResult<Term> {
    theory.run(py, |theory| {
        Ok(Substitution::parse(theory, images)?
            .apply(&word.inner, times)?
            .into())
    })
}

#[pyfunction]
pub fn is_lyndon(word: &str) -> bool {
    lyndon::is_lyndon(&Vec::from_iter(word.chars()))
}

#[pyfunction]
pub fn lyndon_factors(word: &str) -> Vec<String> {
    lyndon::factors(&Vec::from_iter(word.chars()))
        .map(String::from_iter)
        .collect()
}

/// Where the least rotation starts.
#[pyfunction]
pub fn least_rotation(word: &str) -> usize {
    lyndon::least_rotation(&Vec::from_iter(word.chars()))
}

/// The length is small enough for the count to be quick.
#[pyfunction]
pub fn lyndon_count(letters: u32, length: u16) -> BigUint {
    lyndon::count(letters as usize, length.into())
}
