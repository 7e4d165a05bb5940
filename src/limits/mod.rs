//! The limits on a job, and the errors that name them. A [`Budget`] enforces them while the job runs.

mod budget;

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

pub(crate) use budget::{Budget, Deadline, deeper};

use crate::error::{Error, Result};

/// How much one job may use. Start from [`Limits::default`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Wall-clock time; `None` for no limit.
    pub time: Option<Duration>,
    /// Bytes held in terms, stacks and indexes.
    pub memory: u64,
    /// Bytes in one file or one line of a batch.
    pub input: u64,
    /// Bytes in one printed result.
    pub output: u64,
    /// Nodes in an input once its powers are written out, and in one flat sum or product.
    pub size: u64,
    /// The largest exponent or repetition count that is written out.
    pub exponent: u64,
    /// Arguments of one symbol, letters of one alphabet, and the degree of a tree.
    pub arity: u64,
    /// Rules and repetitions that the families of one theory expand to.
    pub expansion: u64,
    /// Imports within imports.
    pub imports: u64,
    /// Units of work for one saturation. Work, unlike time, is the same on every machine.
    pub work: u64,
    /// Rounds of one saturation. With this limit, every rule is searched in full in each round.
    pub rounds: Option<u64>,
    /// Set this flag from another thread to stop the job.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// While a polynomial is computed, the number of terms that it has so far is stored here, for
    /// another thread to show.
    pub progress: Option<Arc<AtomicU64>>,
    /// For the crate's own tests, and not part of its API. Each unit of work is added to this
    /// counter, which then stands in for the clock, at one microsecond a unit.
    #[doc(hidden)]
    pub work_clock: Option<Arc<AtomicU64>>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            time: Some(Duration::from_secs(30)),
            memory: 1 << 30,
            input: 1 << 28,
            output: 1 << 29,
            size: 50_000_000,
            exponent: 10_000_000,
            arity: 10_000,
            expansion: 1_000_000,
            imports: 64,
            work: 3_000_000,
            rounds: None,
            interrupt: None,
            progress: None,
            work_clock: None,
        }
    }
}

/// One of the fields of [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "each variant names the field of `Limits` that documents it"
)]
pub enum Limit {
    Time,
    Memory,
    Input,
    Output,
    Size,
    Exponent,
    Arity,
    Expansion,
    Imports,
    Work,
    Interrupt,
    Rounds,
}

impl Limit {
    /// The flag of `rewrite` that raises the limit.
    pub fn flag(self) -> Option<&'static str> {
        self.describe().1
    }

    fn describe(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Time => ("time", Some("--timeout")),
            Self::Memory => ("memory", Some("--max-memory")),
            Self::Input => ("input size", Some("--max-input")),
            Self::Output => ("output size", Some("--max-output")),
            Self::Size => ("term size", Some("--max-size")),
            Self::Exponent => ("exponent", Some("--max-exponent")),
            Self::Arity => ("arity", Some("--max-arity")),
            Self::Expansion => ("family expansion", Some("--max-expansion")),
            Self::Imports => ("import depth", Some("--max-imports")),
            Self::Work => ("work", Some("--max-work")),
            Self::Rounds => ("round", Some("--max-rounds")),
            Self::Interrupt => ("interrupt", None),
        }
    }
}

/// A job was stopped by a limit.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub struct LimitError {
    /// Which limit.
    pub limit: Limit,
    /// Its value, with its unit.
    pub value: String,
    /// The rules that were firing, the busiest first.
    pub rules: Vec<String>,
    /// A loop among those rules, if one was found. A higher limit is then unlikely to help.
    pub hint: Option<String>,
    /// That loop was seen in the steps from the input itself, so no higher limit will help.
    pub is_endless: bool,
}

impl fmt::Display for LimitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.limit {
            Limit::Interrupt => f.write_str("interrupted")?,
            limit => write!(
                f,
                "the {} limit of {} was reached",
                limit.describe().0,
                self.value
            )?,
        }
        if !self.rules.is_empty() {
            write!(f, "; rules firing: {}", self.rules.join(", "))?;
        }
        Ok(())
    }
}

impl Limits {
    fn now(&self) -> Instant {
        static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
        match &self.work_clock {
            None => Instant::now(),
            Some(work) => *EPOCH + Duration::from_micros(work.load(Ordering::Relaxed)),
        }
    }

    fn value(&self, limit: Limit) -> u64 {
        match limit {
            Limit::Time | Limit::Interrupt => u64::MAX,
            // Heaps are addressed by 31-bit word offsets.
            Limit::Memory => self.memory.min(1 << 33),
            Limit::Input => self.input.min(1 << 31),
            Limit::Output => self.output,
            Limit::Size => self.size.min(1 << 31),
            Limit::Exponent => self.exponent,
            Limit::Arity => self.arity.min(1 << 24),
            Limit::Expansion => self.expansion,
            Limit::Imports => self.imports,
            Limit::Work => self.work,
            Limit::Rounds => self.rounds.unwrap_or(u64::MAX),
        }
    }

    /// Fails, with an error that names the limit, if `amount` is past it.
    #[inline]
    pub fn allow(&self, limit: Limit, amount: u64) -> Result<()> {
        if amount > self.value(limit) {
            Err(self.exceeded(limit))
        } else {
            Ok(())
        }
    }

    /// Checks the exponent of a power that is about to be written out.
    pub(crate) fn allow_copies(&self, copies: u64) -> Result<usize> {
        self.allow(Limit::Exponent, copies)?;
        self.allow(Limit::Size, copies)?;
        Ok(copies as usize)
    }

    #[cold]
    pub(crate) fn exceeded(&self, limit: Limit) -> Error {
        let value = match (limit, self.value(limit)) {
            (Limit::Time, _) => format!("{} s", self.time.unwrap_or_default().as_secs_f64()),
            (Limit::Memory | Limit::Input | Limit::Output, n) if n % (1 << 20) == 0 => {
                format!("{} MiB", n >> 20)
            }
            (Limit::Memory | Limit::Input | Limit::Output, n) => format!("{n} bytes"),
            (_, n) => n.to_string(),
        };
        Error::Limit(Box::new(LimitError {
            limit,
            value,
            rules: Vec::new(),
            hint: None,
            is_endless: false,
        }))
    }
}

impl Error {
    /// The limit that stopped the job, if one did.
    pub fn limit(&self) -> Option<Limit> {
        match self {
            Self::Limit(error) => Some(error.limit),
            _ => None,
        }
    }

    /// Whether a limit was exceeded, which a caller may answer without the result. An interrupt is
    /// not one of those, as it must end the whole call.
    pub(crate) fn is_exceeded_limit(&self) -> bool {
        self.limit().is_some_and(|limit| limit != Limit::Interrupt)
    }

    /// Gives a limit the value of a built-in bound that is lower than it.
    pub(crate) fn with_value(mut self, value: u64) -> Self {
        if let Self::Limit(error) = &mut self {
            error.value = value.to_string();
        }
        self
    }

    /// Names the rules that were firing when a limit was hit, from a sample of recent firings.
    pub(crate) fn firing<'r>(mut self, recent: impl IntoIterator<Item = &'r str>) -> Self {
        if let Self::Limit(error) = &mut self
            && error.rules.is_empty()
        {
            let mut counts = indexmap::IndexMap::<&str, usize>::new();
            recent
                .into_iter()
                .for_each(|name| *counts.entry(name).or_default() += 1);
            counts.sort_by(|_, a, _, b| b.cmp(a));
            error.rules = counts.keys().take(8).map(|&name| name.to_owned()).collect();
        }
        self
    }
}
