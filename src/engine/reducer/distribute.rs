//! Rules of the shape `C[y + z] => C[y] + C[z]`, where `+` is associative.
//!
//! Such a rule applies again to both halves until each holds one member. So it is applied to all
//! the members at once, which saves matching it 2n times; unless an earlier rule is waiting for one
//! of the partial sums that this would skip.

use super::{Memory, Reducer, Sink};
use crate::engine::matching::{Pattern, Value};
use crate::error::Result;
use crate::term::{Head, NodeId, Signature, Tree, Var};
use crate::theory::Guard;

/// Comparing the contexts recurses on the plain stack.
const LARGEST_CONTEXT: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct Distribution {
    op: Head,
    halves: [Var; 2],
}

/// Whether the right side at `image` is the left side at `node` with `sum` replaced by `half`.
fn is_context(
    left: &Tree,
    node: NodeId,
    right: &Tree,
    image: NodeId,
    sum: NodeId,
    half: Var,
) -> bool {
    if node == sum {
        return right.head(image) == Head::Var(half);
    }
    let args = left.args(node);
    let images = right.args(image);
    left.same_head(left.head(node), right, right.head(image))
        && args.len() == images.len()
        && args
            .iter()
            .zip(images)
            .all(|(&node, &image)| is_context(left, node, right, image, sum, half))
}

/// Whether a rule can apply to a part of a sum of `op`, as an argument of its root, without
/// applying to the whole sum.
fn waits_for_a_part(pattern: &Pattern<'_>, op: Head) -> bool {
    let left = pattern.left();
    let guarded: Vec<Var> = pattern
        .rule
        .guards
        .iter()
        .flat_map(Guard::variables)
        .collect();
    let takes_anything = |&node: &NodeId| {
        let var = left.head(node).var();
        var.is_some_and(|var| {
            pattern.variables[var.index()].occurrences == 1 && !guarded.contains(&var)
        })
    };
    pattern
        .members()
        .iter()
        .any(|&member| match left.head(member) {
            Head::Var(var) => pattern.conditional && guarded.contains(&var),
            head => head == op && !left.args(member).iter().all(takes_anything),
        })
}

impl Distribution {
    pub fn of(
        pattern: &Pattern<'_>,
        earlier: &[Pattern<'_>],
        signature: &Signature,
    ) -> Option<Self> {
        let distribution = Self::by_shape(pattern, signature)?;
        let mut rivals = earlier
            .iter()
            .filter(|rival| rival.head() == pattern.head());
        (!rivals.any(|rival| waits_for_a_part(rival, distribution.op))).then_some(distribution)
    }

    fn by_shape(pattern: &Pattern<'_>, signature: &Signature) -> Option<Self> {
        let left = pattern.left();
        let right = &pattern.rule.right;
        let (op, &[first, second]) = (right.head(right.root), right.args(right.root)) else {
            return None;
        };
        if !signature.is_assoc(op)
            || !pattern.rule.guards.is_empty()
            || signature.has_lazy_arguments()
            || left.len() > LARGEST_CONTEXT
        {
            return None;
        }
        pattern
            .members()
            .iter()
            .filter(|&&sum| left.head(sum) == op)
            .find_map(|&sum| {
                let half = |node: NodeId| {
                    left.head(node)
                        .var()
                        .filter(|var| pattern.variables[var.index()].occurrences == 1)
                };
                let &[y, z] = left.args(sum) else { return None };
                let halves = [half(y)?, half(z)?];
                [first, second]
                    .into_iter()
                    .zip(halves)
                    .all(|(image, half)| is_context(left, left.root, right, image, sum, half))
                    .then_some(Self { op, halves })
            })
    }
}

impl<M: Memory> Reducer<'_, '_, M> {
    /// Sends the normal form of the right side of a pattern to `out`.
    pub(super) fn reduct(
        &mut self,
        pattern: usize,
        values: &mut [Value<'static>],
        out: &mut Sink,
    ) -> Result<()> {
        let right = &self.rules.patterns[pattern].rule.right;
        let Some(Distribution { op, halves }) = self.rules.distributions[pattern] else {
            return self.build(right, right.root, values, out);
        };
        if out.flat != Some(op) {
            let mut sum = self.sink(op);
            self.reduct(pattern, values, &mut sum)?;
            return self.reduce(op, sum.ids, out);
        }
        let mut members = Vec::new();
        for half in halves {
            match &values[half.index()] {
                Value::One(term) => members.extend(self.store.members(op, term)),
                Value::Many(_, many) => members.extend(many.iter()),
                Value::Unbound | Value::Suspended(_) => {}
            }
        }
        for member in members {
            values[halves[0].index()] = Value::One(member);
            self.build(right, right.args(right.root)[0], values, out)?;
        }
        Ok(())
    }
}
