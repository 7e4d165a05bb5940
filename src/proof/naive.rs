//! Guards, and the plainest possible rewriting for those that compare normal forms.
//!
//! It tries everything, and shares nothing with the engines' matcher. The tests use it as their oracle.

use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Head, NodeId, Store, TermId, Tree};
use crate::theory::{FlatRule, Guard};

type Bindings = Vec<Option<TermId>>;

pub(crate) fn guards_hold(
    store: &mut Store<'_>,
    rules: &[FlatRule],
    rule: &FlatRule,
    values: &[TermId],
    budget: &Budget<'_>,
) -> Result<bool> {
    for guard in &rule.guards {
        let holds = match guard {
            Guard::Member(var) => {
                let spreads = |side: &Tree, head| {
                    side.ids().any(|node| {
                        side.head(node) == head
                            && side
                                .args(node)
                                .iter()
                                .any(|&arg| side.head(arg) == Head::Var(*var))
                    })
                };
                let head = store.head(values[var.index()]);
                // Read from right to left, an identity is matched on its other side.
                !store.signature.is_assoc(head)
                    || !spreads(&rule.left, head)
                    || (rule.two_way && !spreads(&rule.right, head))
            }
            Guard::Is {
                var,
                class,
                negated,
            } => {
                class.contains(
                    store.head(values[var.index()]),
                    store.args(values[var.index()]).len(),
                ) != *negated
            }
            Guard::Compare {
                left,
                relation,
                right,
            } => {
                let left = store.instantiate(left, values);
                let right = store.instantiate(right, values);
                let left = normalize(store, rules, left, budget)?;
                let right = normalize(store, rules, right, budget)?;
                relation.holds(store.compare(left, right))
            }
        };
        if !holds {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(crate) fn normalize(
    store: &mut Store<'_>,
    rules: &[FlatRule],
    mut term: TermId,
    budget: &Budget<'_>,
) -> Result<TermId> {
    'steps: loop {
        // Each level of recursion counts as memory, so a condition that never ends meets a limit.
        let _level = budget.descend()?;
        budget.memory(store.bytes())?;
        let args = store
            .args(term)
            .to_vec()
            .into_iter()
            .map(|arg| deeper(|| normalize(store, rules, arg, budget)))
            .collect::<Result<Vec<_>>>()?;
        term = store.apply(store.head(term), &args);
        for rule in rules
            .iter()
            .filter(|rule| !rule.two_way && rule.is_usable())
        {
            if let Some(&reduct) = deeper(|| rewrites(store, rules, rule, term, budget))?.first() {
                term = reduct;
                continue 'steps;
            }
        }
        return Ok(term);
    }
}

/// Every way to apply `rule` at the root of `term`.
pub(crate) fn rewrites(
    store: &mut Store<'_>,
    rules: &[FlatRule],
    rule: &FlatRule,
    term: TermId,
    budget: &Budget<'_>,
) -> Result<Vec<TermId>> {
    let head = store.head(term);
    let mut reducts = Vec::new();
    budget.spend(1)?;
    if head != rule.left.head(rule.left.root) {
        return Ok(reducts);
    }
    let mut splits = vec![[Vec::new(), vec![term], Vec::new()]];
    if store.signature.is_assoc(head) {
        let members = store.args(term).to_vec();
        let comm = store.signature.is_comm(head);
        let starts = 0..if comm { 1 } else { members.len() };
        splits.clear();
        for start in starts {
            splits.extend(
                parts(&members[start..], comm, budget)?
                    .into_iter()
                    .map(|(taken, rest)| [members[..start].to_vec(), taken, rest]),
            );
        }
    }
    for [before, taken, after] in splits {
        let redex = store.join(head, &taken);
        for bindings in matches(
            store,
            &rule.left,
            rule.left.root,
            redex,
            vec![None; rule.variables.len()],
            budget,
        )? {
            let values: Vec<TermId> = bindings.into_iter().flatten().collect();
            if guards_hold(store, rules, rule, &values, budget)? {
                let whole = [
                    &before[..],
                    &[store.instantiate(&rule.right, &values)],
                    &after,
                ]
                .concat();
                reducts.push(if whole.len() == 1 {
                    whole[0]
                } else {
                    store.apply(head, &whole)
                });
            }
        }
    }
    Ok(reducts)
}

/// Each way to take some members, a prefix unless `comm`, and what is left.
fn parts(
    members: &[TermId],
    comm: bool,
    budget: &Budget<'_>,
) -> Result<Vec<(Vec<TermId>, Vec<TermId>)>> {
    let ways = if comm {
        1_usize
            .checked_shl(members.len() as u32)
            .unwrap_or(usize::MAX)
            - 1
    } else {
        members.len()
    };
    budget.memory(ways.saturating_mul(64 + 4 * members.len()))?;
    budget.spend(ways)?;
    let select = |way: usize, inside: bool| {
        let is_inside = |index: usize| {
            if comm {
                way >> index & 1 == 1
            } else {
                index < way
            }
        };
        (0..members.len())
            .filter(|&index| is_inside(index) == inside)
            .map(|index| members[index])
            .collect()
    };
    Ok((1..=ways)
        .map(|way| (select(way, true), select(way, false)))
        .collect())
}

fn matches(
    store: &mut Store<'_>,
    pattern: &Tree,
    node: NodeId,
    term: TermId,
    mut bindings: Bindings,
    budget: &Budget<'_>,
) -> Result<Vec<Bindings>> {
    if let Head::Var(var) = pattern.head(node) {
        return Ok(if *bindings[var.index()].get_or_insert(term) == term {
            vec![bindings]
        } else {
            Vec::new()
        });
    }
    if !pattern.same_head(pattern.head(node), store, store.head(term)) {
        return Ok(Vec::new());
    }
    let head = store.head(term);
    let signature = store.signature;
    let mut states = vec![(bindings, store.args(term).to_vec())];
    for &child in pattern.args(node) {
        let mut next = Vec::new();
        for (bindings, free) in states {
            for (taken, rest) in parts(&free, signature.is_comm(head), budget)?
                .into_iter()
                .filter(|part| part.0.len() == 1 || signature.is_assoc(head))
            {
                let piece = store.join(head, &taken);
                let found =
                    deeper(|| matches(store, pattern, child, piece, bindings.clone(), budget))?;
                next.extend(found.into_iter().map(|bindings| (bindings, rest.clone())));
            }
        }
        states = next;
    }
    Ok(states
        .into_iter()
        .filter(|state| state.1.is_empty())
        .map(|state| state.0)
        .collect())
}
