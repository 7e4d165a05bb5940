//! The ways in which a saturation reads its rules and identities.

use std::borrow::Cow;

use super::program::Program;
use super::schedule::Record;
use crate::engine::matching::Pattern;
use crate::engine::reducer::{Reducer, RuleIndex};
use crate::limits::Budget;
use crate::term::{Head, NodeId, Signature, Store, Tree};
use crate::theory::{FlatRule, RuleKind, operators_above};

/// The work that may go into finding out whether a left side is itself reducible.
const LEFT_SIDE_WORK: u64 = 10_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Find the least irreducible term. One-way rules keep their order, and hide what they rewrite.
    Simplify,
    /// Make two terms meet. One-way rules run both ways, in any order.
    Connect,
    /// Reach all that two terms can become. One-way rules run forwards, in any order.
    Join,
    /// Reach every term that equals one. One-way rules run both ways, in any order.
    Close,
}

impl Goal {
    fn undoes_rules(self) -> bool {
        matches!(self, Self::Connect | Self::Close)
    }

    /// Whether the result is of use only if nothing was left out.
    fn is_exhaustive(self) -> bool {
        matches!(self, Self::Join | Self::Close)
    }
}

/// A rule or an identity, read one way.
pub(super) struct Direction<'t> {
    pub pattern: Pattern<'t>,
    pub rule: usize,
    pub backwards: bool,
    pub grows: bool,
    /// Its left side is itself reducible, so only superseded nodes can match it.
    pub sees_hidden: bool,
    pub program: Option<Program>,
    pub record: Record,
}

#[derive(Default)]
pub(super) struct Directions<'t> {
    pub usable: Vec<Direction<'t>>,
    /// Those with a new variable on the right. Where one matches, it has endless results.
    pub generative: Vec<Pattern<'t>>,
    /// Some direction has instances that no search finds.
    pub incomplete: bool,
}

impl<'t> Directions<'t> {
    pub fn new(
        rules: &'t [FlatRule],
        goal: Goal,
        store: &mut Store<'_>,
        one_way: &RuleIndex<'_>,
        budget: &Budget<'_>,
    ) -> Self {
        let signature = store.signature;
        let mut directions = Self::default();
        for (index, rule) in rules.iter().enumerate() {
            let reversible =
                (rule.kind == RuleKind::Identity || goal.undoes_rules()) && !is_symmetric(rule);
            for backwards in [false, true] {
                let way = match backwards {
                    false => Cow::Borrowed(rule),
                    true if reversible => Cow::Owned(rule.reversed()),
                    true => continue,
                };
                directions.incomplete |= has_hidden_instances(&way, signature);
                if way.left.computes(signature) || way.left.number(way.left.root).is_some() {
                    continue;
                }
                if way.left.head(way.left.root).var().is_some() {
                    let is_whole = classes_are_all_terms(signature);
                    let is_meant = rule.kind == RuleKind::DirectedIdentity && !backwards;
                    let searchable = way.unbound().is_none()
                        && signature.weights.is_none()
                        && (is_meant || goal.is_exhaustive() && is_whole);
                    directions.incomplete |= !searchable || !is_whole;
                    if !searchable {
                        continue;
                    }
                } else if way.unbound().is_some() {
                    directions.generative.push(Pattern::new(way, signature));
                    continue;
                }
                let left = store.import(&way.left);
                let right = store.import(&way.right);
                let sees_hidden = rule.is_identity() && {
                    let allowance = budget.portion(LEFT_SIDE_WORK);
                    let reduct =
                        Reducer::new(store, one_way, &mut (), &allowance).normalize_stored(left);
                    !reduct.is_ok_and(|reduct| reduct == left)
                };
                let keeps_order = goal == Goal::Simplify && !rule.is_identity();
                let program = if keeps_order {
                    None
                } else {
                    Program::new(&way, store)
                };
                let pattern = if keeps_order {
                    Pattern::narrow(way, signature)
                } else {
                    Pattern::new(way, signature)
                };
                let grows = if rule.is_identity() {
                    store.size(right) > store.size(left)
                } else {
                    backwards
                };
                directions.usable.push(Direction {
                    pattern,
                    rule: index,
                    backwards,
                    grows,
                    sees_hidden,
                    program,
                    record: Record::default(),
                });
            }
        }
        directions
            .usable
            .sort_by_key(|direction| direction.pattern.rule.is_identity());
        directions
    }
}

/// Whether the classes of a graph are exactly the subterms: no weights, no parts of flat nodes,
/// and no numbers, each of which is a sum of others.
fn classes_are_all_terms(signature: &Signature) -> bool {
    let is_plain = |symbol| !signature[symbol].assoc && signature[symbol].unit.is_none();
    signature.weights.is_none()
        && signature.numbers().is_none()
        && signature.symbols().all(is_plain)
}

/// Whether an instance of the left side can lack its shape: it computes, or a unit vanishes from it.
fn has_hidden_instances(rule: &FlatRule, signature: &Signature) -> bool {
    let left = &rule.left;
    let root = left.head(left.root);
    let is_unit = |op| {
        signature[op]
            .unit
            .as_ref()
            .is_some_and(|unit| unit.is(root, left))
    };
    let is_value = left.number_of(root).is_some()
        || [false, true]
            .iter()
            .any(|&value| signature.truth(value).is_some_and(|truth| root == truth));
    let folds = left
        .ids()
        .any(|node| signature.arithmetic(left.head(node)).is_some());
    let may_vanish = |var| {
        let is_free =
            |&op: &_| signature[op].unit.is_some() && rule.member_of(var).all(|own| own != op);
        operators_above(left, var, signature).iter().any(is_free)
    };
    is_value
        || folds
        || left.computes(signature)
        || signature.symbols().any(is_unit)
        || rule.vars().any(may_vanish)
}

/// Whether swapping the sides only renames the variables, as with commutativity.
fn is_symmetric(rule: &FlatRule) -> bool {
    let shape = |sides: [&Tree; 2]| {
        let mut seen = indexmap::IndexSet::new();
        let mut label = |side: &Tree, node: NodeId| match side.head(node) {
            Head::Var(var) => (None, seen.insert_full(var).0, None),
            head => (
                head.symbol(),
                side.args(node).len(),
                side.number(node).cloned(),
            ),
        };
        sides.map(|side| {
            side.preorder()
                .map(|node| label(side, node))
                .collect::<Vec<_>>()
        })
    };
    rule.guards.is_empty() && shape([&rule.left, &rule.right]) == shape([&rule.right, &rule.left])
}
