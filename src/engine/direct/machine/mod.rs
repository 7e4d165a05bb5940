//! The term machine: the direct engine for operators without attributes.
//!
//! Rules are compiled to instructions ([`compile`]) that work on a compact heap ([`heap`]) with an
//! explicit stack. They are interpreted at first. Functions that prove hot are translated to
//! native code ([`translate`], [`native`]), which shares the interpreter's stack and registers, so
//! control can pass between the two at any call or return.

mod code;
mod compile;
mod cost;
mod heap;
mod interpret;
mod native;
mod tier;
mod translate;

use rustc_hash::FxHashMap;

pub(crate) use compile::supports;

use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Arena, Head, NodeId, Signature, Symbol, Tree};
use crate::theory::Rule;
use code::{HALT, Program, TAG};
use heap::Heap;
use tier::Tier;

pub(crate) struct Machine<'t> {
    program: Program,
    rules: Vec<&'t Rule>,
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
    pub fn new(signature: &Signature, rules: Vec<&'t Rule>, budget: &Budget<'_>) -> Result<Self> {
        let program = compile::compile(signature, &rules, budget)?;
        let mut state = State {
            registers: vec![0; program.registers],
            ..State::default()
        };
        state.heap.words.clone_from(&program.constants);
        state.heap.arities.clone_from(&program.arities);
        let tier = Tier::new(&program);
        Ok(Self {
            program,
            rules,
            state,
            tier,
        })
    }

    /// Translates the chosen functions at once, so that tests reach native code on small inputs.
    #[cfg(test)]
    pub fn translate(&mut self, chosen: impl Fn(usize) -> bool) {
        let functions = self.program.functions.iter().enumerate();
        self.tier.native = native::Native::new(
            &self.program,
            functions
                .map(|(symbol, code)| !code.is_empty() && chosen(symbol))
                .collect(),
        );
        self.tier.next_review = u64::MAX;
    }

    #[cfg(test)]
    pub fn has_native_code(&self) -> bool {
        self.tier.native.is_some()
    }

    pub fn normalize(&mut self, term: &Tree, budget: &Budget<'_>) -> Result<Tree> {
        let symbols = self.program.arities.len();
        let heap = &mut self.state.heap;
        // A symbol outside the signature gets a number after those in it, and a node if it is a constant.
        let mut foreign = indexmap::IndexSet::<(Head, usize), rustc_hash::FxBuildHasher>::default();
        let mut last_use = vec![0_u32; term.len()];
        for node in term.ids() {
            for arg in term.args(node).iter() {
                last_use[arg.index()] = node.index() as u32;
            }
            if term.head(node).symbol().is_none() {
                foreign.insert((term.head(node), term.args(node).len()));
            }
        }
        last_use[term.root.index()] = u32::MAX;
        let first_foreign = self.program.constants.len();
        heap.arities.truncate(symbols);
        heap.arities
            .extend(foreign.iter().map(|symbol| symbol.1 as u32));
        heap.reset(first_foreign + foreign.len());
        heap.reserve(0);
        for index in 0..foreign.len() {
            heap.words[first_foreign + index] = (symbols + index) as u32;
        }

        // The normal form of each node of the input sits at the bottom of the stack until its last use.
        self.state.depth = 0;
        self.state.room = 0;
        for node in term.ids() {
            let head = term.head(node);
            let args = term.args(node);
            let index = || foreign.get_index_of(&(head, args.len())).unwrap_or(0);
            let symbol = head
                .symbol()
                .map_or_else(|| symbols + index(), Symbol::index);
            self.state.reserve(args.len() as u32 + 2, &[], budget)?;
            let State {
                heap,
                stack,
                depth,
                registers,
                ..
            } = &mut self.state;
            let value = |arg: &NodeId| stack[arg.index()];
            let entry = self
                .program
                .functions
                .get(symbol)
                .filter(|code| !code.is_empty())
                .map(|code| code.start);
            let mut result = heap.top as u32;
            if entry.is_some() {
                for (arg, register) in args.iter().zip(registers.iter_mut()) {
                    *register = value(arg);
                }
            } else if args.is_empty() {
                result = if symbol < symbols {
                    symbol
                } else {
                    first_foreign + index()
                } as u32;
            } else {
                heap.words[heap.top] = symbol as u32;
                for (arg, word) in args.iter().zip(&mut heap.words[heap.top + 1..]) {
                    *word = value(arg);
                }
                heap.top += 1 + args.len();
            }
            for arg in args
                .iter()
                .filter(|arg| last_use[arg.index()] as usize == node.index())
            {
                stack[arg.index()] = TAG;
            }
            if let Some(entry) = entry {
                stack[*depth] = TAG | HALT;
                *depth += 1;
                result = self.call(symbol, entry, budget)?;
            }
            self.state.stack[node.index()] = result;
            self.state.depth = node.index() + 1;
        }
        drop(last_use);
        let result = self.state.stack[term.root.index()];
        let head = |symbol: usize| {
            symbol
                .checked_sub(symbols)
                .map_or(Symbol(symbol as u32).into(), |index| foreign[index].0)
        };
        self.export(
            result,
            term.atoms_only(),
            first_foreign + foreign.len(),
            head,
            budget,
        )
    }

    /// Copies a term off the heap, keeping its sharing. Nodes from `fixed` on are destroyed.
    fn export(
        &mut self,
        root: u32,
        mut arena: Arena<NodeId>,
        fixed: usize,
        head: impl Fn(usize) -> Head,
        budget: &Budget<'_>,
    ) -> Result<Tree> {
        let Heap { words, arities, .. } = &mut self.state.heap;
        let mut fixed_images = FxHashMap::<u32, NodeId>::default();
        let mut done = Vec::<NodeId>::with_capacity(16);
        arena.reserve(32);
        let mut stack = Vec::with_capacity(32);
        stack.push(root);
        while let Some(item) = stack.pop() {
            let at = (item & !TAG) as usize;
            let header = words[(item & !TAG) as usize];
            let copied = if at < fixed {
                fixed_images.get(&item).copied()
            } else {
                (header & TAG != 0).then(|| NodeId::new((header & !TAG) as usize))
            };
            if let Some(image) = copied {
                done.push(image);
                continue;
            }
            let arity = arities[header as usize] as usize;
            if item & TAG == 0 && arity > 0 {
                stack.push(item | TAG);
                stack.extend(words[at + 1..=at + arity].iter().rev());
                continue;
            }
            let image = arena.push(head(header as usize), &done[done.len() - arity..]);
            done.truncate(done.len() - arity);
            done.push(image);
            if at < fixed {
                fixed_images.insert(at as u32, image);
            } else {
                words[at] = TAG | image.index() as u32;
            }
        }
        budget.memory(arena.bytes())?;
        Ok(Tree {
            arena,
            root: done[0],
        })
    }
}

impl State {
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
        budget.memory(self.heap.bytes().max(6 * self.heap.top) + 4 * self.depth)
    }
}
