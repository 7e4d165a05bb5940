//! Sums and products as polynomials are written: `x^2 + 2*x*y + y^2 - 1/2`.
//!
//! The text reads back as an equal polynomial, which need not be the same term.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::print::{Context, bracketed, spell};
use super::{
    DIVIDE, MINUS, NEGATE, NEGATION, PLUS, POWER, PRODUCT, RAISE, SUM, TIMES, is_unchanged, latex,
};
use crate::notation::{Printer, Style};
use crate::polynomial::{Indeterminate, Monomials, Power, print_order};
use crate::term::{NodeId, Number, Signature, Symbol, Tree};

pub(super) fn has_usual_operators(signature: &Signature) -> bool {
    [PLUS, MINUS, TIMES, DIVIDE, NEGATE, RAISE]
        .into_iter()
        .all(|symbol| is_unchanged(signature, symbol))
}

/// False if the node is to be laid out as it is.
pub(super) fn lay_out(node: NodeId, printer: &mut Printer<'_>) -> bool {
    let head = printer.term.head(node);
    let inverted = inverted(printer, node);
    let is_ours = head == PLUS || head == TIMES || inverted.is_some();
    if !is_ours || printer.literal || !has_usual_operators(printer.signature) {
        return false;
    }
    match inverted {
        Some(name) => negative_power(name, printer),
        None if head == PLUS => sum(node, printer),
        None => product(node, printer),
    }
    true
}

/// The name that a node is the inverse of.
fn inverted(printer: &Printer<'_>, node: NodeId) -> Option<Symbol> {
    printer
        .signature
        .operator(printer.term.head(node))?
        .inverse_of
}

fn factors<'t>(term: &'t Tree, node: &'t NodeId) -> &'t [NodeId] {
    if term.head(*node) == TIMES {
        term.args(*node)
    } else {
        std::slice::from_ref(node)
    }
}

fn is_negative(term: &Tree, node: NodeId) -> bool {
    term.number(factors(term, &node)[0])
        .is_some_and(|number| *number < Number::ZERO)
}

/// A number has none, and an inverse has that of what it inverts.
fn name<'a>(printer: &Printer<'a>, node: NodeId) -> Option<&'a str> {
    let head = inverted(printer, node).map_or(printer.term.head(node), Into::into);
    Some(printer.signature.name_of(head, printer.term)).filter(|name| !name.is_empty())
}

/// For each of some different names, its place among them in the alphabet.
pub(super) fn alphabetical_ranks(names: &[&str]) -> Vec<u32> {
    let mut order = Vec::from_iter(0..names.len());
    order.sort_unstable_by_key(|&index| names[index]);
    let mut ranks = vec![0; names.len()];
    for (index, rank) in order.into_iter().zip(0..) {
        ranks[index] = rank;
    }
    ranks
}

/// The factors in the order in which they are printed.
fn ordered_factors(node: NodeId, printer: &Printer<'_>) -> Vec<NodeId> {
    let term = printer.term;
    let mut factors = factors(term, &node).to_vec();
    if printer.signature[TIMES].comm {
        // The first stays if it is a number, as its sign is the product's.
        let fixed = usize::from(term.number(factors[0]).is_some());
        factors[fixed..]
            .sort_by_key(|&factor| (!term.args(factor).is_empty(), name(printer, factor)));
    }
    factors
}

/// The members of a sum in the order in which they are printed. Only the names of factors count.
fn ordered_members(node: NodeId, printer: &Printer<'_>) -> Vec<NodeId> {
    let members = printer.term.args(node);
    let mut names = IndexSet::<&str, FxBuildHasher>::default();
    let mut monomials = Monomials::default();
    let mut powers: Vec<Power> = Vec::new();
    for &member in members {
        powers.clear();
        for factor in ordered_factors(member, printer) {
            let Some(name) = name(printer, factor) else {
                continue;
            };
            let letter = Power {
                base: Indeterminate::new(names.insert_full(name).0, false),
                exponent: inverted(printer, factor).map_or(1, |_| -1),
            };
            match powers.last_mut() {
                Some(last) if last.letter() == letter => last.exponent += letter.exponent,
                _ => powers.push(letter),
            }
        }
        monomials.push(&powers);
    }
    let order = print_order(&monomials, &alphabetical_ranks(&Vec::from_iter(names)));
    order.iter().map(|&index| members[index as usize]).collect()
}

fn sum(node: NodeId, printer: &mut Printer<'_>) {
    let term = printer.term;
    let members = ordered_members(node, printer);
    bracketed(printer, printer.context.splits(SUM), |printer, context| {
        for (index, &member) in members.iter().enumerate() {
            let unsigned = index > 0 && is_negative(term, member);
            if index > 0 {
                spell(if unsigned { MINUS } else { PLUS }, SUM.form, printer);
            }
            let context = context.of_operand(SUM, index, members.len());
            printer.operand(
                member,
                Context {
                    unsigned,
                    ..context
                },
            );
        }
    });
}

fn product(node: NodeId, printer: &mut Printer<'_>) {
    let term = printer.term;
    let outside = printer.context;
    let factors = ordered_factors(node, printer);
    let is_minus_one = term.number(factors[0]) == Some(&Number::Small(-1));
    let has_minus = is_minus_one && !outside.unsigned;
    let is_same = |&a: &NodeId, &b: &NodeId| {
        let is_same_leaf = term.args(a).is_empty() && term.head(a) == term.head(b);
        (a == b || is_same_leaf) && term.number(a).is_none()
    };
    let runs: Vec<&[NodeId]> = factors[usize::from(is_minus_one)..]
        .chunk_by(is_same)
        .collect();
    let loosest = match runs.len() {
        1 if has_minus => NEGATION,
        1 if !is_minus_one => POWER,
        _ => PRODUCT,
    };
    let needs = outside.splits(loosest) || (has_minus && outside.follows_operand());
    bracketed(printer, needs, |printer, mut context| {
        if has_minus {
            printer.sign("-");
            context.before = Some(NEGATION);
        }
        for (index, run) in runs.iter().enumerate() {
            match printer.style {
                _ if index == 0 => {}
                Style::Latex if term.args(run[0]).is_empty() && term.number(run[0]).is_none() => {
                    printer.text(" ")
                }
                _ => spell(TIMES, PRODUCT.form, printer),
            }
            let mut context = context.of_operand(PRODUCT, index, runs.len());
            context.unsigned = outside.unsigned && index == 0 && !is_minus_one;
            power(run, context, printer);
        }
    });
}

/// A run of equal factors.
fn power(run: &[NodeId], context: Context, printer: &mut Printer<'_>) {
    let further_copies = run.len() - 1;
    if further_copies == 0 || inverted(printer, run[0]).is_some() {
        return printer.operand(
            run[0],
            Context {
                further_copies,
                ..context
            },
        );
    }
    let base = match printer.style {
        Style::Text => context.of_operand(POWER, 0, 2),
        Style::Utf8 | Style::Latex => Context::of_base(),
    };
    printer.operand(run[0], base);
    raise(run.len() as i64, printer);
}

/// Some copies of the inverse of a name.
fn negative_power(name: Symbol, printer: &mut Printer<'_>) {
    let context = printer.context;
    let operator = &printer.signature[name];
    bracketed(printer, context.splits(POWER), |printer, _| {
        match (printer.style, &operator.latex) {
            (Style::Latex, Some(spelling)) => printer.text(spelling),
            (Style::Latex, None) => printer.leading(&latex::name(&operator.name)),
            _ => printer.text(&operator.name),
        }
        raise(-1 - context.further_copies as i64, printer);
    });
}

/// What follows the base of a power.
fn raise(exponent: i64, printer: &mut Printer<'_>) {
    printer.text(printer.style.choose("^", "", "^{"));
    printer.exponent(exponent);
    printer.text(printer.style.choose("", "", "}"));
}
