//! The term machine: the direct engine for operators without attributes, and for most uses of `assoc comm` ([`bags`]).
//!
//! Rules are compiled to instructions ([`compile`]) that work on a compact heap ([`heap`]) with an
//! explicit stack. They are interpreted at first. Functions that prove hot are translated to
//! native code ([`translate`], [`native`]), which shares the interpreter's stack and registers, so
//! control can pass between the two at any call or return.
//!
//! Small integers are unboxed ([`small`]), and both tiers compute with them in place. Other numbers
//! are boxed ([`boxes`]), and left to the interpreter ([`numbers`]).

mod bags;
mod boxes;
mod code;
mod compile;
mod cost;
mod export;
mod heap;
mod interpret;
#[cfg_attr(not(feature = "native"), path = "no_native.rs")]
mod native;
mod numbers;
mod scope;
mod small;
mod symbols;
mod tier;
#[cfg(feature = "native")]
mod translate;

use std::mem::take;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Signature, Store, Symbol, Tree};
use crate::theory::{FlatRule, Rule};
use bags::lower::{has_bag, lower};
use code::{HALT, Program, TAG};
use export::export;
use heap::Heap;
use scope::Scope;
use symbols::Symbols;
use tier::Tier;

pub(crate) struct Machine<'t> {
    signature: &'t Signature,
    program: Program,
    /// `None` if it is the whole theory.
    scope: Option<Scope>,
    /// The name of each compiled rule.
    names: Vec<String>,
    /// For an operator with rules at its root, the function that takes the steps in its bags.
    drivers: FxHashMap<Symbol, Symbol>,
    state: State,
    tier: Tier,
}

/// What the interpreter and native code share.
#[derive(Default)]
struct State {
    heap: Heap,
    /// What lies beyond `depth` is free.
    stack: Vec<u32>,
    depth: usize,
    registers: Vec<u32>,
    /// Words that are certain to be free on both the heap and the stack.
    room: i64,
}

impl<'t> Machine<'t> {
    /// For one-way rules that can be run, in a signature without weights.
    pub fn new(signature: &'t Signature, rules: &[&FlatRule], budget: &Budget<'_>) -> Result<Self> {
        let scope = Scope::new(signature, rules);
        let in_scope: Vec<&FlatRule> = rules
            .iter()
            .copied()
            .filter(|rule| scope.has(&rule.left))
            .collect();
        let mut lowered = signature.has_laws().then(|| lower(signature, &in_scope));
        let (primitives, drivers) = lowered
            .as_mut()
            .map(|lowered| (take(&mut lowered.primitives), take(&mut lowered.drivers)))
            .unwrap_or_default();
        let (plain, rules): (_, Vec<&Rule>) = match &lowered {
            Some(lowered) => (&lowered.signature, lowered.rules.iter().collect()),
            None => (
                signature,
                in_scope.into_iter().map(|rule| &**rule).collect(),
            ),
        };
        let program = compile::compile(plain, &rules, primitives, budget)?;
        let mut state = State {
            registers: vec![0; program.registers],
            ..State::default()
        };
        state.heap.words.clone_from(&program.constants);
        state.heap.arities.clone_from(&program.arities);
        state.heap.boxes.clone_from(&program.boxes);
        state.heap.small = program.small;
        state.heap.bags = signature
            .symbols()
            .map(|symbol| signature[symbol].assoc)
            .collect();
        let tier = Tier::new(&program);
        Ok(Self {
            signature,
            program,
            scope: Some(scope).filter(|scope| !scope.is_whole()),
            names: rules.iter().map(|rule| rule.name.clone()).collect(),
            drivers,
            state,
            tier,
        })
    }

    /// Whether a term leads only to what the machine can run.
    pub fn takes(&self, term: &Tree) -> bool {
        self.scope.as_ref().is_none_or(|scope| scope.has(term))
    }

    /// Translates the chosen functions at once, so that tests reach native code on small inputs.
    #[cfg(test)]
    pub fn translate(&mut self, chosen: impl Fn(usize) -> bool) {
        let functions = self.program.functions.iter().enumerate();
        self.tier.native = native::Native::new(
            &self.program,
            functions
                .map(|(symbol, code)| {
                    !code.is_empty() && !self.program.is_primitive(symbol) && chosen(symbol)
                })
                .collect(),
        );
        self.tier.next_review = u64::MAX;
    }

    #[cfg(test)]
    pub fn has_native_code(&self) -> bool {
        self.tier.native.is_some()
    }

    pub fn normalize(&mut self, term: &Tree, budget: &Budget<'_>) -> Result<Tree> {
        let has_bags = self.state.heap.bags.contains(&true);
        let flat = (has_bags && has_bag(term, self.signature))
            .then(|| self.flatten(term, budget))
            .transpose()?;
        let term = flat.as_ref().unwrap_or(term);
        let symbols = Symbols::of(term, &self.program);
        self.state.reset(&self.program, &symbols);
        let result = self.run(term, &symbols, budget)?;
        let form = export(&mut self.state.heap, result, &symbols, budget)?;
        if !has_bags || !has_bag(&form, self.signature) {
            return Ok(form);
        }
        // A store sorts the members in the order that all engines have.
        let mut store = Store::new(self.signature);
        let sorted = store.import(&form);
        Ok(store.export(sorted))
    }

    fn flatten(&self, term: &Tree, budget: &Budget<'_>) -> Result<Tree> {
        term.rebuild(self.signature, |arena, head, args| {
            budget.memory(arena.bytes())?;
            Ok(arena.push(head, args))
        })
    }

    /// The normal form of each node of the input sits at the bottom of the stack until its last use.
    fn run(&mut self, term: &Tree, symbols: &Symbols<'_>, budget: &Budget<'_>) -> Result<u32> {
        let last_uses = last_uses(term);
        let mut values = SmallVec::<[u32; 8]>::new();
        for node in term.ids() {
            let args = term.args(node);
            self.state.reserve(args.len() as u32 + 2, &[], budget)?;
            let stack = &mut self.state.stack;
            values.clear();
            for arg in args {
                values.push(stack[arg.index()]);
            }
            for arg in args {
                if last_uses[arg.index()] as usize == node.index() {
                    stack[arg.index()] = TAG;
                }
            }
            let result = self.apply(term.head(node), &values, symbols, budget)?;
            self.state.stack[node.index()] = result;
            self.state.depth = node.index() + 1;
        }
        Ok(self.state.stack[term.root.index()])
    }

    /// The normal form of a head on arguments in normal form. There is room for one node or call.
    #[inline]
    fn apply(
        &mut self,
        head: Head,
        args: &[u32],
        symbols: &Symbols<'_>,
        budget: &Budget<'_>,
    ) -> Result<u32> {
        let state = &mut self.state;
        if self.program.small.is_some()
            && let Some(number) = symbols.input.number_of(head)
        {
            return Ok(state.literal(number.clone()));
        }
        let mut symbol = symbols.index(head, args.len());
        let mut args = args;
        let outcome;
        if state.heap.is_bag(symbol as u32) {
            outcome = [state.gather(&self.program.primitives, symbol as u32, args, budget)?];
            let Some(driver) = self.drivers.get(&Symbol(symbol as u32)) else {
                return Ok(outcome[0]);
            };
            (symbol, args) = (driver.index(), &outcome);
        }
        match self.program.functions.get(symbol) {
            Some(code) if !code.is_empty() => {
                state.registers[..args.len()].copy_from_slice(args);
                state.stack[state.depth] = TAG | HALT;
                state.depth += 1;
                self.call(symbol, code.start, symbols, budget)
            }
            _ if args.is_empty() => Ok(symbols.constant(symbol)),
            _ => Ok(state.heap.push(symbol as u32, args)),
        }
    }
}

/// For each node, the last that has it as an argument. The root is needed to the end.
fn last_uses(term: &Tree) -> Vec<u32> {
    let mut last_uses = vec![0; term.len()];
    for node in term.ids() {
        for arg in term.args(node) {
            last_uses[arg.index()] = node.index() as u32;
        }
    }
    last_uses[term.root.index()] = u32::MAX;
    last_uses
}

impl State {
    /// Forgets the last job, and makes room for the symbols of the next.
    fn reset(&mut self, program: &Program, symbols: &Symbols<'_>) {
        let heap = &mut self.heap;
        heap.arities.truncate(program.arities.len());
        heap.boxes.truncate(program.boxes.len());
        heap.reset(program.constants.len() + symbols.foreign_arities().len());
        heap.reserve(0);
        for arity in symbols.foreign_arities() {
            let symbol = heap.arities.len();
            heap.words[symbols.constant(symbol) as usize] = symbol as u32;
            heap.arities.push(arity);
        }
        self.depth = 0;
        self.room = 0;
    }

    #[inline]
    fn reserve(&mut self, words: u32, live: &[u32], budget: &Budget<'_>) -> Result<()> {
        self.room -= i64::from(words);
        if self.room < 0 {
            self.refuel(words as usize, live, budget)
        } else {
            Ok(())
        }
    }

    /// Collects garbage, makes room, and checks the limits.
    #[cold]
    fn refuel(&mut self, words: usize, live: &[u32], budget: &Budget<'_>) -> Result<()> {
        // A short job should not pay for clearing memory that it will never use.
        let quantum = (2 * self.heap.words.len()).clamp(1 << 8, 1 << 15);
        let needed = self.depth + live.len() + words + quantum;
        if self.stack.len() < needed {
            self.stack.resize(needed, 0);
        }
        let roots = &mut self.stack[..self.depth + live.len()];
        for (&register, root) in live.iter().zip(&mut roots[self.depth..]) {
            *root = self.registers[register as usize];
        }
        self.heap.collect(roots);
        for (&register, &root) in live.iter().zip(&roots[self.depth..]) {
            self.registers[register as usize] = root;
        }
        self.heap.reserve(words + quantum);
        self.room = quantum as i64;
        budget.spend(quantum / 8)?;
        // The collector needs as much again to copy into.
        let while_copying = 6 * self.heap.top + self.heap.boxes.bytes();
        budget.memory(self.heap.bytes().max(while_copying) + 4 * self.depth)
    }
}
