//! Decides when to translate to native code, and what.

use std::cmp::Reverse;

use super::State;
use super::code::{Address, Program};
use super::cost::Cost;
use super::native::{Entry, Native};
use crate::limits::Budget;

/// Interpreted calls that cost about as much as translating one instruction.
const CALLS_PER_INSTRUCTION: u64 = 1_000;
/// A function that is called less would only make each translation slower.
const HOT_CALLS: u64 = CALLS_PER_INSTRUCTION / 8;
/// Starting Cranelift costs about as much as translating this many instructions.
const SETUP_INSTRUCTIONS: u64 = 40;

#[derive(Default)]
pub(super) struct Tier {
    pub native: Option<Native>,
    /// For each symbol, the calls that were interpreted.
    calls: Vec<u64>,
    /// The interpreted calls so far, and their number at the last translation.
    total: u64,
    total_when_translated: u64,
    pub next_review: u64,
}

impl Tier {
    pub fn new(program: &Program) -> Self {
        Self {
            calls: vec![0; program.functions.len()],
            ..Self::default()
        }
    }

    /// Runs a function natively if it has been translated, and returns where to go on interpreting.
    #[inline]
    pub fn enter(
        &mut self,
        program: &Program,
        symbol: usize,
        state: &mut State,
        budget: &Budget<'_>,
    ) -> Option<Address> {
        if let Some(native) = &self.native
            && native.has(symbol)
        {
            return Some(native.run(Entry::Function(symbol), state));
        }
        self.calls[symbol] += 1;
        self.total += 1;
        if self.total > self.next_review {
            self.review(program, budget);
        }
        None
    }

    /// Translates once interpreting has cost as much as translating would.
    #[cold]
    fn review(&mut self, program: &Program, budget: &Budget<'_>) {
        let mut hot: Vec<usize> = (0..self.calls.len())
            .filter(|&symbol| self.calls[symbol] > HOT_CALLS && !program.is_primitive(symbol))
            .collect();
        let size: usize = hot
            .iter()
            .map(|&symbol| program.functions[symbol].len())
            .sum();
        let price = (size as u64 + SETUP_INSTRUCTIONS) * CALLS_PER_INSTRUCTION;
        let due = self.total_when_translated + price;
        if self.total < due {
            self.next_review = due;
            return;
        }
        self.next_review = 2 * self.total + 1;
        // What is native already has stopped counting its calls, and must keep its place.
        hot.sort_by_key(|&symbol| Reverse((self.is_native(symbol), self.calls[symbol])));
        let chosen = affordable(program, &hot, budget);
        let gains = hot
            .iter()
            .any(|&symbol| chosen[symbol] && !self.is_native(symbol));
        let loses = hot
            .iter()
            .any(|&symbol| !chosen[symbol] && self.is_native(symbol));
        if loses || !gains {
            return;
        }
        self.total_when_translated = self.total;
        match Native::new(program, chosen) {
            Some(native) => self.native = Some(native),
            // Cranelift has no backend here, or memory cannot be made executable.
            None => self.next_review = u64::MAX,
        }
    }

    fn is_native(&self, symbol: usize) -> bool {
        self.native
            .as_ref()
            .is_some_and(|native| native.has(symbol))
    }
}

/// For each symbol, whether to translate it: those of `wanted`, in order, that the limits allow.
fn affordable(program: &Program, wanted: &[usize], budget: &Budget<'_>) -> Vec<bool> {
    let mut chosen = vec![false; program.functions.len()];
    let mut total = Cost::of_tables(program);
    for &symbol in wanted {
        let with_it = total.plus(Cost::of_function(program, symbol));
        if with_it.fits(budget) {
            chosen[symbol] = true;
            total = with_it;
        }
    }
    chosen
}
