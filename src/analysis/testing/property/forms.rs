//! The properties of canonical forms and their texts.

use super::Case;
use crate::engine::{Engine, Normalizer, Status};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::notation::Style;
use crate::term::{Store, Term};
use crate::theory::Theory;

/// A canonical form. Forms are compared by their texts, as a user of the command would compare them.
struct Form {
    term: Term,
    text: String,
}

/// `None` if the term has no value, or if a limit has cut its saturation short.
fn form_of(
    theory: &Theory,
    normalizer: &mut Normalizer<'_>,
    term: &Term,
    budget: &Budget<'_>,
) -> Result<Option<Form>> {
    let canonical = match normalizer.canonical(theory.tree_with_powers(term)?, budget) {
        Err(Error::Input(_)) => return Ok(None),
        canonical => canonical?,
    };
    if let Status::Stopped(_) = canonical.status {
        return Ok(None);
    }
    Ok(Some(Form {
        text: theory.print(&canonical.term, Style::Text)?,
        term: canonical.term,
    }))
}

pub(super) fn idempotence(
    theory: &Theory,
    term: &Term,
    budget: &Budget<'_>,
) -> Result<Case<String>> {
    let normalizer = &mut Normalizer::new(theory, Engine::Auto)?;
    let Some(once) = form_of(theory, normalizer, term, budget)? else {
        return Ok(Case::Undecided);
    };
    let Some(twice) = form_of(theory, normalizer, &once.term, budget)? else {
        return Ok(Case::Undecided);
    };
    if once.text == twice.text {
        return Ok(Case::Passed);
    }
    let text = theory.print(term, Style::Text)?;
    Ok(Case::Failed(format!(
        "{text} has the form {}, and that has the form {}",
        once.text, twice.text
    )))
}

pub(super) fn printing(theory: &Theory, term: &Term, budget: &Budget<'_>) -> Result<Case<String>> {
    let normalizer = &mut Normalizer::new(theory, Engine::Auto)?;
    match reads_back(theory, normalizer, term, budget)? {
        Case::Passed => {}
        other => return Ok(other),
    }
    match form_of(theory, normalizer, term, budget)? {
        Some(form) => reads_back(theory, normalizer, &form.term, budget),
        None => Ok(Case::Undecided),
    }
}

fn reads_back(
    theory: &Theory,
    normalizer: &mut Normalizer<'_>,
    term: &Term,
    budget: &Budget<'_>,
) -> Result<Case<String>> {
    let text = theory.print(term, Style::Text)?;
    let reread = match theory.parse(&text) {
        Err(Error::Input(error)) => {
            return Ok(Case::Failed(format!("{text} cannot be read: {error}")));
        }
        reread => reread?,
    };
    let mut store = Store::new(&theory.signature);
    let mut intern = |term| theory.intern(&mut store, theory.tree(term)?, &theory.limits);
    if intern(term)? == intern(&reread)? {
        return Ok(Case::Passed);
    }
    // A notation may print one term as another, as it prints `x*x` as `x^2` in a polynomial.
    let original = form_of(theory, normalizer, term, budget)?;
    let reread = form_of(theory, normalizer, &reread, budget)?;
    Ok(match original.zip(reread) {
        None => Case::Undecided,
        Some((original, reread)) if original.text == reread.text => Case::Passed,
        Some((original, reread)) => Case::Failed(format!(
            "a term with the form {} is printed as {text}, which has the form {}",
            original.text, reread.text
        )),
    })
}
