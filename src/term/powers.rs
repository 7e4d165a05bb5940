//! Powers that stand for products.

use super::{Arithmetic, NodeId, Number, Signature, Tree};
use crate::error::Result;
use crate::limits::{Limit, Limits};

/// The number of factors that a positive exponent stands for, if so many may be written out.
pub(crate) fn written_copies(exponent: Option<&Number>, limits: &Limits) -> Result<usize> {
    let copies = match exponent {
        Some(&Number::Small(copies)) => copies.unsigned_abs(),
        _ => u64::MAX,
    };
    limits.allow_copies(copies)
}

impl Tree {
    /// Whether it has a power modulo a number. That only abbreviates a product: its exponent is no
    /// residue, and no rule may see it.
    pub fn abbreviates(&self, signature: &Signature) -> bool {
        let is_power = |node| signature.arithmetic(self.head(node)) == Some(Arithmetic::Power);
        signature.is_modular() && self.ids().any(is_power)
    }

    /// A copy with a product for each power whose exponent is a positive integer. The product must
    /// be associative.
    pub fn with_powers_written_out(&self, signature: &Signature, limits: &Limits) -> Result<Self> {
        let times = signature.symbol_of(Arithmetic::Multiply);
        let mut factors = 0;
        let nested = self.rebuild(signature, |arena, head, args| {
            let is_positive = |node: NodeId| {
                let number = arena.number(node);
                number.is_some_and(|number| number.is_integer() && *number > Number::ZERO)
            };
            if signature.arithmetic(head) != Some(Arithmetic::Power) || !is_positive(args[1]) {
                return Ok(arena.push(head, args));
            }
            let copies = written_copies(arena.number(args[1]), limits)?;
            factors += copies;
            limits.allow(Limit::Size, factors as u64)?;
            limits.allow(Limit::Memory, (factors * size_of::<[NodeId; 4]>()) as u64)?;
            Ok(match copies {
                1 => args[0],
                _ => arena.push(times, &vec![args[0]; copies]),
            })
        })?;
        limits.allow(Limit::Size, nested.tree_size())?;
        // This flattens the products, and leaves out the exponents.
        nested.rebuild(signature, |arena, head, args| Ok(arena.push(head, args)))
    }
}
