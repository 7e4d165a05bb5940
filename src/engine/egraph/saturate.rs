//! Equality saturation with flat nodes.
//!
//! Each round searches a [`Snapshot`] and applies matches to the e-graph at once. Rules that do not
//! grow a term run until they are quiet before those that do get a turn, so a budget that runs out
//! has gone to simplifying first. A node that a one-way rule has rewritten is hidden from then on,
//! which keeps rules such as `mul(e, $x) => $x` from feeding associativity for ever. A plain
//! pattern skips the matches that involve no node newer than its last search.

use std::time::Instant;

use rustc_hash::FxHashMap;

use super::apply::{Redex, Target};
use super::direction::{Directions, Goal};
use super::graph::Graph;
use super::model::Model;
use super::program::{Machine, Table};
use super::schedule::{Allowance, Record};
use super::snapshot::{ClassId, ENodeId, Snapshot};
use crate::engine::matching::{Extent, Matcher, Value};
use crate::engine::reducer::{NormalForms, RuleIndex};
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::term::{Store, TermId};
use crate::theory::FlatRule;

/// Growing rules get at least one round in this many.
const PATIENCE: u32 = 4;

/// Every direction is searched before any adds the classes that its matches wait for.
#[derive(Clone, Copy)]
enum Phase {
    Search,
    CatchUp,
}

pub(crate) struct Saturation<'a, 's> {
    pub(super) target: Target<'a, 's>,
    pub(super) rules: &'a [FlatRule],
    pub(super) directions: Directions<'a>,
    pub(super) snapshot: Snapshot,
    pub(super) model: Option<Model>,
    /// The run is for a form, and not for two terms to meet.
    pub(super) stops_at_optimum: bool,
    table: Table,
    /// Counts the snapshots.
    round: u32,
    /// Counts the rounds in which rules were searched.
    pub(super) searches: u64,
    work: u64,
}

impl<'a, 's> Saturation<'a, 's> {
    pub fn new(
        store: &'a mut Store<'s>,
        rules: &'a [FlatRule],
        one_way: &'a RuleIndex<'a>,
        goal: Goal,
        budget: &Budget<'_>,
    ) -> Self {
        let directions = Directions::new(rules, goal, store, one_way, budget);
        let target = Target {
            graph: Graph::new(store.signature),
            store,
            one_way,
            goal,
            normal_forms: NormalForms::default(),
            best: Vec::new(),
            samples: FxHashMap::default(),
            undecided: false,
        };
        Self {
            target,
            rules,
            directions,
            snapshot: Snapshot::default(),
            model: None,
            stops_at_optimum: false,
            table: Table::default(),
            round: 0,
            searches: 0,
            work: 0,
        }
    }

    /// Keeps the reason for each union, so that [`chain`](Self::chain) can be called.
    pub fn with_reasons(mut self) -> Self {
        self.target.graph.keep_reasons();
        self
    }

    /// The work of all runs so far.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Loads a term together with its reduct.
    pub fn load(&mut self, term: TermId, reduct: TermId) {
        let Target { graph, store, .. } = &mut self.target;
        let term = graph.load(store, term);
        let reduct = graph.load(store, reduct);
        graph.unite(term, reduct);
    }

    pub fn are_equal(&mut self, a: TermId, b: TermId) -> bool {
        let Target { graph, store, .. } = &mut self.target;
        let a = graph.load(store, a);
        let b = graph.load(store, b);
        graph.find(a) == graph.find(b)
    }

    /// Runs until nothing changes or the two terms of `until` meet, and returns the limit that
    /// stopped it sooner.
    pub fn run(
        &mut self,
        until: Option<(TermId, TermId)>,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Option<Limit>> {
        self.stops_at_optimum = until.is_none();
        let portion = budget.portion(work);
        let outcome = self.rounds(until, &portion);
        self.work += portion.spent();
        self.target.graph.rebuild_in_order();
        match outcome {
            Ok(()) => Ok(None),
            Err(error) if !error.is_exceeded_limit() => Err(error),
            Err(error) => Ok(error.limit()),
        }
    }

    fn rounds(&mut self, until: Option<(TermId, TermId)>, budget: &Budget<'_>) -> Result<()> {
        let signature = self.target.store.signature;
        loop {
            // Asking first also loads the two terms.
            if let Some((a, b)) = until
                && self.are_equal(a, b)
            {
                return Ok(());
            }
            self.target.graph.rebuild(signature, budget)?;
            if let Some((a, b)) = until
                && self.are_equal(a, b)
            {
                return Ok(());
            }
            budget.limits.allow(Limit::Rounds, self.searches + 1)?;
            self.searches += 1;
            self.take_snapshot(budget)?;
            if self
                .directions
                .usable
                .iter()
                .any(|direction| direction.program.is_some())
            {
                self.table.refill(&self.snapshot);
            }

            let unions = self.target.graph.unions;
            self.target.undecided = false;
            if signature.has_laws() || signature.weights.is_some() {
                self.target.find_least_terms(&self.snapshot, budget)?;
            }
            self.consult_model(budget)?;
            if self.stops_at_optimum && self.optimum().is_some() {
                return Ok(());
            }
            self.target.fold_constants(&self.snapshot, budget)?;
            self.target.splice_least(&self.snapshot, budget)?;
            self.search_all(|grows| !grows, budget)?;
            let is_patient = budget.limits.rounds.is_none() && !self.round.is_multiple_of(PATIENCE);
            if self.target.graph.unions == unions || !is_patient {
                self.target.splice_each(&self.snapshot, budget)?;
                self.search_all(|grows| grows, budget)?;
            }
            if self.target.graph.unions == unions {
                let usable = &mut self.directions.usable;
                if usable
                    .iter()
                    .all(|direction| direction.record.is_finished(self.round))
                {
                    return Ok(());
                }
                for direction in usable {
                    direction.record.resume();
                }
            }
        }
    }

    pub(super) fn take_snapshot(&mut self, budget: &Budget<'_>) -> Result<()> {
        self.round += 1;
        self.snapshot =
            self.snapshot
                .next(&self.target.graph, self.target.store, self.round, budget)?;
        self.target.best.clear();
        self.target.samples.clear();
        Ok(())
    }

    fn search_all(&mut self, by_growth: impl Fn(bool) -> bool, budget: &Budget<'_>) -> Result<()> {
        for phase in [Phase::Search, Phase::CatchUp] {
            for index in 0..self.directions.usable.len() {
                let direction = &mut self.directions.usable[index];
                let has_work = match phase {
                    Phase::Search => direction.record.is_due(self.round),
                    Phase::CatchUp => !direction.record.backlog.is_empty(),
                };
                if !by_growth(direction.grows) || !has_work {
                    continue;
                }
                let mut record = std::mem::take(&mut direction.record);
                let before = self.target.graph.len();
                let start = Instant::now();
                let outcome = self.take_turn(index, phase, &mut record, budget);
                record.time += start.elapsed();
                record.nodes += (self.target.graph.len() - before) as u64;
                self.directions.usable[index].record = record;
                outcome?;
            }
        }
        Ok(())
    }

    fn take_turn(
        &mut self,
        index: usize,
        phase: Phase,
        record: &mut Record,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let Self {
            target,
            snapshot,
            directions,
            table,
            ..
        } = self;
        let direction = &directions.usable[index];
        let allowance = Allowance::new(snapshot, budget.limits);
        if let Some(program) = direction
            .program
            .as_ref()
            .filter(|_| !target.graph.keeps_reasons())
        {
            let mut machine = Machine {
                program,
                record,
                snapshot,
                view: snapshot.subject(target.store.signature, direction.sees_hidden),
                graph: &mut target.graph,
                table,
                store: target.store,
                budget,
            };
            match phase {
                Phase::Search => machine
                    .search(snapshot.roots(direction.pattern.head(), direction.sees_hidden))?,
                Phase::CatchUp => return machine.catch_up(allowance.classes),
            }
        } else if direction.pattern.head().var().is_some() {
            record.matches += snapshot.classes.len() as u64;
            self.apply_to_every_class(index, budget)?;
        } else {
            let most_nodes = target.graph.len().saturating_add(allowance.nodes);
            self.search(index, most_nodes, record, budget)?;
            if self.target.graph.len() > most_nodes {
                record.back_off(self.round);
                return Ok(());
            }
        }
        record.last_round = self.round;
        Ok(())
    }

    /// Applies the matches of the general matcher, until the graph has more than `most_nodes`.
    fn search(
        &mut self,
        index: usize,
        most_nodes: usize,
        record: &mut Record,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let Self {
            target,
            snapshot,
            directions,
            ..
        } = self;
        let direction = &directions.usable[index];
        let pattern = &direction.pattern;
        let signature = target.store.signature;
        let view = snapshot.subject(signature, direction.sees_hidden);
        let left = pattern.left();
        let plain = pattern.rule.guards.is_empty()
            && left.ids().all(|node| !signature.is_assoc(left.head(node)));
        let supersedes = target.goal == Goal::Simplify && !pattern.rule.is_identity();
        let mut matcher = Matcher::new(pattern, view, budget);
        let mut superseded = Vec::new();
        for node in snapshot.roots(pattern.head(), direction.sees_hidden) {
            if target.graph.len() > most_nodes {
                break;
            }
            matcher.newest = snapshot.history[node.index()].since;
            matcher.anywhere(snapshot.arena.args(node), &mut |matcher, extent| {
                if plain && matcher.newest <= record.last_round {
                    return Ok(false);
                }
                record.matches += 1;
                let redex = Redex {
                    node,
                    extent: &extent,
                    values: &matcher.values,
                };
                if target.apply(snapshot, direction, &redex, budget)? && supersedes {
                    superseded.push(node);
                }
                Ok(false)
            })?;
        }
        drop(matcher);
        for node in superseded {
            snapshot.history[node.index()].superseded = true;
        }
        Ok(())
    }

    /// For a left side that is a lone variable.
    fn apply_to_every_class(&mut self, index: usize, budget: &Budget<'_>) -> Result<()> {
        let direction = &self.directions.usable[index];
        let arena = &self.snapshot.arena;
        let admits = |node: &ENodeId| {
            direction.pattern.variables[0].admits(arena, arena.head(*node), arena.args(*node).len())
        };
        let subject = self.snapshot.subject(self.target.store.signature, true);
        for class in (0..self.snapshot.classes.len()).map(ClassId::new) {
            if let Some(node) = subject.ids(class).find(admits) {
                let redex = Redex {
                    node,
                    extent: &Extent::Whole,
                    values: &[Value::One(class)],
                };
                self.target
                    .apply(&self.snapshot, direction, &redex, budget)?;
            }
        }
        Ok(())
    }

    /// The class of a term that was loaded before the last snapshot.
    pub(super) fn class_of(&mut self, term: TermId) -> ClassId {
        let class = self.target.graph.load(self.target.store, term);
        self.snapshot.number(self.target.graph.find(class))
    }
}
