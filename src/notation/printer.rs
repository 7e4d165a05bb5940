//! Printing without recursion: a notation lays out one node at a time, and the rest waits on a stack.

use super::infix::{self, Context};
use super::{Notation, Style};
use crate::error::Result;
use crate::limits::{Limit, Limits};
use crate::term::{Head, NodeId, Signature, Tree, Var};
use crate::text::to_superscript;

enum Piece<'a> {
    Node(NodeId),
    Text(&'a str),
    Exponent(i64),
    Operand { node: NodeId, context: Context },
    Sign(&'a str),
    Escaped(&'a str),
}

pub(crate) struct Printer<'a> {
    pub term: &'a Tree,
    pub signature: &'a Signature,
    pub style: Style,
    /// The names of the variables; those without one are numbered.
    pub variables: &'a [String],
    /// Keep the shape of the term visible, and the text fit to be read back.
    pub literal: bool,
    /// A node to set between two marks.
    pub highlight: Option<(NodeId, &'a str, &'a str)>,
    /// What stands around the node being laid out, if it was given to [`operand`](Self::operand).
    pub(super) context: Context,
    out: String,
    pieces: Vec<Piece<'a>>,
    /// The pieces from here on belong to the node being laid out.
    base: usize,
}

impl<'a> Printer<'a> {
    pub fn new(term: &'a Tree, signature: &'a Signature, style: Style) -> Self {
        let out = String::with_capacity(4 * term.len().min(1 << 10));
        let pieces = Vec::with_capacity(16);
        Self {
            term,
            signature,
            style,
            variables: &[],
            literal: false,
            highlight: None,
            context: Context::default(),
            out,
            pieces,
            base: 0,
        }
    }

    pub fn print(mut self, notation: &'a dyn Notation, limits: &Limits) -> Result<String> {
        self.print_node(notation, self.term.root, limits)
    }

    /// The text of one node, as if it stood alone.
    pub(super) fn print_node(
        &mut self,
        notation: &'a dyn Notation,
        node: NodeId,
        limits: &Limits,
    ) -> Result<String> {
        /// Past this many bytes it pays to work out how long the whole text must be.
        const LONG_OUTPUT: usize = 1 << 20;
        let mut next_check = LONG_OUTPUT;
        self.context = Context::default();
        self.pieces.push(Piece::Node(node));
        while let Some(piece) = self.pieces.pop() {
            self.base = self.pieces.len();
            match piece {
                Piece::Text(text) => self.out.push_str(text),
                Piece::Exponent(exponent) => self.exponent(exponent),
                Piece::Node(node) => self.lay_out(notation, node),
                Piece::Operand { node, context } => {
                    self.context = context;
                    self.lay_out(notation, node);
                }
                Piece::Sign(sign) => self.sign(sign),
                Piece::Escaped(name) => self.escaped(name),
            }
            if self.out.len() > next_check {
                // Sharing can make a small term print for ever; a leaf takes at least a byte.
                next_check = usize::MAX;
                limits.allow(Limit::Output, self.term.tree_size() / 4)?;
            }
            limits.allow(Limit::Output, self.out.len() as u64)?;
        }
        Ok(self.take())
    }

    /// The text so far, which then starts anew.
    pub(super) fn take(&mut self) -> String {
        std::mem::take(&mut self.out)
    }

    #[inline]
    fn lay_out(&mut self, notation: &'a dyn Notation, node: NodeId) {
        let marks = self.highlight.filter(|highlight| highlight.0 == node);
        if let Some((_, open, _)) = marks {
            self.text(open);
        }
        match self.term.head(node) {
            Head::Var(var) => self.variable(var),
            _ => notation.lay_out(node, self),
        }
        if let Some((_, _, close)) = marks {
            self.text(close);
        }
        self.pieces[self.base..].reverse();
    }

    fn variable(&mut self, var: Var) {
        let name = self
            .variables
            .get(var.index())
            .cloned()
            .unwrap_or_else(|| format!("$x{}", var.0 + 1));
        let name = if self.style == Style::Latex {
            format!(r"\mathit{{{}}}", latex_text(&name[1..]))
        } else {
            name
        };
        self.leading(&name);
    }

    pub fn is_highlighted(&self, node: NodeId) -> bool {
        self.highlight.is_some_and(|highlight| highlight.0 == node)
    }

    /// Whether nothing of the current node is waiting, so that text can go straight out.
    #[inline]
    pub fn is_leading(&self) -> bool {
        self.pieces.len() == self.base
    }

    /// Whether the next text starts the whole output.
    pub(super) fn is_at_start(&self) -> bool {
        self.out.is_empty() && self.is_leading()
    }

    #[inline]
    pub fn node(&mut self, node: NodeId) {
        self.pieces.push(Piece::Node(node));
    }

    #[inline]
    pub fn text(&mut self, text: &'a str) {
        if self.is_leading() {
            self.leading(text)
        } else {
            self.pieces.push(Piece::Text(text))
        }
    }

    pub(super) fn operand(&mut self, node: NodeId, context: Context) {
        self.pieces.push(Piece::Operand { node, context });
    }

    /// An infix operator's sign, set off from the sign before it if the two would read as another.
    pub(super) fn sign(&mut self, sign: &'a str) {
        if !self.is_leading() {
            return self.pieces.push(Piece::Sign(sign));
        }
        if self.style != Style::Latex && infix::would_fuse(self.signature, &self.out, sign) {
            self.out.push(' ');
        }
        self.out.push_str(sign);
    }

    /// A user's name in LaTeX.
    pub(super) fn escaped(&mut self, name: &'a str) {
        if self.is_leading() {
            self.out.push_str(&latex_text(name));
        } else {
            self.pieces.push(Piece::Escaped(name));
        }
    }

    /// Text that is not borrowed from the theory, which must come before the node's arguments.
    #[inline]
    pub fn leading(&mut self, text: &str) {
        debug_assert!(self.is_leading());
        push_short(text, &mut self.out);
    }

    /// The digits of an exponent, raised in the UTF-8 style.
    pub fn exponent(&mut self, exponent: i64) {
        if !self.is_leading() {
            self.pieces.push(Piece::Exponent(exponent));
        } else if self.style == Style::Utf8 {
            self.out.extend(to_superscript(&exponent.to_string()));
        } else if let Some(digit) = u32::try_from(exponent)
            .ok()
            .and_then(|n| char::from_digit(n, 10))
        {
            self.out.push(digit);
        } else {
            self.out.push_str(itoa::Buffer::new().format(exponent));
        }
    }
}

/// Most pieces are one byte or none, for which a call to copy them would take most of the time.
#[inline]
pub(super) fn push_short(text: &str, out: &mut String) {
    match text.as_bytes() {
        [] => {}
        &[byte] => out.push(char::from(byte & 0x7F)),
        _ => out.push_str(text),
    }
}

/// A user's name, escaped for the math mode of LaTeX.
pub(crate) fn latex_text(name: &str) -> String {
    let mut out = String::new();
    for c in name.chars() {
        match c {
            '\\' => out.push_str(r"\backslash{}"),
            '^' => out.push_str(r"\hat{}"),
            '~' => out.push_str(r"\sim{}"),
            '#' | '$' | '%' | '&' | '_' | '{' | '}' | ' ' => out.extend(['\\', c]),
            _ => out.push(c),
        }
    }
    out
}
