//! Rules that stand for several: an optional weight is there or not, and a variable held to the
//! letters of a group is each of them in turn. The engines then see only plain rules.

use super::family::Scope;
use crate::error::{Error, Result};
use crate::notation::Weighting;
use crate::term::{Arena, Head, NodeId, Symbol, Var};
use crate::theory::{Draft, Guard, Rule};

pub(super) fn variants(draft: &Draft, rule: Rule, scope: &Scope<'_>) -> Result<Vec<Rule>> {
    let mut pending = vec![rule];
    let mut done = Vec::new();
    while let Some(rule) = pending.pop() {
        let split = match draft.syntax.weighting() {
            Some(weighting) => split_optional_weight(draft, weighting, &rule)?,
            None if draft.syntax.alphabet().is_some() => split_letter(draft, &rule)?,
            None => None,
        };
        match split {
            Some(rules) => {
                scope.spend(rules.len() as u64)?;
                pending.extend(rules.into_iter().rev());
            }
            None => done.push(flatten_pattern(draft, drop_unused_variables(draft, rule)?)?),
        }
    }
    Ok(done)
}

fn split_optional_weight(
    draft: &Draft,
    weighting: Weighting,
    rule: &Rule,
) -> Result<Option<Vec<Rule>>> {
    let optional = |side: &crate::term::Tree| {
        let node = side
            .preorder()
            .find(|&node| side.head(node) == weighting.optional)?;
        Some(side.head(side.args(node)[1]))
    };
    let Some(weight) = optional(&rule.left) else {
        let misplaced = rule
            .condition_sides()
            .chain([&rule.right])
            .find_map(optional);
        return misplaced.map_or(Ok(None), |_| {
            Err(Error::invalid(
                "an optional weight belongs on the left side",
            ))
        });
    };
    if weight.var().is_none() {
        return Err(Error::invalid(
            "an optional weight cannot have another weight beside it",
        ));
    }
    let is_weight =
        |arena: &Arena<NodeId>, args: &[NodeId], at: usize| arena.head(args[at]) == weight;
    let present = rule.map_terms(|term| {
        term.rebuild(&draft.signature, |arena, head, args| {
            let head = if head == weighting.optional && is_weight(arena, args, 1) {
                weighting.left.into()
            } else {
                head
            };
            Ok(arena.push(head, args))
        })
    })?;
    let one = draft
        .signature
        .weights
        .map(|weights| weights.one())
        .expect("expressions have weights");
    let absent = rule.map_terms(|term| {
        let unweighted = term.rebuild(&draft.signature, |arena, head, args| {
            let Weighting {
                optional,
                left,
                right,
                product,
            } = weighting;
            let weighs = [optional, left, right, product]
                .iter()
                .any(|&op| head == op);
            Ok(if weighs && is_weight(arena, args, 1) {
                args[0]
            } else if head == product && is_weight(arena, args, 0) {
                args[1]
            } else {
                arena.push(head, args)
            })
        })?;
        unweighted.rebuild(&draft.signature, |arena, head, args| {
            Ok(if head == weight {
                arena.push_number(one.clone())
            } else {
                arena.push(head, args)
            })
        })
    })?;
    let mut absent = absent;
    absent
        .guards
        .retain(|guard| !matches!(guard, Guard::Member(var) | Guard::Is { var, .. } if Head::Var(*var) == weight));
    Ok(Some(vec![present, absent]))
}

fn split_letter(draft: &Draft, rule: &Rule) -> Result<Option<Vec<Rule>>> {
    let held = rule.guards.iter().find_map(|guard| match guard {
        Guard::Is {
            var,
            class,
            negated: false,
        } => Some((*var, class.symbols()?)),
        _ => None,
    });
    let Some((held, letters)) = held else {
        return Ok(None);
    };
    let allowed = |letter: &&Symbol| {
        rule.guards.iter().all(|guard| match guard {
            Guard::Is {
                var,
                class,
                negated,
            } if *var == held => class.contains(&rule.left, (**letter).into(), 0) != *negated,
            _ => true,
        })
    };
    let instance = |&letter: &Symbol| {
        let mut rule = rule.map_terms(|term| {
            term.rebuild(&draft.signature, |arena, head, args| {
                Ok(arena.push(
                    if head == Head::Var(held) {
                        letter.into()
                    } else {
                        head
                    },
                    args,
                ))
            })
        })?;
        rule.guards.retain(
            |guard| !matches!(guard, Guard::Member(var) | Guard::Is { var, .. } if *var == held),
        );
        Ok(rule)
    };
    let mut rules = letters
        .iter()
        .filter(allowed)
        .map(instance)
        .collect::<Result<Vec<Rule>>>()?;
    rules.retain_mut(settle_letter_comparisons);
    Ok(Some(rules))
}

/// Decides `$x < $y` and its like once both are letters. False if the rule can never apply.
fn settle_letter_comparisons(rule: &mut Rule) -> bool {
    let mut possible = true;
    rule.guards.retain(|guard| {
        let Guard::Compare {
            left,
            relation,
            right,
        } = guard
        else {
            return true;
        };
        let letter =
            |side: &crate::term::Tree| crate::notation::group::letter(side.head(side.root));
        let Some((a, b)) = letter(left).zip(letter(right)) else {
            return true;
        };
        possible &= relation.holds(a.cmp(&b));
        false
    });
    possible
}

/// Multiplies out the powers in a word with variables, which loses a variable under the exponent 0.
fn flatten_pattern(draft: &Draft, rule: Rule) -> Result<Rule> {
    match draft.syntax.alphabet() {
        Some(alphabet) if !rule.is_ground() => drop_unused_variables(
            draft,
            rule.map_terms(|term| alphabet.flatten(term, &draft.limits))?,
        ),
        _ => Ok(rule),
    }
}

/// Also flattens every side, and leaves no node that the root does not reach.
fn drop_unused_variables(draft: &Draft, rule: Rule) -> Result<Rule> {
    let mut numbers: Vec<Option<Var>> = vec![None; rule.variables.len()];
    let mut names = Vec::new();
    let mut renumber = |var: Var| {
        *numbers[var.index()].get_or_insert_with(|| {
            names.push(rule.variables[var.index()].clone());
            Var(names.len() as u32 - 1)
        })
    };
    let mut result = rule.map_terms(|term| {
        term.rebuild(&draft.signature, |arena, head, args| {
            Ok(arena.push(
                head.var().map_or(head, |var| Head::Var(renumber(var))),
                args,
            ))
        })
    })?;
    for guard in &mut result.guards {
        if let Guard::Member(var) | Guard::Is { var, .. } = guard {
            *var = renumber(*var);
        }
    }
    result.variables = names;
    Ok(result)
}
