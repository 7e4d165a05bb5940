//! What can go wrong: bad input, a limit, or a file that cannot be read.

use std::fmt;
use std::ops::Range;

use crate::limits::LimitError;

/// So many choices fit a line or two of a hint.
const MOST_CHOICES: usize = 16;
/// The distance of two names is quadratic, and a longer one is no slip of the hand.
const LONGEST_MISSPELLING: usize = 100;
/// In characters; with its message it still fits a line.
const LONGEST_QUOTATION: usize = 60;

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job was not done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A term, a rule file or an option is wrong.
    #[error(transparent)]
    Input(Box<InputError>),
    /// The job needs more than one of the [`Limits`](crate::Limits) allows.
    #[error(transparent)]
    Limit(Box<LimitError>),
    /// A file could not be read or written.
    #[error("{path}: {source}")]
    Io {
        /// The file, as the user named it.
        path: String,
        /// What the operating system said.
        source: std::io::Error,
    },
}

/// The kind of fault in an [`InputError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The text does not follow its grammar.
    Syntax,
    /// A name stands for nothing.
    UnknownName,
    /// The text is well formed, but what it says is impossible.
    Invalid,
    /// The input asks for a feature that this library does not have.
    Unsupported,
}

/// A fault in the input, with its cause and, where it has one, its place.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub struct InputError {
    /// The kind of fault.
    pub cause: Cause,
    /// What is wrong.
    pub message: String,
    /// What to write instead.
    pub help: Option<String>,
    /// The bytes at fault in the text that was being parsed.
    pub span: Option<Range<usize>>,
    /// The file, line and column, if the text came from a file.
    pub place: Option<Place>,
}

/// A place in a file, with enough of its line to show it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The line, cut short around the fault if it is long.
    pub excerpt: String,
    /// The characters of the excerpt that are at fault.
    pub underline: Range<usize>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)?;
        match &self.help {
            Some(help) => write!(f, " ({help})"),
            None => Ok(()),
        }
    }
}

impl Error {
    fn input(cause: Cause, message: String) -> Self {
        Self::Input(Box::new(InputError {
            cause,
            message,
            help: None,
            span: None,
            place: None,
        }))
    }

    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Self::input(Cause::Syntax, message.into())
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::input(Cause::Invalid, message.into())
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::input(Cause::Unsupported, message.into())
    }

    /// `name` is no `kind` of thing that exists; suggests the nearest of `known`, or lists them.
    pub(crate) fn unknown<S: AsRef<str>>(
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        let known: Vec<S> = known.into_iter().collect();
        let known: Vec<&str> = known.iter().map(S::as_ref).collect();
        let error = Self::input(
            Cause::UnknownName,
            format!("unknown {kind} `{}`", abridge(name)),
        );
        match nearest(name, &known) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None if known.is_empty() => error,
            None if known.len() <= MOST_CHOICES => {
                error.help(format!("choose from {}", known.join(", ")))
            }
            None => error.help(format!(
                "choose from {}, ...",
                known[..MOST_CHOICES].join(", ")
            )),
        }
    }

    pub(crate) fn io(path: impl AsRef<std::path::Path>, source: std::io::Error) -> Self {
        Self::Io {
            path: path.as_ref().display().to_string(),
            source,
        }
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        if let Self::Input(error) = &mut self {
            error.help = Some(help.into());
        }
        self
    }

    pub(crate) fn span(&self) -> Option<Range<usize>> {
        match self {
            Self::Input(error) => error.span.clone(),
            _ => None,
        }
    }

    /// Sets the bytes at fault, unless they are known already.
    pub(crate) fn at(mut self, span: Range<usize>) -> Self {
        if let Self::Input(error) = &mut self {
            error.span.get_or_insert(span);
        }
        self
    }

    /// Carries the span from a piece of text to the text that holds it.
    pub(crate) fn map_span(mut self, map: impl FnOnce(Range<usize>) -> Range<usize>) -> Self {
        if let Self::Input(error) = &mut self {
            error.span = error.span.take().map(map);
        }
        self
    }

    pub(crate) fn shifted(self, offset: usize) -> Self {
        self.map_span(|span| span.start + offset..span.end + offset)
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(name: &str, candidates: &[&'a str]) -> Option<&'a str> {
    let length = name.chars().count();
    if length > LONGEST_MISSPELLING {
        return None;
    }
    let lower = name.to_lowercase();
    let distance = |candidate: &str| {
        let last = candidate.rsplit('/').next().unwrap_or(candidate);
        [candidate, last]
            .map(|form| strsim::osa_distance(&lower, &form.to_lowercase()))
            .into_iter()
            .min()
    };
    let (best, candidate) = candidates
        .iter()
        .filter_map(|&c| Some((distance(c)?, c)))
        .min_by_key(|pair| pair.0)?;
    (best <= (length / 3).max(usize::from(length > 2))).then_some(candidate)
}

/// A piece of the user's text, short enough to quote in a message.
pub(crate) fn abridge(text: &str) -> String {
    abridge_to(text, LONGEST_QUOTATION)
}

/// At most so many characters of a text, and then `...` if it has more.
pub(crate) fn abridge_to(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// `1 argument`, `2 arguments`.
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}
