//! What the interpreter does with numbers of any size, and with the guards that look at them.

use std::borrow::Cow;

use super::State;
use super::boxes::BOX_WORDS;
use super::code::Kind;
use super::export::stored;
use super::heap::Heap;
use super::small::is_small;
use super::symbols::Symbols;
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::term::{Arithmetic, Evaluation, Number, Signature, Store};
use crate::theory::Relation;

/// The digits that count as one unit of work to read or write.
const BYTES_PER_WORK: usize = 8;

impl Heap {
    #[inline]
    pub fn number(&self, term: u32) -> Option<Cow<'_, Number>> {
        let small = self.small?;
        if is_small(term) {
            return Some(Cow::Owned(Number::Small(small.value(term))));
        }
        let is_box = self.boxes.is_box(self.key(term));
        is_box.then(|| Cow::Borrowed(self.boxes.get(self.args(term)[0])))
    }

    #[inline]
    pub fn is(&self, term: u32, kind: Kind) -> bool {
        let key = self.key(term);
        is_small(key)
            || match kind {
                Kind::Integer => key == self.boxes.integer_symbol,
                Kind::Number => self.boxes.is_box(key),
                Kind::Constant => self.boxes.is_box(key) || self.arities[key as usize] == 0,
            }
    }

    /// Decides an order guard, as [`Relation::holds_of`] does.
    pub fn is_ordered(
        &self,
        [a, b]: [u32; 2],
        relation: Relation,
        signature: &Signature,
        symbols: &Symbols<'_>,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        match (self.number(a), self.number(b)) {
            (Some(a), Some(b)) => {
                budget.spend((a.bytes() + b.bytes()) / BYTES_PER_WORK)?;
                Ok(relation.holds(a.cmp(&b)))
            }
            // The order of terms starts with their sizes, which the heap does not keep.
            (None, None) => {
                let mut store = Store::new(signature);
                let a = stored(self, a, symbols, &mut store, budget)?;
                let b = stored(self, b, symbols, &mut store, budget)?;
                Ok(relation.holds_of(&store, a, b))
            }
            _ => Ok(false),
        }
    }
}

impl State {
    /// The term for a number. [`BOX_WORDS`] must have been reserved.
    pub fn literal(&mut self, number: Number) -> u32 {
        let heap = &mut self.heap;
        if let Some(word) = heap.small.and_then(|small| small.unboxed(&number)) {
            return word;
        }
        // The digits use up room as nodes do, so that the collector comes for them as soon.
        self.room -= (number.bytes() / size_of::<u32>()) as i64;
        let [symbol, handle]: [u32; BOX_WORDS] = heap.boxes.add(number, heap.top as u32);
        heap.push(symbol, &[handle])
    }

    /// The value of an operation, if its operands are numbers and it has one.
    pub fn evaluate(
        &mut self,
        operation: Arithmetic,
        [a, b]: [u32; 2],
        signature: &Signature,
        budget: &Budget<'_>,
    ) -> Result<Option<u32>> {
        let (Some(numbers), Some(a), Some(b)) = (
            signature.numbers(),
            self.heap.number(a),
            self.heap.number(b),
        ) else {
            return Ok(None);
        };
        budget.spend(1 + (a.bytes() + b.bytes()) / BYTES_PER_WORK)?;
        match numbers.evaluate(operation, &a, &b) {
            Evaluation::Number(number) => {
                budget.spend(number.bytes() / BYTES_PER_WORK)?;
                Ok(Some(self.literal(number)))
            }
            Evaluation::Truth(holds) => Ok(signature.truth(holds).map(|symbol| symbol.0)),
            Evaluation::Undefined => Ok(None),
            Evaluation::TooLarge => Err(budget.limits.exceeded(Limit::Exponent)),
        }
    }
}
