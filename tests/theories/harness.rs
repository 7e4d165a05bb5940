//! Runs a property over many seeds, and reports the shortest failures.

use std::cell::{Cell, OnceCell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use canonry::{Error, Style};
use fastrand::Rng;

use crate::files::{Files, limits};
use crate::generator::{self, Mix};
use crate::models::{self, Model};
use crate::oracle::{Found, Oracle, Steps};
use crate::term::Term;
use crate::theory::Theory;

/// Nothing is shrunk: of many failures, the shortest are small enough.
const FAILURES_SHOWN: usize = 3;
const SUBJECTS_PER_THEORY: usize = 4;

/// Why a case ended early.
pub enum Stop {
    /// The library reached a limit, which is never wrong.
    Limit,
    Failure(String),
}

pub type Outcome<T = ()> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        match error.limit() {
            Some(_) => Self::Limit,
            None => Self::Failure(format!("unexpected error: {error}")),
        }
    }
}

/// Like `assert!`, but the other seeds still run.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::harness::Stop::Failure(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;

/// One random theory, as the oracle and as the library have it.
pub struct Case<'t> {
    pub theory: &'t Theory,
    pub files: &'t Files,
    pub library: &'t canonry::Theory,
    pub oracle: Oracle<'t>,
    seed: u64,
    models: OnceCell<Vec<Model>>,
    /// For the order in which commutative arguments are written.
    spelling: RefCell<Rng>,
    judged: &'t Cell<usize>,
}

impl Case<'_> {
    /// Counts an answer that the oracle was able to judge.
    pub fn judged(&self) {
        self.judged.update(|judged| judged + 1);
    }

    /// One of the ways to write a term, before any notation is chosen.
    pub fn spell(&self, term: &Term) -> Term {
        generator::shuffled(&mut self.spelling.borrow_mut(), self.theory, term).nested()
    }

    pub fn parse(&self, term: &Term) -> Outcome<canonry::Term> {
        Ok(self.library.parse(&self.spell(term).to_string())?)
    }

    pub fn read(&self, term: &canonry::Term) -> Outcome<Term> {
        Ok(self.theory.read(&self.library.print(term, Style::Text)?))
    }

    /// A few terms on which the rules end. On others, the library would only wait for its limit.
    pub fn subjects(&self, rng: &mut Rng) -> Vec<Term> {
        let subjects = (0..SUBJECTS_PER_THEORY).map(|_| generator::subject(rng, self.theory));
        subjects.filter(|term| self.ends(term)).collect()
    }

    pub fn ends(&self, term: &Term) -> bool {
        self.oracle.normal_form(term).is_some() || self.oracle.explore(term, Steps::Rules).ends()
    }

    /// A term that would be equal to the given one, but for the guards or by chance.
    pub fn near_miss(&self, term: &Term, rng: &mut Rng) -> Term {
        let unguarded = self.theory.without_guards();
        let allowed = self.oracle.successors(term, Steps::Equational).terms;
        let conceivable = Oracle::new(&unguarded)
            .successors(term, Steps::Equational)
            .terms;
        let forbidden = rng.choice(&conceivable - &allowed);
        forbidden.unwrap_or_else(|| generator::subject(rng, self.theory))
    }

    /// Whether two terms are equal in the theory, if a chain, a whole class or a model shows it.
    pub fn are_equal(&self, a: &Term, b: &Term) -> Option<bool> {
        if a == b {
            return Some(true);
        }
        let models = self
            .models
            .get_or_init(|| models::find(self.theory, &mut Rng::with_seed(self.seed)));
        if models.iter().any(|model| model.separates(a, b)) {
            return Some(false);
        }
        let class = self
            .oracle
            .explore_until(a, Steps::Equational, |found| found.terms.contains(b))
            .reached;
        if class.is_complete || class.terms.contains(b) {
            return Some(class.terms.contains(b));
        }
        let meets = |found: &Found| !found.terms.is_disjoint(&class.terms);
        let other = self
            .oracle
            .explore_until(b, Steps::Equational, meets)
            .reached;
        (other.is_complete || meets(&other)).then(|| meets(&other))
    }
}

/// How a property is run.
pub struct Run {
    pub mix: Mix,
    /// The number of theories in a default run.
    pub theories: u64,
    /// The answers that those must give to judge, lest the property pass by passing everything over.
    pub least_judged: usize,
}

fn setting(name: &str) -> Option<u64> {
    let value = std::env::var(name).ok()?;
    Some(
        value
            .parse()
            .unwrap_or_else(|_| panic!("{name} must be a whole number")),
    )
}

/// `failure` tries one seed, and counts the answers that it judges.
pub fn run_seeds(
    least_theories: u64,
    least_judged: usize,
    failure: impl Fn(u64, &Cell<usize>) -> Option<String>,
) {
    let first = setting("CANONRY_TEST_SEED").unwrap_or(0);
    let duration = setting("CANONRY_TEST_SECONDS").map(Duration::from_secs);
    let start = Instant::now();
    let judged = Cell::new(0);
    let mut failures = Vec::new();
    let mut theories = 0;
    while theories < least_theories || duration.is_some_and(|duration| start.elapsed() < duration) {
        failures.extend(failure(first.wrapping_add(theories), &judged));
        theories += 1;
    }
    let judged = judged.get();
    println!(
        "{judged} answers judged on {theories} theories in {:.1?}",
        start.elapsed()
    );
    failures.sort_by_key(String::len);
    let shortest = failures[..failures.len().min(FAILURES_SHOWN)].join("\n");
    assert!(
        failures.is_empty(),
        "{} theories failed, among them:\n\n{shortest}",
        failures.len()
    );
    assert!(judged >= least_judged, "only {judged} answers were judged");
}

impl Run {
    pub fn check(&self, property: impl Fn(&Case<'_>, &mut Rng) -> Outcome) {
        run_seeds(self.theories, self.least_judged, |seed, judged| {
            self.failure(seed, judged, &property)
        });
    }

    fn failure(
        &self,
        seed: u64,
        judged: &Cell<usize>,
        property: impl Fn(&Case<'_>, &mut Rng) -> Outcome,
    ) -> Option<String> {
        let mut rng = Rng::with_seed(seed);
        let theory = generator::theory(&mut rng, self.mix);
        let files = Files::write(&mut rng, &theory);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let case = Case {
                theory: &theory,
                files: &files,
                library: &files.load(limits())?,
                oracle: Oracle::new(&theory),
                seed,
                models: OnceCell::new(),
                spelling: RefCell::new(rng.fork()),
                judged,
            };
            property(&case, &mut rng)
        }));
        let message = match outcome {
            Ok(Ok(()) | Err(Stop::Limit)) => return None,
            Ok(Err(Stop::Failure(message))) => message,
            Err(_) => "a panic, whose message is above".to_owned(),
        };
        Some(format!("CANONRY_TEST_SEED={seed}\n{files}--> {message}\n"))
    }
}
