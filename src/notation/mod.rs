//! Text to term and back, in each field's own notation.

pub(crate) mod group;
pub(crate) mod higman;
pub(crate) mod infix;
mod numerals;
pub(crate) mod prefix;
mod printer;
mod reader;
pub(crate) mod regex;
pub(crate) mod vcsn;

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

pub(crate) use printer::{Printer, latex_text};
pub(crate) use reader::{Builder, Reader, unclosed, unexpected};

use crate::error::Result;
use crate::limits::Limits;
use crate::polynomial::Expanded;
use crate::term::{NodeId, Signature, Store, Symbol, TermId};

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

/// The operators by which a notation puts weights on terms.
#[derive(Clone, Copy)]
pub(crate) struct Weighting {
    /// In a rule, a left weight that need not be there.
    pub optional: Symbol,
    pub left: Symbol,
    pub right: Symbol,
    /// Of two weights.
    pub product: Symbol,
}

pub(crate) trait Notation: Any + Debug + Send + Sync {
    /// The word after `syntax` in a rule file.
    fn name(&self) -> &'static str;

    /// The operators that the notation itself knows.
    fn signature(&self) -> Signature;

    /// Reads `text`, which is not blank, into `builder`.
    fn read(&self, text: &str, builder: &mut Builder<'_>) -> Result<NodeId>;

    /// Prints one node, leaving its arguments to the printer.
    fn lay_out<'a>(&'a self, node: NodeId, printer: &mut Printer<'a>);

    /// The text of a polynomial, if that can be had without its tree.
    fn print_expanded(
        &self,
        _expanded: &Expanded,
        _signature: &Signature,
        _style: Style,
        _limits: &Limits,
    ) -> Result<Option<String>> {
        Ok(None)
    }

    /// The letters, if terms are words in a group or a monoid.
    fn alphabet(&self) -> Option<&group::Alphabet> {
        None
    }

    /// The letters and weights, if terms are rational expressions.
    fn expressions(&self) -> Option<&vcsn::Vcsn> {
        None
    }

    /// The notation that rules are written in, if it is another.
    fn of_rules(&self) -> Option<&dyn Notation> {
        None
    }

    /// Whether each character of a term counts as it stands.
    fn is_verbatim(&self) -> bool {
        false
    }

    /// Remarks on the parts of a term's text that other programs would read in another way.
    fn notes_on_text(&self, _text: &str) -> Vec<String> {
        Vec::new()
    }

    /// Whether a form is worse than the input if its text is longer, whatever its size.
    fn seeks_short_text(&self) -> bool {
        false
    }

    fn weighting(&self) -> Option<Weighting> {
        None
    }

    /// Whether a rule file may make a binary operator associative or commutative.
    fn takes_laws(&self, _symbol: Symbol) -> bool {
        true
    }

    /// Whether a rule file may change how an operator is typeset.
    fn takes_latex(&self, _symbol: Symbol) -> bool {
        false
    }

    /// Whether operators can stand between, before and after their arguments as a file declares.
    fn takes_fixities(&self) -> bool {
        false
    }

    /// Whether the operator can occur in a term that is being rewritten.
    fn is_written(&self, _symbol: Symbol) -> bool {
        true
    }

    /// Whether `[...]` can be a class of letters, so that it need not be the index of a family.
    fn has_letter_classes(&self) -> bool {
        false
    }

    /// For a notation without free names, the `index`-th of some terms that have little in
    /// common. Greater depths give larger ones.
    fn sample(&self, _store: &mut Store<'_>, _index: usize, _depth: usize) -> Option<TermId> {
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
pub(crate) struct Syntax(Arc<dyn Notation>);

impl crate::term::Spelling for Syntax {
    fn spell(&self, tree: &crate::term::Tree, signature: &Signature) -> Option<String> {
        let limits = Limits {
            time: None,
            ..Default::default()
        };
        Printer::new(tree, signature, Style::Text)
            .print(&*self.0, &limits)
            .ok()
    }
}

impl Syntax {
    pub fn new(notation: impl Notation) -> Self {
        Self(Arc::new(notation))
    }

    pub fn prefix() -> Self {
        Self::new(prefix::Prefix)
    }

    /// For a field's own code. The rest asks what a notation can do, not which one it is.
    pub fn downcast<N: Notation>(&self) -> Option<&N> {
        let notation: &dyn Any = &*self.0;
        notation.downcast_ref()
    }
}

impl std::ops::Deref for Syntax {
    type Target = dyn Notation;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}
