//! How much a direction may add in a round, so that no one of them starves the others.

use std::time::Duration;

use super::program::Backlog;
use super::snapshot::Snapshot;
use crate::limits::Limits;

/// A search may add so many nodes for each that the graph has, and this many more.
const NODE_GROWTH: usize = 4;
const FREE_NODES: usize = 10_000;
/// A backlog may add one class for so many that the graph has, and this many more.
const CLASS_GROWTH: usize = 8;
const FREE_CLASSES: usize = 30;

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub nodes: usize,
    pub classes: usize,
}

impl Allowance {
    pub fn new(snapshot: &Snapshot, limits: &Limits) -> Self {
        // Rounds that are counted are whole rounds.
        if limits.rounds.is_some() {
            return Self {
                nodes: usize::MAX,
                classes: usize::MAX,
            };
        }
        Self {
            nodes: NODE_GROWTH * snapshot.arena.len() + FREE_NODES,
            classes: snapshot.classes.len() / CLASS_GROWTH + FREE_CLASSES,
        }
    }
}

/// What the searches of one direction have done so far.
#[derive(Default)]
pub(super) struct Record {
    /// The last round in which it was searched to the end.
    pub last_round: u32,
    pub backlog: Backlog,
    resumes_in: u32,
    times_cut: u32,
    pub matches: u64,
    pub nodes: u64,
    pub time: Duration,
}

impl Record {
    pub fn is_due(&self, round: u32) -> bool {
        round >= self.resumes_in
    }

    /// Whether nothing is left to do in a round.
    pub fn is_finished(&self, round: u32) -> bool {
        self.last_round == round && self.backlog.is_empty()
    }

    /// After a search that was cut short, the direction sits out, and longer each time.
    pub fn back_off(&mut self, round: u32) {
        self.times_cut += 1;
        self.resumes_in = round + 1 + self.times_cut;
    }

    pub fn resume(&mut self) {
        self.resumes_in = 0;
    }
}
