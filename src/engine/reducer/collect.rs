//! Rules of the shape `$k * $m + $h * $m => ($k + $h) * $m if number($k), number($h)`.
//!
//! With the unit 1, such a rule and its instances collect like terms. No variable has a fixed place
//! in both members, so matching would try every pair; a table of the monomials needs one pass.

use rustc_hash::FxHashMap;

use super::{Ids, Memory, Reducer};
use crate::error::Result;
use crate::term::{Arithmetic, Head, NodeId, Number, Signature, TermId, Tree, Var};
use crate::theory::FlatRule;

#[derive(Clone, Copy)]
pub(super) struct Collection {
    times: Head,
    /// The rule as it was written, which its instances share.
    pub source: usize,
    pub pattern: usize,
}

/// The two arguments of a binary node of `operation`.
fn operands(
    side: &Tree,
    node: NodeId,
    operation: Arithmetic,
    signature: &Signature,
) -> Option<[NodeId; 2]> {
    let is_it = signature.arithmetic(side.head(node)) == Some(operation);
    side.args(node).try_into().ok().filter(|_| is_it)
}

impl Collection {
    pub fn of(rule: &FlatRule, pattern: usize, signature: &Signature) -> Option<Self> {
        let (left, right) = (&rule.left, &rule.right);
        let variables = |side: &Tree, node, operation| -> Option<[Var; 2]> {
            let [a, b] = operands(side, node, operation, signature)?;
            Some([side.head(a).var()?, side.head(b).var()?])
        };
        let [first, second] = operands(left, left.root, Arithmetic::Add, signature)?;
        let [k, m] = variables(left, first, Arithmetic::Multiply)?;
        let [h, same] = variables(left, second, Arithmetic::Multiply)?;
        let [sum, monomial] = operands(right, right.root, Arithmetic::Multiply, signature)?;
        let times = left.head(first);
        let has_shape = variables(right, sum, Arithmetic::Add)? == [k, h]
            && right.head(monomial) == Head::Var(m)
            && same == m
            && rule.variables.len() == 3;
        let on_numbers = |var| rule.guards.iter().any(|guard| guard.is_number_test(var));
        let product = signature.operator(times)?;
        let fits = has_shape
            && rule.guards.len() == 2
            && on_numbers(k)
            && on_numbers(h)
            && product.assoc
            && product.matches_unit;
        fits.then_some(Self {
            times,
            source: rule.source,
            pattern,
        })
    }
}

/// The members that share a monomial.
struct Like {
    first: TermId,
    monomial: TermId,
    coefficient: Option<TermId>,
    count: usize,
}

impl<M: Memory> Reducer<'_, '_, M> {
    /// A member's number, if it has one, and the rest of it.
    fn split(&mut self, times: Head, member: TermId) -> (Option<TermId>, TermId) {
        match self.store.args(member) {
            [number, rest @ ..]
                if self.store.head(member) == times && self.store.number(*number).is_some() =>
            {
                let number = *number;
                let rest = Ids::from_slice(rest);
                (Some(number), self.store.join(times, &rest))
            }
            _ => (None, member),
        }
    }

    /// Collects like terms until there are none. Returns whether the rule is done with, which it may
    /// not be where a monomial is itself a sum.
    pub(super) fn collect(
        &mut self,
        plus: Head,
        collection: Collection,
        members: &mut Ids,
    ) -> Result<bool> {
        let times = collection.times;
        loop {
            self.budget.spend(4 * members.len())?;
            let mut places = FxHashMap::<TermId, usize>::default();
            let mut groups: Vec<Like> = Vec::with_capacity(members.len());
            for &member in members.iter() {
                let (coefficient, monomial) = self.split(times, member);
                let place = *places.entry(monomial).or_insert(groups.len());
                if place == groups.len() || self.store.number(member).is_some() {
                    groups.push(Like {
                        first: member,
                        monomial,
                        coefficient,
                        count: 1,
                    });
                    continue;
                }
                let like = &mut groups[place];
                let terms = [like.coefficient, coefficient]
                    .map(|k| k.unwrap_or_else(|| self.store.literal(Number::ONE)));
                like.coefficient = Some(self.store.apply(plus, &terms));
                like.count += 1;
            }
            if groups.len() == members.len() {
                return Ok(groups
                    .iter()
                    .all(|like| self.store.head(like.monomial) != plus));
            }
            self.note(collection.pattern);
            let mut sum = self.sink(plus);
            for like in groups {
                if like.count == 1 {
                    sum.ids.push(like.first);
                    continue;
                }
                let mut product = self.sink(times);
                for factor in like.coefficient.into_iter().chain([like.monomial]) {
                    self.emit(factor, &mut product)?;
                }
                self.reduce(times, product.ids, &mut sum)?;
            }
            *members = sum.ids;
        }
    }
}
