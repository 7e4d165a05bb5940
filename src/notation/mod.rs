//! Text to term and back, in each field's own notation.

pub(crate) mod group;
pub(crate) mod higman;
pub(crate) mod prefix;
mod printer;
mod reader;
pub(crate) mod vcsn;

pub(crate) use printer::{Printer, latex_text};
pub(crate) use reader::{Builder, Reader, unclosed, unexpected};

use crate::error::Result;
use crate::term::{NodeId, Signature, Symbol};

/// How a term is printed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// ASCII, as terms are typed.
    #[default]
    Text,
    /// With Greek letters, subscripts and superscripts.
    Utf8,
    /// For the math mode of LaTeX.
    Latex,
}

impl Style {
    pub(crate) fn choose<T>(self, text: T, utf8: T, latex: T) -> T {
        match self {
            Self::Text => text,
            Self::Utf8 => utf8,
            Self::Latex => latex,
        }
    }
}

pub(crate) trait Notation {
    /// The word after `syntax` in a rule file.
    fn name(&self) -> &'static str;

    /// The operators that the notation itself knows.
    fn signature(&self) -> Signature;

    /// Reads `text`, which is not blank, into `builder`.
    fn read(&self, text: &str, builder: &mut Builder<'_>) -> Result<NodeId>;

    /// Prints one node, leaving its arguments to the printer.
    fn lay_out<'a>(&'a self, node: NodeId, printer: &mut Printer<'a>);

    /// The letters, if terms are words in a group or a monoid.
    fn alphabet(&self) -> Option<&group::Alphabet> {
        None
    }

    /// What goes between the copies of a repetition `{... for k in 1..n}`.
    fn separator(&self) -> &'static str {
        " "
    }

    /// The guards, such as `letter`, that hold of a fixed set of constants.
    fn classes(&self) -> Vec<(&'static str, Vec<Symbol>)> {
        Vec::new()
    }
}

/// The notation of a theory, with its parameters.
#[derive(Clone, Debug)]
pub(crate) enum Syntax {
    Prefix,
    Higman(higman::Higman),
    Vcsn(vcsn::Vcsn),
    Group(group::Alphabet),
}

impl std::ops::Deref for Syntax {
    type Target = dyn Notation;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Prefix => &prefix::Prefix,
            Self::Higman(higman) => higman,
            Self::Vcsn(vcsn) => vcsn,
            Self::Group(alphabet) => alphabet,
        }
    }
}
