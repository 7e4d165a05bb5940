//! Loading a theory, and reading, printing and normalizing its terms.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use canonry::{
    Analysis, Canonical, Engine, Limits, Loader, Normalizer, OwnedNormalizer, Source, Style,
};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::calls;
use crate::errors::{choose, exception, located, warning};
use crate::nodes::{Entry, Formula};
use crate::term::{Operand, Term};

const ENGINES: [(&str, Engine); 3] = [
    ("auto", Engine::Auto),
    ("direct", Engine::Direct),
    ("egraph", Engine::EGraph),
];
const STYLES: [(&str, Style); 3] = [
    ("text", Style::Text),
    ("utf8", Style::Utf8),
    ("latex", Style::Latex),
];
/// A thread of a batch takes its terms in about so many turns, which evens out the slow ones.
const TURNS: usize = 64;

#[pyclass(frozen, module = "canonry._core")]
pub struct Theory {
    inner: canonry::Theory,
    /// The same theory, with the limits of a try in place.
    brief: canonry::Theory,
    pub engine: Engine,
    /// Compiled rules that no call is using. A call takes one out, so threads share none.
    idle: Mutex<Vec<OwnedNormalizer>>,
}

/// The timeout, the memory and the work, where the caller has given them.
#[derive(FromPyObject)]
struct ChosenLimits(Option<f64>, Option<u64>, Option<u64>);

impl ChosenLimits {
    /// A timeout of 0 is none, as on the command line.
    fn instead_of(self, limits: &Limits) -> PyResult<Limits> {
        let Self(timeout, memory, work) = self;
        let mut limits = limits.clone();
        if let Some(timeout) = timeout {
            let time = Duration::try_from_secs_f64(timeout).map_err(|_| {
                PyValueError::new_err("a timeout is a number of seconds, or 0 for none")
            })?;
            limits.time = Some(time).filter(|time| !time.is_zero());
        }
        limits.memory = memory.unwrap_or(limits.memory);
        limits.work = work.unwrap_or(limits.work);
        Ok(limits)
    }
}

#[pyfunction]
pub fn bundled() -> Vec<&'static str> {
    canonry::Theory::bundled().map(|(name, _)| name).collect()
}

impl Theory {
    fn new(inner: canonry::Theory, engine: Engine) -> Self {
        Self {
            brief: inner.with_limits(calls::brief(inner.limits())),
            inner,
            engine,
            idle: Mutex::default(),
        }
    }

    /// For a call that is always brief, and that needs the interpreter's lock.
    pub fn library(&self) -> &canonry::Theory {
        &self.inner
    }

    /// A theory that a call has made from this one, without that call's interrupt.
    pub fn beside(&self, theory: &canonry::Theory) -> Self {
        Self::new(theory.with_limits(self.inner.limits().clone()), self.engine)
    }

    /// For a search, which shares out its time and so cannot be tried with less.
    pub fn run_long<T: Send>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&canonry::Theory) -> canonry::Result<T> + Send,
    ) -> PyResult<T> {
        calls::detached(py, self.inner.limits(), |limits| {
            job(&self.inner.with_limits(limits))
        })
    }

    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        job: impl Fn(&canonry::Theory) -> canonry::Result<T> + Send,
    ) -> PyResult<T> {
        match calls::in_place(|| job(&self.brief)) {
            Some(result) => result.map_err(exception),
            None => self.run_long(py, job),
        }
    }

    fn take_idle(&self) -> Option<OwnedNormalizer> {
        self.idle.lock().ok()?.pop()
    }

    fn put_idle(&self, normalizer: OwnedNormalizer) {
        if let Ok(mut idle) = self.idle.lock() {
            idle.push(normalizer);
        }
    }
}

fn normalize_within(
    normalizer: &mut OwnedNormalizer,
    operand: Operand<'_>,
    theory: &canonry::Theory,
) -> canonry::Result<Canonical> {
    let form = match operand {
        Operand::Term(term) => normalizer.normalize_within(term, theory.limits()),
        Operand::Text(text) => theory
            .parse(text)
            .and_then(|term| normalizer.normalize_within(&term, theory.limits())),
    };
    form.map_err(|error| operand.locate(error))
}

/// Each term's form or error, in order.
fn normalize_batch(
    theory: &canonry::Theory,
    engine: Engine,
    operands: &[Operand<'_>],
    jobs: usize,
) -> canonry::Result<Vec<Option<canonry::Result<Canonical>>>> {
    let mut results = Vec::from_iter(operands.iter().map(|_| None));
    let share = operands.len().div_ceil(jobs * TURNS).max(1);
    let turns = Mutex::new(operands.chunks(share).zip(results.chunks_mut(share)));
    let interrupt: Option<&AtomicBool> = theory.limits().interrupt.as_deref();
    let next_turn = || turns.lock().ok()?.next();
    let work = || {
        let mut normalizer = Normalizer::new(theory, engine)?;
        while let Some((operands, results)) = next_turn() {
            for (&operand, result) in operands.iter().zip(results) {
                if interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
                    return Ok(());
                }
                let form = match operand {
                    Operand::Text(text) => normalizer.normalize_text(text),
                    Operand::Term(term) => normalizer.normalize(term),
                };
                *result = Some(form.map_err(|error| operand.locate(error)));
            }
        }
        canonry::Result::<()>::Ok(())
    };
    std::thread::scope(|scope| {
        for _ in 1..jobs {
            // What a thread does not do, because it cannot start, this one does.
            let builder = std::thread::Builder::new().stack_size(calls::STACK_BYTES);
            let _ = builder.spawn_scoped(scope, work);
        }
        work()
    })?;
    Ok(results)
}

#[pymethods]
impl Theory {
    /// With a text in `source`, that is the theory, and the name only names it.
    #[staticmethod]
    fn load(
        py: Python<'_>,
        source: (String, Option<String>),
        parameters: Vec<(String, String)>,
        rules: Option<&str>,
        without: Vec<String>,
        engine: &str,
        limits: ChosenLimits,
    ) -> PyResult<Self> {
        let limits = limits.instead_of(&Limits::default())?;
        let engine = choose("engine", engine, &ENGINES)?;
        let mut loader = without.into_iter().fold(Loader::new(), Loader::without);
        for (name, value) in parameters {
            loader = loader.set(name, value);
        }
        if let Some(rules) = rules {
            loader = loader.rules(Source::new("<rules>", rules));
        }
        let theory = calls::detached(py, &limits, |limits| match source {
            (name, Some(text)) => loader.limits(limits).load_source(Source::new(name, text)),
            (name, None) => loader.limits(limits).load(&name),
        })?;
        Ok(Self::new(theory.with_limits(limits), engine))
    }

    fn with_rules(&self, py: Python<'_>, rules: &str) -> PyResult<Self> {
        let theory = self.run_long(py, |theory| {
            theory.with_added_rules(Source::new("<rules>", rules))
        })?;
        Ok(self.beside(&theory))
    }

    fn with_limits(&self, limits: ChosenLimits) -> PyResult<Self> {
        let limits = limits.instead_of(self.inner.limits())?;
        Ok(Self::new(self.inner.with_limits(limits), self.engine))
    }

    fn limits(&self) -> (f64, u64, u64) {
        let limits = self.inner.limits();
        (
            limits.time.unwrap_or_default().as_secs_f64(),
            limits.memory,
            limits.work,
        )
    }

    fn engine(&self) -> Option<&'static str> {
        let found = ENGINES.iter().find(|(_, engine)| *engine == self.engine);
        found.map(|&(name, _)| name)
    }

    fn syntax(&self) -> &'static str {
        self.inner.syntax()
    }

    fn parameters(&self) -> Vec<(&str, &str)> {
        self.inner.parameters().collect()
    }

    fn rule_names(&self) -> Vec<&str> {
        self.inner.rule_names()
    }

    fn notes(&self) -> Vec<String> {
        let remarks = Analysis::new(&self.inner).unreachable_rules();
        let mut notes = self.inner.notes();
        notes.extend(remarks.into_iter().map(warning));
        notes
    }

    fn rule_file(&self, py: Python<'_>) -> PyResult<String> {
        self.run(py, canonry::Theory::to_rule_file)
    }

    fn parse(&self, py: Python<'_>, text: &str) -> PyResult<Term> {
        let parse =
            |theory: &canonry::Theory| theory.parse(text).map_err(|error| located(text, error));
        let term = match Operand::Text(text).is_short() {
            true => self.run(py, parse)?,
            false => self.run_long(py, parse)?,
        };
        Ok(term.into())
    }

    fn print(&self, py: Python<'_>, term: &Term, style: &str) -> PyResult<String> {
        let style = choose("style", style, &STYLES)?;
        self.run(py, |theory| theory.print(&term.inner, style))
    }

    fn apply(&self, name: &str, arguments: Vec<Py<Term>>) -> PyResult<Term> {
        let arguments = Vec::from_iter(arguments.iter().map(|term| &term.get().inner));
        self.inner
            .apply(name, &arguments)
            .map(Term::from)
            .map_err(exception)
    }

    fn build(&self, formula: Bound<'_, PyAny>) -> PyResult<Term> {
        let term = self.inner.build(&Formula::new(formula).nodes()?);
        term.map(Term::from).map_err(exception)
    }

    fn substitute(&self, py: Python<'_>, term: &Term, pairs: Vec<[Py<Term>; 2]>) -> PyResult<Term> {
        let pairs = Vec::from_iter(
            pairs
                .iter()
                .map(|[constant, image]| (&constant.get().inner, &image.get().inner)),
        );
        let term = self.run(py, |theory| theory.substitute(&term.inner, &pairs))?;
        Ok(term.into())
    }

    /// The term of a pickle.
    fn restore(&self, nodes: Vec<Entry>, status: Option<String>) -> PyResult<Term> {
        let nodes = Vec::from_iter(nodes.into_iter().map(Into::into));
        Ok(Term {
            inner: self.inner.build(&nodes).map_err(exception)?,
            status: status.map(Into::into),
        })
    }

    fn normalize(&self, py: Python<'_>, term: &Bound<'_, PyAny>) -> PyResult<Term> {
        let operand = Operand::of(term)?;
        if operand.is_short()
            && let Some(mut normalizer) = self.take_idle()
        {
            let form = calls::in_place(|| normalize_within(&mut normalizer, operand, &self.brief));
            self.put_idle(normalizer);
            if let Some(form) = form {
                return form.map(Term::from).map_err(exception);
            }
        }
        self.run_long(py, |theory| {
            let mut normalizer = match self.take_idle() {
                Some(normalizer) => normalizer,
                None => OwnedNormalizer::new(self.inner.clone(), self.engine)?,
            };
            let form = normalize_within(&mut normalizer, operand, theory);
            self.put_idle(normalizer);
            form.map(Term::from)
        })
    }

    /// A term that fails gives its exception, in its place.
    fn normalize_many(
        &self,
        py: Python<'_>,
        terms: Vec<Bound<'_, PyAny>>,
        jobs: usize,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let operands = terms
            .iter()
            .map(Operand::of)
            .collect::<PyResult<Vec<_>>>()?;
        let jobs = jobs.min(operands.len()).max(1);
        let results = self.run_long(py, |theory| {
            normalize_batch(theory, self.engine, &operands, jobs)
        })?;
        let object = |result: canonry::Result<Canonical>| match result {
            Ok(form) => Term::from(form).into_py_any(py),
            Err(error) => exception(error).into_py_any(py),
        };
        results.into_iter().flatten().map(object).collect()
    }
}
