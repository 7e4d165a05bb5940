//! Where an operator stands among its arguments, and how tightly it binds them.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Left,
    Right,
    /// Infix, and a chain needs brackets.
    Unchained,
    Prefix,
    Postfix,
    /// Written as nothing, and nested to the left.
    Juxtaposition,
}

impl Form {
    pub const ALL: [Self; 6] = [
        Self::Left,
        Self::Right,
        Self::Unchained,
        Self::Prefix,
        Self::Postfix,
        Self::Juxtaposition,
    ];

    /// The attribute that declares it.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Left => "infixl",
            Self::Right => "infixr",
            Self::Unchained => "infix",
            Self::Prefix => "prefix",
            Self::Postfix => "postfix",
            Self::Juxtaposition => "juxtaposition",
        }
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Prefix | Self::Postfix => 1,
            _ => 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fixity {
    pub form: Form,
    /// The greater binds tighter.
    pub precedence: u16,
}

/// Which of two operators gets the operand between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    Earlier,
    Later,
    Ambiguous,
}

impl Fixity {
    pub const fn new(form: Form, precedence: u16) -> Self {
        Self { form, precedence }
    }

    /// Reading and printing both go by this, which is why they agree.
    pub fn against(self, later: Self) -> Grouping {
        use Form::{Juxtaposition, Left, Postfix, Prefix, Right};
        match (
            self.precedence.cmp(&later.precedence),
            self.form,
            later.form,
        ) {
            (Ordering::Greater, ..) => Grouping::Earlier,
            (Ordering::Less, ..) => Grouping::Later,
            (_, Left | Juxtaposition, Left | Juxtaposition | Postfix) => Grouping::Earlier,
            (_, Right | Prefix, Right) => Grouping::Later,
            _ => Grouping::Ambiguous,
        }
    }
}

impl std::fmt::Display for Fixity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.form.keyword(), self.precedence)
    }
}
