//! Prints a polynomial from its list of terms, as its tree would be printed.
//!
//! The text of each indeterminate is made once. So each must print alike wherever it stands, as a
//! name or a call does, and the order of the terms must follow from the names alone.

use std::borrow::Cow;
use std::fmt::Write;

use dashu_int::ops::UnsignedAbs;
use rustc_hash::FxHashSet;

use super::polynomial::alphabetical_ranks;
use super::print::spell;
use super::{Infix, MINUS, PLUS, PRODUCT, SUM, TIMES, fixity, is_glyph};
use crate::error::Result;
use crate::limits::{Limit, Limits};
use crate::notation::printer::push_short;
use crate::notation::{Printer, Style};
use crate::polynomial::monomial::split;
use crate::polynomial::{Expanded, Monomial, Monomials, print_order};
use crate::term::{Number, Signature};
use crate::text::to_superscript;

struct Factor {
    text: String,
    is_call: bool,
}

/// The pieces of a polynomial's text, in one style.
struct Pieces {
    style: Style,
    /// By the indices of the indeterminates.
    factors: Vec<Factor>,
    plus: String,
    minus: String,
    times: String,
}

/// `None` if the polynomial must be printed from its tree.
pub(super) fn print(
    notation: &Infix,
    expanded: &Expanded,
    signature: &Signature,
    style: Style,
    limits: &Limits,
) -> Result<Option<String>> {
    let Some(names) = plain_names(expanded, signature) else {
        return Ok(None);
    };
    let mut printer = Printer::new(&expanded.indeterminates, signature, style);
    let pieces = Pieces::new(notation, expanded, &mut printer, limits)?;
    let monomials = in_printed_order(expanded, &names, signature);
    let mut out = String::new();
    for index in print_order(&monomials, &alphabetical_ranks(&names)) {
        let coefficient = &expanded.polynomial.coefficients()[index as usize];
        pieces.term(coefficient, &monomials[index as usize], &mut out);
        limits.allow(Limit::Output, out.len() as u64)?;
    }
    if expanded.polynomial.is_zero() {
        out.push('0');
    }
    Ok(Some(out))
}

/// The names of the indeterminates, if they all differ and none is an operator or a sign. That of
/// one which does not occur is empty.
fn plain_names<'a>(expanded: &'a Expanded, signature: &'a Signature) -> Option<Vec<&'a str>> {
    let tree = &expanded.indeterminates;
    let mut seen = FxHashSet::default();
    let name = |&node| {
        let head = tree.head(node);
        let name = signature.name_of(head, tree);
        let is_operator = head
            .symbol()
            .is_some_and(|symbol| fixity(signature, symbol).is_some());
        let is_plain = !is_operator && !is_glyph(name) && (name.is_empty() || seen.insert(name));
        is_plain.then_some(name)
    };
    expanded.nodes().iter().map(name).collect()
}

/// The monomials with their central factors as a tree has them printed. Where all commute, calls
/// follow names. Otherwise the rules have put the names in the order on terms.
fn in_printed_order<'a>(
    expanded: &'a Expanded,
    names: &[&str],
    signature: &Signature,
) -> Cow<'a, Monomials> {
    let tree = &expanded.indeterminates;
    let key = |index: usize| {
        let node = expanded.nodes()[index];
        let weight = match signature[TIMES].comm {
            true => u32::from(!tree.args(node).is_empty()),
            false => signature
                .operator(tree.head(node))
                .map_or(1, |name| name.cost),
        };
        (weight, names[index])
    };
    let is_central = |&index: &usize| signature.is_central(tree.head(expanded.nodes()[index]));
    let central = (0..names.len())
        .filter(|&index| !names[index].is_empty())
        .filter(is_central);
    let monomials = expanded.polynomial.monomials();
    if central.is_sorted_by_key(key) {
        return Cow::Borrowed(monomials);
    }
    let mut sorted = Monomials::default();
    for monomial in monomials.iter() {
        let mut powers = monomial.to_vec();
        powers[..split(monomial).0.len()].sort_by_key(|power| key(power.base.index()));
        sorted.push(&powers);
    }
    Cow::Owned(sorted)
}

impl Pieces {
    fn new<'a>(
        notation: &'a Infix,
        expanded: &Expanded,
        printer: &mut Printer<'a>,
        limits: &Limits,
    ) -> Result<Self> {
        let mut factors = Vec::new();
        let mut bytes = 0;
        for &node in expanded.nodes() {
            let text = printer.print_node(notation, node, limits)?;
            bytes += text.len() as u64;
            limits.allow(Limit::Output, bytes)?;
            let is_call = !expanded.indeterminates.args(node).is_empty();
            factors.push(Factor { text, is_call });
        }
        let [plus, minus, times] =
            [(PLUS, SUM), (MINUS, SUM), (TIMES, PRODUCT)].map(|(symbol, fixity)| {
                spell(symbol, fixity.form, printer);
                printer.take()
            });
        Ok(Self {
            style: printer.style,
            factors,
            plus,
            minus,
            times,
        })
    }

    #[inline]
    fn term(&self, coefficient: &Number, monomial: &Monomial, out: &mut String) {
        out.push_str(match (out.is_empty(), coefficient.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => &self.plus,
            (false, true) => &self.minus,
        });
        let has_number = monomial.is_empty() || !matches!(coefficient, Number::Small(1 | -1));
        if has_number {
            self.magnitude(coefficient, out);
        }
        for (index, power) in monomial.iter().enumerate() {
            let factor = &self.factors[power.base.index()];
            if has_number || index > 0 {
                let is_juxtaposed = self.style == Style::Latex && !factor.is_call;
                push_short(if is_juxtaposed { " " } else { &self.times }, out);
            }
            push_short(&factor.text, out);
            self.exponent(power.exponent, out);
        }
    }

    /// A number without its sign.
    #[inline]
    fn magnitude(&self, number: &Number, out: &mut String) {
        // Writing to a string cannot fail.
        let _ = match number {
            Number::Small(small) => out.write_str(itoa::Buffer::new().format(small.unsigned_abs())),
            Number::Fraction(fraction) => {
                let (above, below) = (fraction.numerator().unsigned_abs(), fraction.denominator());
                match self.style {
                    Style::Latex => write!(out, r"\frac{{{above}}}{{{below}}}"),
                    _ => write!(out, "{above}/{below}"),
                }
            }
            _ => write!(out, "{}", number.magnitude()),
        };
    }

    #[inline]
    fn exponent(&self, exponent: i64, out: &mut String) {
        let digit = |value: i64| char::from(b'0' + value as u8 % 10);
        match (self.style, exponent) {
            (_, 1) => {}
            (Style::Text, 2..100) => {
                out.push('^');
                if exponent >= 10 {
                    out.push(digit(exponent / 10));
                }
                out.push(digit(exponent));
            }
            (Style::Text, _) => out.extend(["^", itoa::Buffer::new().format(exponent)]),
            (Style::Utf8, _) => out.extend(to_superscript(itoa::Buffer::new().format(exponent))),
            (Style::Latex, _) => out.extend(["^{", itoa::Buffer::new().format(exponent), "}"]),
        }
    }
}
