//! Egg's explanation of an equality, as a chain of whole terms.

use egg::TreeExplanation;
use indexmap::IndexMap;

use super::Saturation;
use super::apply::Target;
use super::graph::Node;
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Store, TermId};

/// Egg builds and drops its proofs recursively, at worst one level for each node.
const STACK_BYTES: usize = 8 << 20;
const STACK_BYTES_PER_NODE: usize = 2048;

/// A term, and the rule that turns the term before it into this one.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub term: TermId,
    pub rule: usize,
    pub backwards: bool,
}

/// Egg keeps a reason as text. Reading a rule the other way flips the lowest bit.
pub(super) fn reason(rule: usize, backwards: bool) -> String {
    (2 * rule + usize::from(backwards)).to_string()
}

/// The terms that a proof goes through, each with its reason. A step that only flattens or sorts
/// has none, and leaves the stored term as it was.
fn walk(
    proof: &TreeExplanation<Node>,
    store: &mut Store<'_>,
    budget: &Budget<'_>,
) -> Result<Vec<(TermId, Option<usize>)>> {
    let number = |reason: egg::Symbol| reason.as_str().parse::<usize>().ok();
    let mut terms = Vec::new();
    for tree in proof {
        let forwards = tree.forward_rule.and_then(number);
        let backwards = tree.backward_rule.and_then(number).map(|reason| reason ^ 1);
        let mut children = Vec::new();
        for child in &tree.child_proofs {
            children.push(deeper(|| walk(child, store, budget))?);
        }
        let mut args: Vec<TermId> = children.iter().map(|child| child[0].0).collect();
        terms.push((store.apply(tree.node.head, &args), forwards.or(backwards)));
        for (position, child) in children.iter().enumerate() {
            for &(term, reason) in &child[1..] {
                args[position] = term;
                terms.push((store.apply(tree.node.head, &args), reason));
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
        let Target { graph, store, .. } = &mut self.target;
        let from = graph.load(store, a);
        let to = graph.load(store, b);
        let stack = STACK_BYTES + STACK_BYTES_PER_NODE * graph.egraph.nodes().len();
        budget.memory(stack)?;
        let terms = stacker::grow(stack, || {
            let explanation = graph.egraph.explain_id_equivalence(from, to);
            walk(&explanation.explanation_trees, store, budget)
        })?;
        let mut chain = IndexMap::from([(a, 0)]);
        for (term, reason) in terms {
            // Coming back to a term cuts out the detour.
            if let Some(index) = chain.get_index_of(&term) {
                chain.truncate(index + 1);
            } else {
                chain.insert(term, reason.unwrap_or_default());
            }
        }
        let link = |(term, reason)| Link {
            term,
            rule: reason / 2,
            backwards: reason % 2 == 1,
        };
        Ok(chain.into_iter().skip(1).map(link).collect())
    }
}
