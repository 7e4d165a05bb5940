//! The part of a theory that the machine can run.
//!
//! A term whose symbols are all in scope leads only to such terms. Any other goes to the general
//! reducer, so one operator that the machine lacks costs only the jobs that can reach it.

use std::borrow::Cow;

use super::bags::lower::has_bag;
use super::bags::plan::Plan;
use crate::engine::matching::Pattern;
use crate::term::{Head, Signature, Symbol, Tree};
use crate::theory::{FlatRule, Guard, Relation};

/// Each guard has its own table of a listed class, where the general reducer shares one.
const MOST_LISTED: usize = 256;

pub(super) struct Scope(Vec<bool>);

impl Scope {
    pub fn new(signature: &Signature, rules: &[&FlatRule]) -> Self {
        let is_known = |symbol: Symbol| {
            let operator = &signature[symbol];
            let is_bag = operator.assoc && operator.comm && operator.arithmetic.is_none();
            operator.lazy.is_empty()
                && operator.unit.is_none()
                && (is_bag || !operator.assoc && !operator.comm)
        };
        let mut scope = Self(signature.symbols().map(is_known).collect());

        // For each symbol, the rules that lead to it.
        let mut users = vec![Vec::new(); signature.len()];
        let mut excluded: Vec<Symbol> = signature
            .symbols()
            .filter(|symbol| !scope.0[symbol.index()])
            .collect();
        for rule in rules {
            let Some(head) = rule
                .left
                .head(rule.left.root)
                .symbol()
                .filter(|_| scope.has(&rule.left))
            else {
                continue;
            };
            for side in rule.condition_sides().chain([&rule.right]) {
                for symbol in side.ids().filter_map(|node| side.head(node).symbol()) {
                    users[symbol.index()].push(head);
                }
            }
            excluded.extend((!can_compile(rule, signature)).then_some(head));
        }
        while let Some(symbol) = excluded.pop() {
            scope.0[symbol.index()] = false;
            excluded.append(&mut users[symbol.index()]);
        }
        scope
    }

    pub fn has(&self, term: &Tree) -> bool {
        let has = |head: Head| head.symbol().is_none_or(|symbol| self.0[symbol.index()]);
        term.ids().all(|node| has(term.head(node)))
    }

    pub fn is_whole(&self) -> bool {
        !self.0.contains(&false)
    }
}

fn can_compile(rule: &FlatRule, signature: &Signature) -> bool {
    let is_supported = |guard: &Guard| match guard {
        // In an instance at units, it may speak of an operator that is no longer there.
        Guard::Member(_) => rule.units.is_empty(),
        Guard::Is { class, .. } => class
            .symbols()
            .is_none_or(|symbols| symbols.len() <= MOST_LISTED),
        // The general reducer orders terms faster, so only numbers make that worth doing here.
        Guard::Compare { relation, .. } => {
            matches!(relation, Relation::Equal | Relation::Different)
                || signature.numbers().is_some()
        }
    };
    let has_plan = || {
        let pattern = Pattern::narrow(Cow::Borrowed(rule), signature);
        match signature.is_assoc(pattern.head()) {
            true => Plan::at_root(&pattern, signature).is_some(),
            false => Plan::nested(&pattern, signature).is_some(),
        }
    };
    rule.guards.iter().all(is_supported) && (!has_bag(&rule.left, signature) || has_plan())
}
