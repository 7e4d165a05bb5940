//! The options that all commands share.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use canonry::{Engine, Limits, Loader, Source, Style, Theory};
use clap::{Args, ValueEnum};

use super::limits::LimitOptions;
use super::report::{Failure, Outcome};

/// What a shell reports for a program that SIGINT ended.
const EXIT_ON_INTERRUPT: i32 = 130;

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
    /// The theory whose terms the operands are, if they are terms.
    #[arg(skip)]
    terms_of: Option<Theory>,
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
    let suffix = text[digits.len()..].to_uppercase();
    let unit = suffix.trim_end_matches(['I', 'B']);
    let power = ["", "K", "M", "G"].iter().position(|&known| known == unit);
    match (digits.parse::<u64>(), power) {
        (Ok(number), Some(power)) => Ok(number.saturating_mul(kilo.pow(power as u32))),
        _ => Err("write a whole number, with K, M or G if you like".to_owned()),
    }
}

pub fn bytes(text: &str) -> Result<u64, String> {
    scaled(text, 1024)
}

pub fn count(text: &str) -> Result<u64, String> {
    scaled(text, 1000)
}

/// `3..7`, or a single number.
pub fn range(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("write it like 5, or 2..4".to_owned()),
    }
}

impl Options {
    pub fn limits(&self) -> Limits {
        let mut limits = self.limits.over_defaults();
        match self.timeout {
            Some(Duration::ZERO) => limits.time = None,
            Some(time) => limits.time = Some(time),
            None => {}
        }
        limits.interrupt.clone_from(&self.interrupt);
        limits.progress = super::progress::counter();
        limits
    }

    /// The same options, with Ctrl-C stopping the job at hand. A second Ctrl-C ends the program.
    pub fn interruptible(&self) -> Self {
        let flag = Arc::new(AtomicBool::new(false));
        let raised = Arc::clone(&flag);
        // Without the handler, Ctrl-C simply ends the program.
        let _ = ctrlc::set_handler(move || {
            if raised.swap(true, Ordering::Relaxed) {
                std::process::exit(EXIT_ON_INTERRUPT);
            }
        });
        Self {
            interrupt: Some(flag),
            ..self.clone()
        }
    }

    /// The same options, for jobs that are terms of a theory.
    pub fn for_terms_of(&self, theory: &Theory) -> Self {
        Self {
            terms_of: Some(theory.clone()),
            ..self.clone()
        }
    }

    /// Whether operands are neither trimmed nor tidied.
    pub fn is_verbatim(&self) -> bool {
        self.terms_of.as_ref().is_some_and(Theory::is_verbatim)
    }

    /// Remarks on the way in which an operand is read.
    pub fn notes_on(&self, operand: &str) -> Vec<String> {
        match &self.terms_of {
            Some(theory) => theory.notes_on_text(operand),
            None => Vec::new(),
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn forget_interrupt(&self) {
        if let Some(flag) = &self.interrupt {
            flag.store(false, Ordering::Relaxed);
        }
    }

    pub fn loader(&self) -> Outcome<Loader> {
        let mut loader = Loader::new().limits(self.limits());
        for (name, value) in &self.set {
            loader = loader.set(name, value);
        }
        for rule in &self.without {
            loader = loader.without(rule);
        }
        for path in &self.rules {
            loader = loader.rules(Source::read(path, &self.limits())?);
        }
        Ok(loader)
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
        if let Some(format) = self.to
            && !offered.contains(&format)
        {
            let names: Vec<String> = offered.iter().map(name).collect();
            let failure = Failure::usage(format!("this command cannot write {}", name(&format)));
            return Err(failure.help(format!("--to takes {}", names.join(", "))));
        }
        Ok(self.to)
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
