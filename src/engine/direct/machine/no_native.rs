//! Without the feature `native` no translation succeeds, as on a machine that has no backend.

use super::State;
use super::code::{Address, Program};

pub(super) enum Entry {
    Return,
    Function(#[expect(dead_code, reason = "nothing is entered")] usize),
}

pub(super) enum Native {}

impl Native {
    pub fn new(_program: &Program, _translated: Vec<bool>) -> Option<Self> {
        None
    }

    pub fn has(&self, _symbol: usize) -> bool {
        match *self {}
    }

    pub fn run(&self, _entry: Entry, _state: &mut State) -> Address {
        match *self {}
    }
}
