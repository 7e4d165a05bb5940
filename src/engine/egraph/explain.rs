//! Egg's explanation of an equality, as a chain of whole terms.

use egg::TreeExplanation;

use super::{Node, Saturation};
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Store, TermId};

/// A term, and the rule that turns the term before it into this one.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub term: TermId,
    pub rule: usize,
    pub backwards: bool,
}

pub(super) fn reason(rule: usize, backwards: bool) -> String {
    (2 * rule + usize::from(backwards)).to_string()
}

/// The terms that a proof goes through; a step that only flattens or sorts has no rule.
fn walk(
    proof: &TreeExplanation<Node>,
    store: &mut Store<'_>,
    budget: &Budget<'_>,
) -> Result<Vec<(TermId, Option<usize>)>> {
    let mut terms = Vec::new();
    for tree in proof {
        let number = |reason: egg::Symbol| reason.as_str().parse::<usize>().ok();
        let rule = tree
            .forward_rule
            .and_then(number)
            .or(tree.backward_rule.and_then(number).map(|rule| rule ^ 1));
        let children = tree
            .child_proofs
            .iter()
            .map(|child| deeper(|| walk(child, store, budget)))
            .collect::<Result<Vec<_>>>()?;
        let mut args: Vec<TermId> = children.iter().map(|child| child[0].0).collect();
        terms.push((store.apply(tree.node.head, &args), rule));
        for (position, child) in children.iter().enumerate() {
            for &(term, rule) in &child[1..] {
                args[position] = term;
                terms.push((store.apply(tree.node.head, &args), rule));
                budget.spend(args.len())?;
                budget.memory(store.bytes() + size_of_val(&terms[..]))?;
            }
        }
    }
    Ok(terms)
}

impl Saturation<'_, '_> {
    /// The way from `a` to `b`, which must have met in a saturation that kept its reasons.
    pub fn chain(&mut self, a: TermId, b: TermId, budget: &Budget<'_>) -> Result<Vec<Link>> {
        let (graph, store) = self.parts();
        let from = graph.load(store, a);
        let to = graph.load(store, b);
        // Egg builds and drops its proofs recursively, at worst one level for each node.
        let stack = (8 << 20) + 2048 * graph.egraph.nodes().len();
        budget.memory(stack)?;
        let terms = stacker::grow(stack, || {
            walk(
                &graph
                    .egraph
                    .explain_id_equivalence(from, to)
                    .explanation_trees,
                store,
                budget,
            )
        })?;
        let mut chain = indexmap::IndexMap::from([(a, 0)]);
        for (term, rule) in terms {
            // Coming back to a term cuts out the detour.
            match chain.get_index_of(&term) {
                Some(index) => chain.truncate(index + 1),
                None => drop(chain.insert(term, rule.unwrap_or_default())),
            }
        }
        Ok(chain
            .into_iter()
            .skip(1)
            .map(|(term, rule)| Link {
                term,
                rule: rule / 2,
                backwards: rule % 2 == 1,
            })
            .collect())
    }
}
