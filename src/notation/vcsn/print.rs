//! Vcsn's output: the fewest parentheses, runs as exponents, and sums of letters as classes.

use super::{
    COMPLEMENT, CONJUNCTION, INFILTRATION, LEFT_WEIGHT, ONE, OPTION, OPTIONAL_WEIGHT, PLUS,
    PRODUCT, RIGHT_WEIGHT, SHUFFLE, STAR, SUM, Vcsn, WEIGHT_PRODUCT, WEIGHT_SUM, ZERO,
};
use crate::notation::{Printer, Style};
use crate::term::{Head, NodeId, Tree};

const POSTFIX: u8 = 6;
const LEAF: u8 = 7;
/// The fewest letters that print as a class.
const CLASS: usize = 4;

fn rank(head: Head) -> u8 {
    match head.symbol() {
        Some(SUM) => 1,
        Some(CONJUNCTION | SHUFFLE | INFILTRATION) => 2,
        Some(PRODUCT) => 3,
        Some(LEFT_WEIGHT | OPTIONAL_WEIGHT) => 4,
        Some(RIGHT_WEIGHT) => 5,
        Some(STAR | COMPLEMENT | OPTION | PLUS) => POSTFIX,
        _ => LEAF,
    }
}

/// The longest run of letters in increasing order that `members` starts with.
fn increasing_letters(term: &Tree, members: &[NodeId]) -> Vec<usize> {
    let mut letters: Vec<usize> = Vec::new();
    for &member in members {
        match Vcsn::letter(term.head(member)) {
            Some(letter) if letters.last().is_none_or(|&last| last < letter) => {
                letters.push(letter)
            }
            _ => break,
        }
    }
    letters
}

struct Layout<'a, 'p> {
    vcsn: &'a Vcsn,
    printer: &'p mut Printer<'a>,
    term: &'a Tree,
    style: Style,
    literal: bool,
}

pub(super) fn lay_out<'a>(vcsn: &'a Vcsn, node: NodeId, printer: &mut Printer<'a>) {
    let term = printer.term;
    let style = printer.style;
    let literal = printer.literal;
    Layout {
        vcsn,
        printer,
        term,
        style,
        literal,
    }
    .node(node);
}

impl<'a> Layout<'a, '_> {
    fn text(&mut self, text: &'a str, utf8: &'a str, latex: &'a str) {
        self.printer.text(self.style.choose(text, utf8, latex));
    }

    fn node(&mut self, node: NodeId) {
        let head = self.term.head(node);
        let args = self.term.args(node);
        match head.symbol() {
            Some(ZERO) => self.text(r"\z", "∅", r"\emptyset"),
            Some(ONE) => self.text(r"\e", "ε", r"\varepsilon"),
            Some(SUM) => self.sum(args),
            Some(PRODUCT) => self.product(args),
            Some(CONJUNCTION) => self.infix(head, args, "&", r" \& "),
            Some(SHUFFLE) => self.infix(head, args, ":", r" \between "),
            Some(INFILTRATION) => self.infix(head, args, "&:", r" \uparrow "),
            Some(WEIGHT_SUM) => self.infix(head, args, " + ", " + "),
            Some(WEIGHT_PRODUCT) => self.infix(head, args, " * ", r" \cdot "),
            Some(STAR) => {
                self.raised(args[0]);
                self.text("*", "*", "^{*}");
            }
            Some(OPTION) => {
                self.raised(args[0]);
                self.text("?", "?", "^{?}");
            }
            Some(PLUS) => {
                self.raised(args[0]);
                self.text("{+}", "{+}", "^{+}");
            }
            Some(COMPLEMENT) => {
                self.raised(args[0]);
                self.text("{c}", "ᶜ", "^{c}");
            }
            Some(LEFT_WEIGHT | OPTIONAL_WEIGHT) => {
                self.weight(args[1]);
                self.printer
                    .text(if head == OPTIONAL_WEIGHT { "?" } else { "" });
                self.text("", "", r"\,");
                self.child(args[0], head);
            }
            Some(RIGHT_WEIGHT) => {
                self.child(args[0], head);
                self.text("", "", r"\,");
                self.weight(args[1]);
            }
            _ if let Some(letter) = Vcsn::letter(head) => self.letter(letter),
            _ if let Some(number) = self.term.number(node) => {
                let latex = self.style == Style::Latex;
                self.printer.leading(&if latex {
                    self.vcsn.weights.latex(number)
                } else {
                    number.to_string()
                });
            }
            _ => {}
        }
    }

    fn letter(&mut self, letter: usize) {
        let (text, latex) = &self.vcsn.spellings[letter];
        self.text(text, text, latex);
    }

    fn weight(&mut self, weight: NodeId) {
        self.text("<", "⟨", r" \left\langle ");
        self.printer.node(weight);
        self.text(">", "⟩", r" \right\rangle ");
    }

    fn is_one_class(&self, node: NodeId) -> bool {
        let members = self.term.args(node);
        let long_sum = self.term.head(node) == SUM && members.len() >= CLASS && !self.literal;
        long_sum && increasing_letters(self.term, members).len() == members.len()
    }

    fn parenthesized(&mut self, node: NodeId) {
        self.text("(", "(", r"\left(");
        self.printer.node(node);
        self.text(")", ")", r"\right)");
    }

    fn child(&mut self, node: NodeId, parent: Head) {
        let head = self.term.head(node);
        let marked_run = head == parent
            && self.printer.is_highlighted(node)
            && self.printer.signature.is_assoc(head);
        let ambiguous =
            self.literal && (parent == PRODUCT || parent == LEFT_WEIGHT) && head == RIGHT_WEIGHT;
        let tight = rank(head) > rank(parent)
            || rank(head) == LEAF
            || self.is_one_class(node)
            || marked_run;
        match Vcsn::letter(head) {
            Some(letter) if !self.literal => self.letter(letter),
            _ if tight && !ambiguous => self.printer.node(node),
            _ => self.parenthesized(node),
        }
    }

    /// The operand of a star, a complement or an exponent.
    fn raised(&mut self, node: NodeId) {
        if rank(self.term.head(node)) < POSTFIX && !self.is_one_class(node) {
            return self.parenthesized(node);
        }
        self.text("", "", "{");
        self.printer.node(node);
        self.text("", "", "}");
    }

    fn infix(&mut self, head: Head, members: &[NodeId], text: &'a str, latex: &'a str) {
        for (index, &member) in members.iter().enumerate() {
            if index > 0 {
                self.text(text, text, latex);
            }
            self.child(member, head);
        }
    }

    fn product(&mut self, members: &[NodeId]) {
        // A space keeps a variable's name apart from a letter after it.
        let gap = if self.printer.variables.is_empty() {
            ""
        } else {
            " "
        };
        let literal = self.literal;
        for (index, run) in members.chunk_by(|a, b| a == b && !literal).enumerate() {
            if index > 0 {
                self.text(gap, gap, r" \, ");
            }
            let is_letter = Vcsn::letter(self.term.head(run[0])).is_some();
            // The shortest run that Vcsn prints as a power.
            let shortest_power = if is_letter {
                self.style.choose(5, 3, 3)
            } else {
                2
            };
            if run.len() < shortest_power {
                self.infix(PRODUCT.into(), run, gap, r" \, ");
            } else {
                self.raised(run[0]);
                self.text("{", "", "^{");
                self.printer.exponent(run.len() as i64);
                self.text("}", "", "}");
            }
        }
    }

    fn sum(&mut self, mut members: &[NodeId]) {
        loop {
            let letters = increasing_letters(self.term, members);
            if letters.len() >= CLASS && !self.literal {
                self.class(&letters);
                members = &members[letters.len()..];
            } else {
                self.child(members[0], SUM.into());
                members = &members[1..];
            }
            if members.is_empty() {
                return;
            }
            let latex = self.printer.signature[SUM].latex.as_deref().unwrap_or("+");
            self.text("", "", " ");
            self.text("+", "+", latex);
            self.text("", "", " ");
        }
    }

    fn class(&mut self, letters: &[usize]) {
        let alphabet = self.vcsn.letters.len();
        let negated = 3 * letters.len() > 2 * alphabet;
        let missing: Vec<usize> = (0..alphabet)
            .filter(|x| negated && letters.binary_search(x).is_err())
            .collect();
        self.printer.text("[");
        if negated {
            self.text("^", "^", r"\hat{}");
        }
        let listed = if negated { &missing } else { letters };
        for run in listed.chunk_by(|a, b| a + 1 == *b) {
            if let [first, _, .., last] = *run {
                self.letter(first);
                self.text("-", "-", r"\textrm{-}");
                self.letter(last);
            } else {
                for &letter in run.iter() {
                    self.letter(letter);
                }
            }
        }
        self.printer.text("]");
    }
}
