//! `equal`, `explain`, `verify`, `check` and `complete`. Results are dicts, named as the classes of
//! `canonry.results` name their fields.

use canonry::{
    Analysis, Completer, Count, Equality, EqualityDecider, Explanation, Finding, Ordering, Source,
    Style, Uncertified, Witness,
};
use num_bigint::BigUint;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{choose, warning};
use crate::term::Term;
use crate::theory::Theory;

const ORDERINGS: [(&str, Ordering); 4] = [
    ("shortlex", Ordering::Shortlex),
    ("recursive", Ordering::Recursive),
    ("lpo", Ordering::Lpo),
    ("kbo", Ordering::Kbo),
];

fn word(equality: Equality) -> &'static str {
    match equality {
        Equality::Equal => "equal",
        Equality::Different => "different",
        _ => "unknown",
    }
}

/// The verdict and its reason.
#[pyfunction]
pub fn equal(
    py: Python<'_>,
    theory: &Theory,
    a: &Term,
    b: &Term,
) -> PyResult<(&'static str, String)> {
    let engine = theory.engine;
    theory.run_long(py, |theory| {
        let judgement = EqualityDecider::new(theory, engine)?.judge(&a.inner, &b.inner)?;
        Ok((word(judgement.equality), judgement.reason))
    })
}

#[derive(IntoPyObject, Default)]
pub struct Explained {
    verdict: &'static str,
    reason: String,
    lines: Vec<String>,
    latex_lines: Vec<String>,
    json: Option<String>,
}

impl Explained {
    fn by_steps(steps: &Explanation<'_>) -> canonry::Result<Self> {
        let reason = match steps.reaches_goal() {
            true => "",
            false => "these steps end at another irreducible term than `normalize` gives",
        };
        Ok(Self {
            verdict: word(Equality::Equal),
            reason: reason.to_owned(),
            lines: steps.lines(Style::Text, ["⟦", "⟧"])?,
            latex_lines: steps.lines(Style::Latex, [r"\underline{", "}"])?,
            json: Some(steps.proof()?.to_json()),
        })
    }
}

#[pyfunction]
pub fn explain(py: Python<'_>, theory: &Theory, a: &Term, b: Option<&Term>) -> PyResult<Explained> {
    let engine = theory.engine;
    theory.run_long(py, |theory| {
        let Some(b) = b else {
            return Explained::by_steps(&Explanation::of(theory, engine, &a.inner)?);
        };
        let judgement = EqualityDecider::new(theory, engine)?.explain(&a.inner, &b.inner)?;
        if let Some(steps) = &judgement.explanation {
            return Explained::by_steps(steps);
        }
        let model = judgement.countermodel.as_ref();
        Ok(Explained {
            verdict: word(judgement.equality),
            lines: model.map(|model| model.lines()).unwrap_or_default(),
            json: model.map(|model| model.to_json()),
            reason: judgement.reason,
            ..Explained::default()
        })
    })
}

#[derive(IntoPyObject)]
pub struct Verified {
    valid: bool,
    claim: &'static str,
    start: String,
    end: String,
    step: Option<usize>,
    reason: Option<String>,
}

/// The witness is a text, or else the name is that of its file.
#[pyfunction]
pub fn verify(
    py: Python<'_>,
    theory: &Theory,
    name: &str,
    text: Option<&str>,
) -> PyResult<Verified> {
    let witnesses = theory.run_long(py, |theory| match text {
        Some(text) => Witness::read(&Source::new(name, text)),
        None => Witness::read(&Source::read(name, theory.limits())?),
    })?;
    let (checked, claim, [start, end]) = match &witnesses[..] {
        [Witness::Proof(proof)] => (
            theory.run_long(py, |theory| proof.verify(theory))?,
            Equality::Equal,
            [&proof.start, &proof.end],
        ),
        [Witness::Countermodel(model)] => (
            theory.run_long(py, |theory| model.verify(theory))?,
            Equality::Different,
            [&model.left, &model.right],
        ),
        _ => {
            return Err(PyValueError::new_err(
                "expected one proof; verify each line of a batch by itself",
            ));
        }
    };
    let rejection = checked.err();
    Ok(Verified {
        valid: rejection.is_none(),
        claim: word(claim),
        start: start.clone(),
        end: end.clone(),
        step: rejection.as_ref().map(|rejection| rejection.step),
        reason: rejection.map(|rejection| rejection.reason),
    })
}

#[derive(IntoPyObject)]
pub struct Found {
    question: &'static str,
    verdict: String,
    reason: String,
    details: Vec<String>,
    counterexample: Vec<Term>,
    origins: Vec<String>,
    suggestion: Option<String>,
    explanation: Vec<String>,
    certificate: Option<String>,
    uncertified: Option<String>,
}

/// The text of a certificate, or else why there is none.
fn split(certificate: Result<&str, &Uncertified>) -> (Option<String>, Option<String>) {
    match certificate {
        Ok(text) => (Some(text.to_owned()), None),
        Err(why) => (None, Some(why.to_string())),
    }
}

type Question = fn(&Analysis<'_>) -> canonry::Result<Option<Finding>>;

const QUESTIONS: [(&str, Question); 3] = [
    ("termination", |analysis| analysis.termination().map(Some)),
    ("confluence", |analysis| analysis.confluence().map(Some)),
    ("soundness", |analysis| analysis.soundness()),
];

/// The findings, and the warnings of the lints and of examples that fail.
#[pyfunction]
pub fn check(
    py: Python<'_>,
    theory: &Theory,
    only: Option<&str>,
    seed: u64,
    explain: bool,
    certificate: bool,
) -> PyResult<(Vec<Found>, Vec<String>)> {
    if let Some(only) = only {
        choose("question", only, &QUESTIONS)?;
    }
    let engine = theory.engine;
    theory.run_long(py, |theory| {
        let mut analysis = Analysis::new(theory).seed(seed);
        if explain {
            analysis = analysis.explained();
        }
        if certificate {
            analysis = analysis.certified();
        }
        let mut remarks = Vec::new();
        if only.is_none() {
            remarks.extend(analysis.lints()?);
            remarks.extend(analysis.examples(engine)?.1);
        }
        let mut findings = Vec::new();
        for (question, ask) in QUESTIONS {
            if only.is_none_or(|only| only == question)
                && let Some(finding) = ask(&analysis)?
            {
                let (certificate, uncertified) = split(finding.certificate.as_deref());
                findings.push(Found {
                    question,
                    verdict: finding.verdict.to_string(),
                    reason: finding.reason,
                    details: finding.details,
                    counterexample: finding.counterexample.into_iter().map(Term::from).collect(),
                    origins: finding.origins,
                    suggestion: finding.suggestion,
                    explanation: finding.explanation,
                    certificate,
                    uncertified,
                });
            }
        }
        Ok((findings, remarks.into_iter().map(warning).collect()))
    })
}

#[derive(IntoPyObject)]
pub struct Completed {
    theory: Theory,
    is_convergent: bool,
    summary: String,
    certificate: Option<String>,
    uncertified: Option<String>,
}

#[pyfunction]
pub fn complete(
    py: Python<'_>,
    theory: &Theory,
    ordering: Option<&str>,
    precedence: Vec<String>,
    certificate: bool,
) -> PyResult<Completed> {
    let mut completer = Completer::new().precedence(precedence);
    if let Some(name) = ordering {
        completer = completer.ordering(choose("ordering", name, &ORDERINGS)?);
    }
    if certificate {
        completer = completer.certified();
    }
    let done = theory.run_long(py, |theory| completer.complete(theory, |_| ()))?;
    let (certificate, uncertified) = split(done.certificate());
    Ok(Completed {
        theory: theory.beside(done.theory()),
        is_convergent: done.is_convergent(),
        summary: done.summary(),
        certificate,
        uncertified,
    })
}

/// A number that may be infinite. `None` stands for unknown.
#[derive(IntoPyObject)]
pub enum Cardinal {
    Finite(BigUint),
    Infinite(f64),
}

impl Cardinal {
    pub const INFINITE: Self = Self::Infinite(f64::INFINITY);
}

#[pyfunction]
pub fn count(py: Python<'_>, theory: &Theory) -> PyResult<Option<Cardinal>> {
    Ok(
        match theory.run_long(py, |theory| Completer::new().count(theory, |_| ()))? {
            Count::Finite(number) => Some(Cardinal::Finite(number)),
            Count::Infinite => Some(Cardinal::INFINITE),
            _ => None,
        },
    )
}
