//! The symbols of one job: the program's, and after them those that only the input has.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::code::Program;
use crate::term::{Head, Symbol, Tree};

#[derive(PartialEq, Eq, Hash)]
struct Foreign {
    head: Head,
    arity: usize,
}

pub(super) struct Symbols<'a> {
    /// Its atoms give the foreign heads their meaning.
    pub input: &'a Tree,
    foreign: IndexSet<Foreign, FxBuildHasher>,
    first_foreign: usize,
    /// Each foreign symbol has a word from here on, which is its node if it is a constant.
    first_foreign_node: usize,
}

impl<'a> Symbols<'a> {
    pub fn of(input: &'a Tree, program: &Program) -> Self {
        let foreign = input
            .ids()
            .filter(|&node| input.head(node).symbol().is_none())
            .filter(|&node| program.small.is_none() || input.number(node).is_none())
            .map(|node| Foreign {
                head: input.head(node),
                arity: input.args(node).len(),
            })
            .collect();
        Self {
            input,
            foreign,
            first_foreign: program.arities.len(),
            first_foreign_node: program.constants.len(),
        }
    }

    pub fn foreign_arities(&self) -> impl ExactSizeIterator<Item = u32> {
        self.foreign.iter().map(|symbol| symbol.arity as u32)
    }

    /// The machine's symbol for a head of the input.
    #[inline]
    pub fn index(&self, head: Head, arity: usize) -> usize {
        if let Some(symbol) = head.symbol() {
            return symbol.index();
        }
        let index = self.foreign.get_index_of(&Foreign { head, arity });
        self.first_foreign + index.expect("the head is in the input")
    }

    #[inline]
    pub fn head(&self, symbol: u32) -> Head {
        match (symbol as usize).checked_sub(self.first_foreign) {
            Some(index) => self.foreign[index].head,
            None => Symbol(symbol).into(),
        }
    }

    /// The one node of a constant.
    #[inline]
    pub fn constant(&self, symbol: usize) -> u32 {
        match symbol.checked_sub(self.first_foreign) {
            Some(index) => (self.first_foreign_node + index) as u32,
            None => symbol as u32,
        }
    }
}
