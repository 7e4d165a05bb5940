//! Random terms and their properties, for `canonry.strategies`.

use canonry::property::{self, Outcome, Property};
use pyo3::prelude::*;

use crate::errors::{choose, exception};
use crate::term::Term;
use crate::theory::Theory;

const PROPERTIES: [(&str, Property); 3] = [
    ("confluence", Property::Confluence),
    ("idempotence", Property::Idempotence),
    ("printing", Property::Printing),
];

/// `choose` gives a number below its argument.
#[pyfunction]
pub fn draw_term(theory: &Theory, choose: &Bound<'_, PyAny>) -> PyResult<Term> {
    // Hypothesis ends a draw by an exception, which waits here until the generator has returned.
    let mut raised = None;
    let term = property::draw_term(theory.library(), |bound| {
        if raised.is_some() {
            return 0;
        }
        let choice = choose.call1((bound,)).and_then(|choice| choice.extract());
        choice.unwrap_or_else(|error| {
            raised = Some(error);
            0
        })
    });
    match raised {
        Some(error) => Err(error),
        None => term.map(Term::from).map_err(exception),
    }
}

#[derive(IntoPyObject, Default)]
pub struct Tested {
    is_decided: bool,
    /// If the term fails, the smallest failing term that was found, and the report on that.
    smallest: Option<Term>,
    report: Option<String>,
}

#[pyfunction]
pub fn test_property(py: Python<'_>, theory: &Theory, name: &str, term: &Term) -> PyResult<Tested> {
    let property = choose("property", name, &PROPERTIES)?;
    theory.run_long(py, |theory| {
        Ok(match property.test(theory, &term.inner)? {
            Outcome::Undecided => Tested::default(),
            Outcome::Passes => Tested {
                is_decided: true,
                ..Tested::default()
            },
            Outcome::Fails(failure) => {
                let smallest = property.shrink(theory, failure)?;
                Tested {
                    is_decided: true,
                    smallest: Some(smallest.term.into()),
                    report: Some(smallest.report),
                }
            }
        })
    })
}
