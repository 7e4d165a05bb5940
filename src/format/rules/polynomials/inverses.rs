//! The names that a theory of polynomials lists as `central` or as `invertible`.
//!
//! The inverse of `q` is a constant of its own, with the name `q^-1`. So the rules that cancel it,
//! and the relations that have it, rewrite monomials like any others. In a rule, `q^-1` and `1/q`
//! are read as that constant; in an input, the bundled rules make them so.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::error::{Error, Result, abridge};
use crate::format::rules::family::items;
use crate::notation::infix::is_word;
use crate::term::{Arena, Arithmetic, Head, NodeId, Number, Signature, Symbol, Tree};
use crate::theory::Draft;

type Parameters = IndexMap<String, String>;

fn listed<'p>(parameters: &'p Parameters, list: &str) -> impl Iterator<Item = &'p str> {
    items(parameters.get(list).map_or("", String::as_str))
}

fn inverse_name(name: &str) -> String {
    format!("{name}^-1")
}

/// The parameters as the rules see them: the inverse of a central name is central too.
pub(in crate::format::rules) fn with_central_inverses(parameters: &Parameters) -> Parameters {
    let mut extended = parameters.clone();
    for name in listed(parameters, "invertible") {
        if listed(parameters, "central").any(|central| central == name) {
            extended["central"] += &format!(" `{}`", inverse_name(name));
        }
    }
    extended
}

impl Draft {
    /// Declares the invertible names and their inverses.
    pub(in crate::format::rules) fn inverses(&mut self, parameters: &Parameters) -> Result<()> {
        for text in listed(parameters, "invertible") {
            if !is_word(text) {
                let message = format!(
                    "`{}` is not a plain name, so it cannot be invertible",
                    abridge(text)
                );
                return Err(Error::invalid(message));
            }
            let name = self.declare(text, 0)?;
            let inverse = self.declare(&inverse_name(text), 0)?;
            let signature = &mut self.signature;
            signature[name].inverse = Some(inverse);
            signature[inverse].inverse_of = Some(name);
            // Terms are sorted by their size first, and the two must come side by side.
            signature[inverse].cost = signature[name].cost;
        }
        Ok(())
    }

    /// Fails if no rule has the inverse of an invertible name, which could then never cancel.
    pub(in crate::format::rules) fn require_rules_for_inverses(&self) -> Result<()> {
        let signature = &self.signature;
        let lefts = self.rules.iter().map(|rule| &rule.left);
        let heads = lefts.flat_map(|left| left.ids().map(|node| left.head(node)));
        let inverted =
            FxHashSet::from_iter(heads.filter_map(|head| signature.operator(head)?.inverse_of));
        let lacks_rules =
            |name: &Symbol| signature[*name].inverse.is_some() && !inverted.contains(name);
        let Some(name) = signature.symbols().find(lacks_rules) else {
            return Ok(());
        };
        let message = format!("no rule cancels the inverse of `{}`", signature[name].name);
        Err(Error::invalid(message)
            .help("the rules for inverses come with `import ring` or `import algebra`"))
    }

    /// Marks the names of a list, as far as the rules have them.
    pub(super) fn mark_central(&mut self, list: &str) {
        for text in items(list) {
            let name = self
                .read(text)
                .ok()
                .and_then(|term| term.head(term.root).symbol());
            if let Some(name) = name.filter(|&name| self.signature[name].arity == 0) {
                self.signature[name].is_central = true;
            }
        }
    }
}

/// A side of a rule, with an inverse for each negative power of an invertible name and each
/// division by one.
pub(super) fn with_inverses(side: &Tree, signature: &Signature) -> Result<Tree> {
    let inverse = |arena: &mut Arena<NodeId>, node: NodeId| {
        let operator = signature.operator(arena.head(node))?;
        Some(arena.push(operator.inverse.or(operator.inverse_of)?, &[]))
    };
    let times = Head::from(signature.symbol_of(Arithmetic::Multiply));
    let rewritten = side.rebuild(signature, |arena, head, args| {
        Ok(match (signature.arithmetic(head), args) {
            (Some(Arithmetic::Divide), &[dividend, divisor])
                if let Some(inverse) = inverse(arena, divisor) =>
            {
                arena.push(times, &[dividend, inverse])
            }
            (Some(Arithmetic::Power), &[base, exponent])
                if let Some(exponent) = arena.number(exponent).cloned()
                    && exponent.is_integer()
                    && exponent.is_negative()
                    && let Some(inverse) = inverse(arena, base) =>
            {
                let copies = arena.push_number(exponent.negated());
                match exponent == Number::MINUS_ONE {
                    true => inverse,
                    false => arena.push(head, &[inverse, copies]),
                }
            }
            _ => arena.push(head, args),
        })
    })?;
    rewritten.simplified(signature, |_| None)
}
