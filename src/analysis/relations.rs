//! A theory as the bundled rules for polynomials, and relations that each rewrite a monomial.
//!
//! Those rules bring every polynomial to its expanded form, which the tests hold them to. So for a
//! theory that has exactly them beside its relations, only the relations are in question.

use std::collections::BTreeSet;

use super::{Analysis, Remark};
use crate::error::{Result, abridge};
use crate::limits::Budget;
use crate::load::shape::added_rules;
use crate::notation::Style;
use crate::term::{Arithmetic, Head, NodeId, Number, Signature, Symbol, Tree};
use crate::theory::Rule;

/// A right side that expands to more monomials, or to longer ones, is left to the other methods.
const MOST_MONOMIALS: usize = 1_000;
const LONGEST_MONOMIAL: usize = 200;

pub(super) type Word = Vec<Symbol>;

pub(super) struct Relation {
    pub left: Word,
    /// The monomials of the right side, also those that would cancel.
    pub right: BTreeSet<Word>,
}

pub(super) struct Relations {
    pub list: Vec<Relation>,
    /// The names that commute with all others.
    pub central: Vec<Symbol>,
    pub product: Symbol,
}

impl Relations {
    /// The central names of a word, and the others.
    pub fn split(&self, word: &[Symbol]) -> (Word, Word) {
        word.iter()
            .partition(|letter| self.central.contains(letter))
    }
}

impl Analysis<'_> {
    pub(super) fn relations(&self, budget: &Budget<'_>) -> Result<Option<Relations>> {
        let theory = self.theory;
        let signature = &theory.signature;
        let is_polynomial = theory.is_polynomial();
        let Some(product) = signature.find("*").filter(|_| is_polynomial) else {
            return Ok(None);
        };
        if has_further_attributes(signature) || theory.has_identities() {
            return Ok(None);
        }
        let Some(added) = added_rules(theory, budget)? else {
            return Ok(None);
        };
        if !added.iter().all(|rule| rule.is_ground()) {
            return Ok(None);
        }
        // The bundled rules without variables cancel inverses, and are relations like the others.
        let ground = theory.written.iter().filter(|rule| rule.is_ground());
        let Some(list) = ground.map(|rule| relation(rule, signature)).collect() else {
            return Ok(None);
        };
        let is_central = |&symbol: &Symbol| {
            signature[symbol].arity == 0 && theory.is_central(&signature[symbol].name)
        };
        let central = signature.symbols().filter(is_central).collect();
        Ok(Some(Relations {
            list,
            central,
            product,
        }))
    }
}

impl Analysis<'_> {
    /// A remark on each of some rules whose left side is a polynomial but no bare monomial. Such a
    /// rule applies only where a term has just that sum, or just that coefficient.
    pub(super) fn would_be_relations(&self, suspects: &[usize]) -> Vec<Remark> {
        let theory = self.theory;
        let is_suspect = |rule: &&Rule| {
            theory.is_polynomial()
                && !rule.is_identity()
                && rule.guards.is_empty()
                && has_sum_or_coefficient(&rule.left, &theory.signature)
        };
        let remark = |rule: &Rule| {
            let as_written = theory.left_sides_with_powers.get(&rule.label);
            let [left, right] = [as_written.unwrap_or(&rule.left), &rule.right].map(|side| {
                let text = theory.show(side, &rule.variables, Style::Text);
                abridge(&text.unwrap_or_default()).to_string()
            });
            Remark {
                kind: "relation",
                origin: rule.origin.clone(),
                message: format!(
                    "the left side of `{}` is not a bare monomial, so the rule misses its multiples; \
                     `relation {left} = {right}` applies to them all",
                    rule.name
                ),
            }
        };
        let mut rules = Vec::from_iter(
            suspects
                .iter()
                .map(|&index| &theory.written[index])
                .filter(is_suspect),
        );
        rules.dedup_by_key(|rule| &rule.origin);
        rules.into_iter().map(remark).collect()
    }
}

/// Whether a term is a polynomial in names and calls, and more than a product of their powers.
fn has_sum_or_coefficient(term: &Tree, signature: &Signature) -> bool {
    let operation = |node| signature.arithmetic(term.head(node));
    let is_exponent = |node, index| index == 1 && operation(node) == Some(Arithmetic::Power);
    let nodes = term.postorder_through(term.root, |node, index| {
        operation(node).is_some() && !is_exponent(node, index)
    });
    let second = |node| term.number(term.args(node)[1]);
    let is_polynomial = |&node: &NodeId| match operation(node) {
        None => term.head(node).var().is_none(),
        Some(
            Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Negate | Arithmetic::Multiply,
        ) => true,
        Some(Arithmetic::Divide) => second(node).is_some(),
        Some(Arithmetic::Power) => second(node).is_some_and(|n| n.is_integer() && !n.is_negative()),
        Some(_) => false,
    };
    let is_bare = |&node: &NodeId| match operation(node) {
        None => term.number(node).is_none(),
        Some(operation) => matches!(operation, Arithmetic::Multiply | Arithmetic::Power),
    };
    nodes.iter().all(is_polynomial) && !nodes.iter().all(is_bare)
}

/// Whether an operator other than the sum and the product has a law or a lazy argument.
fn has_further_attributes(signature: &Signature) -> bool {
    let operators = signature.symbols().map(|symbol| &signature[symbol]);
    operators
        .filter(|op| !matches!(op.arithmetic, Some(Arithmetic::Add | Arithmetic::Multiply)))
        .any(|op| op.has_laws() || !op.lazy.is_empty())
}

fn relation(rule: &Rule, signature: &Signature) -> Option<Relation> {
    let left = &rule.left;
    let is_product =
        |node: &NodeId| signature.arithmetic(left.head(*node)) == Some(Arithmetic::Multiply);
    let factors = left.preorder().filter(|node| !is_product(node));
    let word = factors
        .map(|node| name(signature, left.head(node)))
        .collect::<Option<Word>>()?;
    let is_plain = rule.guards.is_empty() && word.len() <= LONGEST_MONOMIAL;
    is_plain.then_some(Relation {
        left: word,
        right: monomials(&rule.right, signature)?,
    })
}

/// A constant that arithmetic never gives.
fn name(signature: &Signature, head: Head) -> Option<Symbol> {
    let truth = [false, true].map(|value| signature.truth(value));
    head.symbol()
        .filter(|&symbol| signature[symbol].arity == 0 && !truth.contains(&Some(symbol)))
}

fn monomials(term: &Tree, signature: &Signature) -> Option<BTreeSet<Word>> {
    let one = || BTreeSet::from([Word::new()]);
    let mut values: Vec<BTreeSet<Word>> = Vec::new();
    for node in term.ids() {
        let head = term.head(node);
        let mut args = term.args(node).iter().map(|arg| &values[arg.index()]);
        let last_number = term.args(node).last().and_then(|&last| term.number(last));
        let value = match (signature.arithmetic(head), last_number) {
            _ if term.number(node).is_some() => one(),
            (None, _) => BTreeSet::from([vec![name(signature, head)?]]),
            (Some(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Negate), _) => {
                args.flatten().cloned().collect()
            }
            (Some(Arithmetic::Multiply), _) => {
                args.try_fold(one(), |product, factor| times(&product, factor))?
            }
            (Some(Arithmetic::Divide), Some(_)) => args.next()?.clone(),
            (Some(Arithmetic::Power), Some(&Number::Small(exponent)))
                if (1..=LONGEST_MONOMIAL as i64).contains(&exponent) =>
            {
                let base = args.next()?;
                (0..exponent).try_fold(one(), |power, _| times(&power, base))?
            }
            _ => return None,
        };
        values.push(value);
    }
    Some(values.swap_remove(term.root.index()))
}

fn times(a: &BTreeSet<Word>, b: &BTreeSet<Word>) -> Option<BTreeSet<Word>> {
    if a.len() * b.len() > MOST_MONOMIALS {
        return None;
    }
    let products = a
        .iter()
        .flat_map(|u| b.iter().map(move |v| [&u[..], v].concat()));
    products
        .map(|word| (word.len() <= LONGEST_MONOMIAL).then_some(word))
        .collect()
}
