//! Small integers, which are held in a word and need no node.
//!
//! Every number has one form: a value that fits a word is never boxed. So a small integer equals
//! another term only if the two words are the same. The words are in the order of their values.

use crate::term::{Arithmetic, Domain, Number, Signature};

/// The words from here on are small integers. They have `TAG` set, so the collector passes them by.
pub(super) const FIRST_SMALL: u32 = 0b11 << 30;
pub(super) const SMALL_COUNT: u32 = 1 << 30;

#[inline]
pub(super) fn is_small(word: u32) -> bool {
    word >= FIRST_SMALL
}

/// Arithmetic on the small integers of one theory. Native code does the same as [`Self::compute`].
#[derive(Clone, Copy, Debug)]
pub(super) struct SmallIntegers {
    /// The word for 0. No residue is negative, which leaves room for the usual primes near 10^9.
    pub zero: u32,
    /// A modulus, if all its residues are small. A larger one leaves a small result as it is.
    pub modulus: Option<u32>,
    is_modular: bool,
    /// The nodes of `false` and `true`.
    pub truth: [u32; 2],
}

impl SmallIntegers {
    /// `None` if the theory has no numbers.
    pub fn new(signature: &Signature) -> Option<Self> {
        let domain = signature.domain()?;
        let is_modular = matches!(domain, Domain::Modulo(_));
        let negatives = if is_modular { 0 } else { SMALL_COUNT / 2 };
        let modulus = match *domain {
            Domain::Modulo(Number::Small(modulus)) => u32::try_from(modulus).ok(),
            _ => None,
        };
        Some(Self {
            zero: FIRST_SMALL + negatives,
            modulus: modulus.filter(|&modulus| modulus <= SMALL_COUNT),
            is_modular,
            truth: [signature.truth(false)?.0, signature.truth(true)?.0],
        })
    }

    #[inline]
    pub fn value(&self, word: u32) -> i64 {
        i64::from(word) - i64::from(self.zero)
    }

    #[inline]
    fn word(&self, value: i64) -> Option<u32> {
        let word = u32::try_from(value.checked_add(self.zero.into())?).ok()?;
        is_small(word).then_some(word)
    }

    pub fn unboxed(&self, number: &Number) -> Option<u32> {
        match *number {
            Number::Small(value) => self.word(value),
            _ => None,
        }
    }

    /// Whether [`Self::compute`] takes an operation.
    pub fn computes(&self, operation: Arithmetic) -> bool {
        match operation {
            Arithmetic::Power => false,
            Arithmetic::Divide => !self.is_modular,
            _ => true,
        }
    }

    /// The result of an operation, if the operands are small and it is small or a truth value.
    #[inline]
    pub fn compute(&self, operation: Arithmetic, a: u32, b: u32) -> Option<u32> {
        if !is_small(a & b) {
            return None;
        }
        let truth = |holds: bool| Some(self.truth[usize::from(holds)]);
        // The operands have 30 bits, so nothing here overflows.
        let a = self.value(a);
        let b = self.value(b);
        let value = match operation {
            Arithmetic::Equal => return truth(a == b),
            Arithmetic::Different => return truth(a != b),
            Arithmetic::Less => return truth(a < b),
            Arithmetic::AtMost => return truth(a <= b),
            Arithmetic::Greater => return truth(a > b),
            Arithmetic::AtLeast => return truth(a >= b),
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Negate => -a,
            Arithmetic::Multiply => a * b,
            Arithmetic::Divide if b != 0 && a % b == 0 => a / b,
            Arithmetic::Remainder if b != 0 => num_integer::mod_floor(a, b),
            Arithmetic::Divide | Arithmetic::Remainder | Arithmetic::Power => return None,
        };
        self.word(match self.modulus {
            Some(modulus) => value.rem_euclid(modulus.into()),
            None => value,
        })
    }
}
