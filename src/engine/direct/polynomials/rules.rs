//! Sorts the rules that a theory adds to those of a ring or an algebra: into relations, and others
//! with the places where each might apply.

use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::limits::Limit;
use crate::polynomial::monomial::length;
use crate::polynomial::{Evaluator, OtherRules, Reach, Relation, Ring, Trigger, can_be_separated};
use crate::term::{Arithmetic, Head, NodeId, Number, Signature, Store, Symbol, TermId, Tree, Unit};
use crate::theory::{Rule, Theory};

/// The work to expand the sides of a rule, beside this much for each of their nodes.
const EXPANDING_WORK: u64 = 100_000;
const NODE_WORK: u64 = 100;

fn symbols(side: &Tree) -> impl Iterator<Item = Symbol> {
    side.ids().filter_map(|node| side.head(node).symbol())
}

fn with_inverses(
    signature: &Signature,
    names: impl Iterator<Item = Symbol>,
) -> impl Iterator<Item = Symbol> {
    names.flat_map(|name| std::iter::once(name).chain(signature[name].inverse))
}

fn has_only_names(rule: &Rule, signature: &Signature) -> bool {
    let mut operators = symbols(&rule.left)
        .chain(symbols(&rule.right))
        .map(|symbol| &signature[symbol]);
    rule.guards.is_empty() && operators.all(|op| op.arity == 0 || op.arithmetic.is_some())
}

/// The constants of those rules that could be relations, in alphabetical order. An inverse counts as
/// the name that it inverts.
pub(super) fn names<'r>(
    signature: &Signature,
    rules: impl Iterator<Item = &'r Rule>,
) -> Vec<Symbol> {
    let rules = rules.filter(|rule| has_only_names(rule, signature));
    let all = rules.flat_map(|rule| symbols(&rule.left).chain(symbols(&rule.right)));
    let constants = all.filter(|&symbol| signature[symbol].arity == 0);
    let names =
        FxHashSet::from_iter(constants.map(|name| signature[name].inverse_of.unwrap_or(name)));
    let mut names = Vec::from_iter(names);
    names.sort_unstable_by_key(|&name| &signature[name].name);
    names
}

/// The factors of a side of a rule.
fn factors<'t>(side: &'t Tree, signature: &Signature) -> &'t [NodeId] {
    match signature.arithmetic(side.head(side.root)) {
        Some(Arithmetic::Multiply) => side.args(side.root),
        _ => std::slice::from_ref(&side.root),
    }
}

/// The relation that a rule is, in the first so many indeterminates.
pub(super) fn relation(
    rule: &Rule,
    names: usize,
    evaluator: &mut Evaluator<'_, '_>,
    ring: Ring<'_>,
) -> Result<Option<Relation>> {
    let signature = evaluator.store.signature;
    if !has_only_names(rule, signature) || !matches_multiples(rule, evaluator.store) {
        return Ok(None);
    }
    let one = |head: Head| head.var().map(|_| Unit::Number(Number::ONE));
    let left = rule.left.simplified(signature, one)?;
    let right = rule.right.simplified(signature, one)?;
    let work = EXPANDING_WORK + NODE_WORK * (left.len() + right.len()) as u64;
    // A rule whose sides take long to expand is left to the general reducer.
    let sides = ring.budget.attempt(work, |budget| {
        let mut expand = |side| evaluator.expand(side, Ring { budget, ..ring });
        Ok((expand(&left)?, expand(&right)?))
    });
    let (monomial, right) = match sides {
        Ok(Some(sides)) => sides,
        Err(error) if error.limit() != Some(Limit::Exponent) => return Err(error),
        _ => return Ok(None),
    };
    let has_value = evaluator.store.check_quotients().is_ok();
    let is_plain = has_value && right.bases().all(|base| base.index() < names);
    let Some((_, powers)) = monomial.as_term().filter(|_| is_plain) else {
        return Ok(None);
    };
    // A left side in which a name meets its inverse is never reached.
    let is_whole = length(powers) == factors(&left, signature).len() as u64;
    Ok(is_whole.then(|| Relation {
        left: powers.to_vec(),
        right,
    }))
}

/// Whether the left side of a rule is a monomial in names, and the rule applies to all its multiples.
///
/// Central names are sorted to the front of a product, so other factors can come between them and
/// the rest of the left side. The rule must have a variable for those, as `q*$m*x => $m*y` has.
fn matches_multiples(rule: &Rule, store: &mut Store<'_>) -> bool {
    let signature = store.signature;
    let commutes = signature[signature.symbol_of(Arithmetic::Multiply)].comm;
    let mut gaps = Vec::new();
    let mut previous: Option<TermId> = None;
    let mut has_gap = false;
    for &factor in factors(&rule.left, signature) {
        let name = match rule.left.head(factor) {
            Head::Symbol(name) if signature[name].arity == 0 => store.leaf(name),
            Head::Var(var) if !commutes && !has_gap && !gaps.contains(&var) => {
                gaps.push(var);
                has_gap = true;
                continue;
            }
            _ => return false,
        };
        let is_central = |term| signature.is_central(store.head(term));
        let is_sorted = |previous| {
            commutes
                || !is_central(name)
                || (is_central(previous) && store.compare(previous, name).is_le())
        };
        let fits = match previous {
            Some(previous) => {
                is_sorted(previous) && has_gap == can_be_separated(store, previous, name)
            }
            None => !has_gap,
        };
        if !fits {
            return false;
        }
        previous = Some(name);
        has_gap = false;
    }
    let first = factors(&rule.right, signature).iter();
    let leading = first.map_while(|&factor| rule.right.head(factor).var());
    !has_gap && leading.eq(gaps.iter().copied()) && rule.right.variables().eq(gaps)
}

/// `added` has the positions of all rules but the bundled ones, and `others` those of the one-way
/// rules among them that are no relations, both in order. `names` are those of the relations.
pub(super) fn other_rules(
    theory: &Theory,
    added: &[usize],
    others: &[usize],
    names: &[Symbol],
) -> Result<OtherRules> {
    let signature = &theory.signature;
    let is_bundled = |position: &usize| added.binary_search(position).is_err();
    let last_bundled = (0..theory.written.len()).rfind(is_bundled);
    let instances = theory
        .rules()?
        .iter()
        .filter(|rule| others.binary_search(&rule.source).is_ok());
    let triggers =
        instances.filter_map(|rule| trigger(rule, Some(rule.source) < last_bundled, signature));
    let rights = theory.one_way().flat_map(|rule| symbols(&rule.right));
    Ok(OtherRules {
        triggers: triggers.collect(),
        introduced: with_inverses(signature, rights).collect(),
        related: with_inverses(signature, names.iter().copied()).collect(),
    })
}

/// When a rule that is no relation might apply to what arithmetic builds. `is_early` says that it
/// stands before one of the bundled rules.
fn trigger(rule: &Rule, is_early: bool, signature: &Signature) -> Option<Trigger> {
    let left = &rule.left;
    let root = left.head(left.root);
    let is_flat = |node| {
        matches!(
            signature.arithmetic(left.head(node)),
            Some(Arithmetic::Add | Arithmetic::Multiply)
        )
    };
    let has_symbol = |&node: &NodeId| left.head(node).symbol().is_some();
    let reach = match signature.arithmetic(root) {
        None if left.args(left.root).is_empty() => Reach::Products,
        Some(Arithmetic::Multiply) if left.args(left.root).iter().all(has_symbol) => {
            Reach::Products
        }
        // Adding changes coefficients, which a number or a variable in a product can match.
        Some(Arithmetic::Add | Arithmetic::Multiply) => Reach::Sums,
        Some(_) if is_early => {
            let (reach, heads) = (Reach::Sums, Vec::new());
            return Some(Trigger { reach, heads });
        }
        _ => return None,
    };
    let nodes = left.postorder_through(left.root, |node, _| is_flat(node));
    let factors = nodes.into_iter().filter(|&node| !is_flat(node));
    let heads = factors
        .filter_map(|node| left.head(node).symbol())
        .collect();
    Some(Trigger { reach, heads })
}
