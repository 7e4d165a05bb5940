//! What building a node does beyond flattening and sorting: arithmetic, and dropping units.

use smallvec::{Array, SmallVec};

use super::{Arithmetic, Evaluation, Head, Number, Store, TermId};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};

/// Arithmetic that could not be done, and whose term was left as it is.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Failures {
    too_large: bool,
    no_quotient: bool,
}

impl Store<'_> {
    /// The term that a node which is not flat comes to at once: a value, or what a unit leaves.
    #[inline]
    pub fn shortcut(&mut self, head: Head, args: &[TermId]) -> Option<TermId> {
        let operator = self.signature.operator(head)?;
        if operator.assoc {
            return None;
        }
        if let (Some(unit), &[a, b]) = (&operator.unit, args) {
            if unit.is(self.head(a), self) {
                return Some(b);
            }
            if unit.is(self.head(b), self) {
                return Some(a);
            }
        }
        self.evaluate(operator.arithmetic?, *args.first()?, *args.last()?)
    }

    fn evaluate(&mut self, operation: Arithmetic, a: TermId, b: TermId) -> Option<TermId> {
        let signature = self.signature;
        let divides = matches!(operation, Arithmetic::Divide | Arithmetic::Remainder);
        self.failures.no_quotient |= divides && self.number(b) == Some(&Number::ZERO);
        let a = self.number(a)?;
        let b = self.number(b)?;
        if let Some(weights) = signature.weights {
            return Some(self.literal(match operation {
                Arithmetic::Add => weights.add(a, b),
                _ => weights.multiply(a, b),
            }));
        }
        let inverts = divides || (operation == Arithmetic::Power && b.is_integer());
        match signature.numbers()?.evaluate(operation, a, b) {
            Evaluation::Number(number) => return Some(self.literal(number)),
            Evaluation::Truth(value) => return Some(self.leaf(signature.truth(value)?)),
            Evaluation::Undefined => self.failures.no_quotient |= inverts,
            Evaluation::TooLarge => self.failures.too_large = true,
        }
        None
    }

    /// Two neighbours in a flat node of `op` as one, if they are numbers.
    #[inline]
    pub fn combine(&mut self, op: Head, a: TermId, b: TermId) -> Option<TermId> {
        self.evaluate(self.signature.arithmetic(op)?, a, b)
    }

    /// Combines the numbers that stand side by side. Sorting puts them all at the front.
    pub fn fold_numbers<A: Array<Item = TermId>>(&mut self, op: Head, members: &mut SmallVec<A>) {
        if self.signature.arithmetic(op).is_none() {
            return;
        }
        let mut kept: usize = 0;
        for index in 0..members.len() {
            let mut member = members[index];
            if kept > 0
                && let Some(both) = self.combine(op, members[kept - 1], member)
            {
                member = both;
                kept -= 1;
            }
            if !self.members(op, &member).is_empty() {
                members[kept] = member;
                kept += 1;
            }
        }
        members.truncate(kept);
    }

    /// Fails if a number has been too large to compute since the last call.
    #[inline]
    pub fn check_numbers(&mut self, limits: &Limits) -> Result<()> {
        if std::mem::take(&mut self.failures.too_large) {
            Err(limits.exceeded(Limit::Exponent))
        } else {
            Ok(())
        }
    }

    /// Whether a term divides by zero, or has a quotient of numbers that does not exist.
    pub fn lacks_a_quotient(&self, term: TermId) -> bool {
        self.postorder(term).into_iter().any(|node| {
            let number = |index: usize| self.number(self.args(node)[index]);
            match self.signature.arithmetic(self.head(node)) {
                Some(Arithmetic::Divide | Arithmetic::Remainder) => {
                    number(1).is_some_and(|divisor| *divisor == Number::ZERO || number(0).is_some())
                }
                Some(Arithmetic::Power) => number(0).and(number(1)).is_some_and(Number::is_integer),
                _ => false,
            }
        })
    }

    /// Fails if something has been divided by a number that does not divide it.
    pub fn check_quotients(&self) -> Result<()> {
        if !self.failures.no_quotient {
            return Ok(());
        }
        let domain = self
            .signature
            .domain()
            .map(ToString::to_string)
            .unwrap_or_default();
        Err(Error::invalid(format!(
            "this divides by zero, or has a quotient that does not exist under `numbers {domain}`"
        )))
    }
}
