//! The instances of a rule in which some variables are units.
//!
//! A unit vanishes from its node, so such an instance has another shape than its rule. Listing them
//! lets every matcher and every analysis work modulo associativity and commutativity alone.

use super::{FlatRule, Guard, RuleKind, operators_above};
use crate::error::Result;
use crate::limits::{Limit, Limits};
use crate::term::{Arena, Head, NodeId, Signature, Store, TermId, Tree, Unit, Var};

/// For each variable, the unit that it is, if any.
type Choice<'s> = Vec<Option<&'s Unit>>;

/// The instances that can do something, those with fewer units first.
pub(super) fn instances(
    rule: &FlatRule,
    signature: &Signature,
    limits: &Limits,
) -> Result<Vec<FlatRule>> {
    let mut choices: Vec<Choice<'_>> = vec![vec![None; rule.variables.len()]];
    for var in rule.vars() {
        let without = choices.len();
        for unit in units_for(rule, var, signature) {
            limits.allow(Limit::Arity, (choices.len() + without) as u64)?;
            for index in 0..without {
                let mut choice = choices[index].clone();
                choice[var.index()] = Some(unit);
                choices.push(choice);
            }
        }
    }
    choices.sort_by_key(|choice| choice.iter().flatten().count());
    let mut store = Store::new(signature);
    let mut instances = Vec::new();
    for choice in &choices[1..] {
        let instance = instantiate(rule, choice, signature)?;
        if is_of_use(&instance, &mut store) {
            instances.push(instance);
        }
    }
    Ok(instances)
}

/// The declared units of the operators above a variable, as far as its guards allow them.
fn units_for<'s>(rule: &FlatRule, var: Var, signature: &'s Signature) -> Vec<&'s Unit> {
    let mut operators = operators_above(&rule.left, var, signature);
    if rule.kind == RuleKind::Identity {
        operators.extend(operators_above(&rule.right, var, signature));
    }
    let mut units = Vec::new();
    for op in operators
        .into_iter()
        .filter(|&op| signature[op].matches_unit)
    {
        let Some(unit) = &signature[op].unit else {
            continue;
        };
        let mut arena = Arena::<NodeId>::default();
        let head = unit.head(&mut arena);
        let allows = |guard: &Guard| match guard {
            Guard::Is {
                var: own,
                class,
                negated,
            } if *own == var => class.contains(&arena, head, 0) != *negated,
            _ => true,
        };
        let is_no_member = rule
            .member_of(var)
            .any(|op| signature[op].unit.as_ref() == Some(unit));
        if rule.guards.iter().all(allows) && !is_no_member && !units.contains(&unit) {
            units.push(unit);
        }
    }
    units
}

fn instantiate(rule: &FlatRule, choice: &Choice<'_>, signature: &Signature) -> Result<FlatRule> {
    let kept: Vec<Var> = rule
        .vars()
        .filter(|var| choice[var.index()].is_none())
        .collect();
    let renumbered = |var: Var| Some(Var(kept.binary_search(&var).ok()? as u32));
    let mut instance = rule.clone();
    instance.rule = rule.map_terms(|term| {
        let term = term.simplified(signature, |head| choice[head.var()?.index()].cloned())?;
        term.rebuild(signature, |arena, head, args| {
            Ok(arena.push(
                head.var().and_then(renumbered).map_or(head, Head::Var),
                args,
            ))
        })
    })?;
    instance.rule.guards.retain_mut(|guard| match guard {
        Guard::Member(var) | Guard::Is { var, .. } => {
            renumbered(*var).map(|new| *var = new).is_some()
        }
        Guard::Compare { .. } => true,
    });
    instance.members = rule
        .members
        .iter()
        .filter_map(|&(var, op)| Some((renumbered(var)?, op)))
        .collect();
    instance.rule.variables = kept
        .iter()
        .map(|var| rule.variables[var.index()].clone())
        .collect();
    let named = rule.variables.iter().zip(choice);
    instance.units = named
        .filter_map(|(name, unit)| Some((name.clone(), (*unit)?.clone())))
        .collect();
    Ok(instance)
}

/// An instance is left out if it would match everywhere or nowhere, or give back its own redex.
fn is_of_use(instance: &FlatRule, store: &mut Store<'_>) -> bool {
    let signature = store.signature;
    let left = store.import(&instance.left);
    let right = store.import(&instance.right);
    if instance.kind == RuleKind::Identity {
        return !holds(store, right, left) && !holds(store, left, right);
    }
    let head = store.head(left);
    let is_unit = signature.symbols().any(|op| {
        signature
            .unit(op.into())
            .is_some_and(|unit| unit.is(head, store))
    });
    head.symbol().is_some()
        && !is_unit
        && !has_only_numbers(instance, &instance.left, signature)
        && !holds(store, right, left)
}

/// Whether a left side has a node whose arithmetic is always done before any rule sees it.
fn has_only_numbers(rule: &FlatRule, left: &Tree, signature: &Signature) -> bool {
    let is_number = |&node: &NodeId| {
        left.number(node).is_some() || left.head(node).var().is_some_and(|var| rule.is_number(var))
    };
    let is_total = |node| {
        signature
            .arithmetic(left.head(node))
            .is_some_and(|operation| operation.unit().is_some())
    };
    left.ids()
        .any(|node| is_total(node) && left.args(node).iter().all(is_number))
}

fn holds(store: &Store<'_>, term: TermId, part: TermId) -> bool {
    store
        .eager_subterms(term)
        .into_iter()
        .any(|node| store.has_part(node, part))
}
