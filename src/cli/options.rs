//! The options that all commands share.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use canonry::{Engine, Limits, Loader, Source, Style, Theory};
use clap::{Args, ValueEnum};

use super::report::{Failure, Outcome};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Shared options")]
pub struct Options {
    /// Give a parameter of the theory a value
    #[arg(long, global = true, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
    /// Add the rules of a file after the theory's own
    #[arg(long, global = true, value_name = "FILE")]
    pub rules: Vec<PathBuf>,
    /// Leave out the rules of this name
    #[arg(long, global = true, value_name = "RULE")]
    pub without: Vec<String>,
    /// How to rewrite
    #[arg(long, global = true, value_enum, default_value = "auto")]
    engine: EngineName,
    /// Output format: text, utf8 or latex for terms; rules, rws or ari for theories; dot or svg for pictures
    #[arg(
        long,
        global = true,
        value_enum,
        value_name = "FORMAT",
        hide_possible_values = true
    )]
    to: Option<Format>,
    /// Read jobs from a file, one a line, in place of standard input
    #[arg(long, global = true, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Print one JSON object for each job
    #[arg(long, global = true)]
    pub json: bool,
    /// Stop a job after this long; 0 for never [default: 30]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Run this many jobs of a batch at once; 0 for one on each core
    #[arg(long, global = true, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(..=1024))]
    pub jobs: u16,
    #[command(flatten)]
    limits: LimitOptions,
    #[arg(skip)]
    interrupt: Option<Arc<AtomicBool>>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits (counts take K, M or G)")]
struct LimitOptions {
    /// Bytes of memory for one job [default: 1G]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes)]
    max_memory: Option<u64>,
    /// Bytes in a file, or in a line of a batch [default: 256M]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes)]
    max_input: Option<u64>,
    /// Bytes in one result [default: 512M]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes)]
    max_output: Option<u64>,
    /// Nodes in an input, or in one flat sum or product [default: 50M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_size: Option<u64>,
    /// The largest exponent that is written out [default: 10M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_exponent: Option<u64>,
    /// Arguments of a symbol, or letters of an alphabet [default: 10K]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_arity: Option<u64>,
    /// Members of all the families of a theory [default: 1M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_expansion: Option<u64>,
    /// Imports within imports [default: 64]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_imports: Option<u64>,
    /// Units of work for a saturation, or for the search for an order [default: 3M]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = count)]
    max_work: Option<u64>,
}

#[derive(ValueEnum, Clone, Copy, Debug)]
enum EngineName {
    Auto,
    Egraph,
    Direct,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Utf8,
    Latex,
    Rules,
    Rws,
    Ari,
    Dot,
    Svg,
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it like arity=3")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn seconds(text: &str) -> Result<Duration, String> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "write a number of seconds".to_owned())
}

fn scaled(text: &str, kilo: u64) -> Result<u64, String> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let power = ["", "K", "M", "G"].iter().position(|unit| {
        text[digits.len()..]
            .to_uppercase()
            .trim_end_matches(['I', 'B'])
            == *unit
    });
    let value = power
        .zip(digits.parse::<u64>().ok())
        .map(|(power, number)| number.saturating_mul(kilo.pow(power as u32)));
    value.ok_or_else(|| "write a whole number, with K, M or G if you like".to_owned())
}

fn bytes(text: &str) -> Result<u64, String> {
    scaled(text, 1024)
}

pub fn count(text: &str) -> Result<u64, String> {
    scaled(text, 1000)
}

/// `3..7`, or a single number.
pub fn range(text: &str) -> Result<(usize, usize), String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    first
        .parse()
        .ok()
        .zip(last.parse().ok())
        .filter(|(first, last)| first <= last)
        .ok_or_else(|| "write it like 5, or 2..4".to_owned())
}

impl Options {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        let given = &self.limits;
        limits.time = self.timeout.or(limits.time).filter(|time| !time.is_zero());
        limits.interrupt.clone_from(&self.interrupt);
        for (limit, value) in [
            (&mut limits.memory, given.max_memory),
            (&mut limits.input, given.max_input),
            (&mut limits.output, given.max_output),
            (&mut limits.size, given.max_size),
            (&mut limits.exponent, given.max_exponent),
            (&mut limits.arity, given.max_arity),
            (&mut limits.expansion, given.max_expansion),
            (&mut limits.imports, given.max_imports),
            (&mut limits.work, given.max_work),
        ] {
            *limit = value.unwrap_or(*limit);
        }
        limits
    }

    /// The same options, with Ctrl-C stopping the job at hand. A second Ctrl-C ends the program.
    pub fn interruptible(&self) -> Self {
        let flag = Arc::new(AtomicBool::new(false));
        let raised = Arc::clone(&flag);
        // Without the handler, Ctrl-C simply ends the program.
        let _ = ctrlc::set_handler(move || {
            if raised.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        });
        Self {
            interrupt: Some(flag),
            ..self.clone()
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn forget_interrupt(&self) {
        for flag in self.interrupt.iter() {
            flag.store(false, Ordering::Relaxed);
        }
    }

    pub fn loader(&self) -> Outcome<Loader> {
        let mut loader = Loader::new().limits(self.limits());
        loader = self
            .set
            .iter()
            .fold(loader, |loader, (name, value)| loader.set(name, value));
        loader = self.without.iter().fold(loader, Loader::without);
        self.rules.iter().try_fold(loader, |loader, path| {
            Ok(loader.rules(Source::read(path, &self.limits())?))
        })
    }

    pub fn load(&self, theory: &str) -> Outcome<Theory> {
        Ok(self.loader()?.load(theory)?)
    }

    pub fn engine(&self) -> Engine {
        match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Egraph => Engine::EGraph,
            EngineName::Direct => Engine::Direct,
        }
    }

    /// The value of `--to`, if it is one that this command writes.
    pub fn format(&self, offered: &[Format]) -> Outcome<Option<Format>> {
        let name = |format: &Format| format!("{format:?}").to_lowercase();
        match self.to {
            Some(format) if !offered.contains(&format) => Err(Failure::usage(format!(
                "this command cannot write {}",
                name(&format)
            ))
            .help(format!(
                "--to takes {}",
                offered.iter().map(name).collect::<Vec<_>>().join(", ")
            ))),
            format => Ok(format),
        }
    }

    pub fn style(&self) -> Outcome<Style> {
        Ok(
            match self.format(&[Format::Text, Format::Utf8, Format::Latex])? {
                Some(Format::Utf8) => Style::Utf8,
                Some(Format::Latex) => Style::Latex,
                _ => Style::Text,
            },
        )
    }
}
