//! Equations that need not become active: instances of active ones, and those whose instances without
//! variables all join (Martin and Nipkow; Avenhaus, Hillenbrand and Löchner).

use super::Prover;
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::logic::overlap::Pair;
use crate::logic::system::Orientation;
use crate::logic::unify::{RANKED, instance, paired_arguments, variables};
use crate::term::{TermId, Var};

/// Five variables can be ordered in 541 ways, and six in 4,683.
const MOST_RANKED: usize = 5;
/// The size of the associative law, and of its variant that exchanges two members.
const LAW_SIZE: u64 = 10;

impl Prover<'_> {
    /// For an equation between normal forms.
    pub(super) fn is_redundant(&mut self, equation: Pair, budget: &Budget<'_>) -> Result<bool> {
        if equation.left == equation.right {
            return Ok(true);
        }
        let mut unoriented = self
            .ways
            .iter()
            .filter(|way| way.is_active && way.orientation == Orientation::ByInstance);
        if unoriented.next().is_none() {
            return Ok(false);
        } else if self.is_subsumed(equation, budget)? {
            return Ok(true);
        } else if self.store.signature.has_laws() {
            let renamed = equation.renamed(&mut self.store, 0);
            return Ok(self
                .ways
                .iter()
                .any(|way| way.is_active && way.rule == renamed));
        }
        let unranked = variables(&self.store, &[equation.left, equation.right]);
        Ok(unranked.len() <= MOST_RANKED
            && self.joins_in_every_order(equation, &mut Vec::new(), &unranked, budget)?)
    }

    /// Whether it is an instance of an active equation, in some context.
    fn is_subsumed(&mut self, mut equation: Pair, budget: &Budget<'_>) -> Result<bool> {
        while !self
            .system
            .has_instance(&mut self.store, equation, budget)?
        {
            let Pair { left, right } = equation;
            let store = &self.store;
            let are_alike = store.head(left) == store.head(right)
                && store.args(left).len() == store.args(right).len();
            let mut differing = paired_arguments(store, left, right).filter(|(a, b)| a != b);
            match (differing.next(), differing.next()) {
                (Some((left, right)), None) if are_alike => equation = Pair { left, right },
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// `ranks` holds the variables that have been placed, equal ones together and the least first.
    fn joins_in_every_order(
        &mut self,
        equation: Pair,
        ranks: &mut Vec<Vec<Var>>,
        unranked: &[Var],
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let Some((&next, rest)) = unranked.split_first() else {
            let values: Vec<TermId> = (0..ranks.len())
                .map(|rank| self.store.variable(RANKED + rank))
                .collect();
            let value = |var| {
                values[ranks
                    .iter()
                    .take_while(|equal| !equal.contains(&var))
                    .count()]
            };
            let Pair { left, right } = equation.map(|side| instance(&mut self.store, side, &value));
            budget.spend(equation.size(&self.store) as usize)?;
            return Ok(self.system.normalize(&mut self.store, left, budget)?
                == self.system.normalize(&mut self.store, right, budget)?);
        };
        // Distinct values are the likelier to show a failure, so they go first.
        for place in 0..=ranks.len() {
            ranks.insert(place, vec![next]);
            if !self.joins_in_every_order(equation, ranks, rest, budget)? {
                return Ok(false);
            }
            ranks.remove(place);
        }
        for place in 0..ranks.len() {
            ranks[place].push(next);
            if !self.joins_in_every_order(equation, ranks, rest, budget)? {
                return Ok(false);
            }
            ranks[place].pop();
        }
        Ok(true)
    }

    /// Notes an operator once three equations that sort its members are redundant.
    pub(super) fn look_for_laws(&mut self, new: Pair, budget: &Budget<'_>) -> Result<()> {
        let op = self.store.head(new.left);
        let is_binary = self.store.args(new.left).len() == 2 && !self.store.signature.has_laws();
        if !is_binary || new.size(&self.store) > LAW_SIZE || self.permutative.contains(&op) {
            return Ok(());
        }
        let [x, y, z] = [0, 1, 2].map(|index| self.store.variable(index));
        let mut apply = |a, b| self.store.apply(op, &[a, b]);
        let [xy, yx, yz, xz] = [apply(x, y), apply(y, x), apply(y, z), apply(x, z)];
        let nest = apply(x, yz);
        for sides in [[xy, yx], [apply(xy, z), nest], [apply(y, xz), nest]] {
            let forms = Pair {
                left: self.system.normalize(&mut self.store, sides[0], budget)?,
                right: self.system.normalize(&mut self.store, sides[1], budget)?,
            };
            if !self.is_redundant(forms, budget)? {
                return Ok(());
            }
        }
        self.permutative.push(op);
        Ok(())
    }

    /// Whether the sides differ only in the order and grouping of such members.
    pub(super) fn is_permutation(&mut self, Pair { left, right }: Pair) -> bool {
        !self.permutative.is_empty()
            && self.store.size(left) == self.store.size(right)
            && self.sorted(left) == self.sorted(right)
    }

    fn sorted(&mut self, term: TermId) -> TermId {
        let head = self.store.head(term);
        let is_permutative = self.permutative.contains(&head);
        let mut pending = self.store.args(term).to_vec();
        let mut args = Vec::new();
        while let Some(arg) = pending.pop() {
            if is_permutative && self.store.head(arg) == head {
                pending.extend_from_slice(self.store.args(arg));
            } else {
                args.push(deeper(|| self.sorted(arg)));
            }
        }
        if !is_permutative {
            args.reverse();
            return self.store.intern(head, &args);
        }
        args.sort_unstable();
        args.into_iter()
            .reduce(|rest, member| self.store.intern(head, &[member, rest]))
            .unwrap_or(term)
    }
}
