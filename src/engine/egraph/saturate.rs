//! Equality saturation with flat nodes.
//!
//! Each round searches a [`Snapshot`] and applies matches to the e-graph at once. Rules that do not
//! grow a term run until they are quiet before those that do get a turn, so a budget that runs out
//! has gone to simplifying first. A node that a one-way rule has rewritten is hidden from then on,
//! which keeps rules such as `mul(e, $x) => $x` from feeding associativity for ever. A plain
//! pattern skips the matches that involve no node newer than its last search.

use rustc_hash::FxHashMap;

use super::apply::{Redex, Target};
use super::direction::{Directions, Goal};
use super::extract::least_terms;
use super::graph::Graph;
use super::snapshot::{ClassId, ENodeId, Snapshot};
use crate::engine::matching::{Extent, Matcher, Value};
use crate::engine::reducer::{NormalForms, RuleIndex, reduce_node};
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::term::{Store, TermId};
use crate::theory::FlatRule;

/// Growing rules get at least one round in this many.
const PATIENCE: u32 = 4;

pub(crate) struct Saturation<'a, 's> {
    pub(super) target: Target<'a, 's>,
    pub(super) rules: &'a [FlatRule],
    pub(super) directions: Directions<'a>,
    pub(super) snapshot: Snapshot,
    round: u32,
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
            round: 0,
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
        let portion = budget.portion(work);
        let outcome = self.rounds(until, &portion);
        self.work += portion.spent();
        self.target.graph.egraph.rebuild();
        match outcome {
            Ok(()) => Ok(None),
            Err(error) if error.limit().is_none_or(|limit| limit == Limit::Interrupt) => Err(error),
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
            self.take_snapshot(budget)?;
            let unions = self.target.graph.unions;
            self.target.undecided = false;
            if signature.has_laws() || signature.weights.is_some() {
                self.target.find_least_terms(&self.snapshot, budget)?;
            }
            self.target.fold_constants(&self.snapshot, budget)?;
            self.target.splice_least(&self.snapshot, budget)?;
            self.search_all(|grows| !grows, budget)?;
            if self.target.graph.unions == unions || self.round.is_multiple_of(PATIENCE) {
                self.target.splice_each(&self.snapshot, budget)?;
                self.search_all(|grows| grows, budget)?;
            }
            if self.target.graph.unions == unions {
                return Ok(());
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
        for index in 0..self.directions.usable.len() {
            if by_growth(self.directions.usable[index].grows) {
                self.search(index, budget)?;
                self.directions.usable[index].last_round = self.round;
            }
        }
        Ok(())
    }

    fn search(&mut self, index: usize, budget: &Budget<'_>) -> Result<()> {
        let Self {
            target,
            snapshot,
            directions,
            ..
        } = self;
        let direction = &directions.usable[index];
        let pattern = &direction.pattern;
        if pattern.head().var().is_some() {
            return self.apply_to_every_class(index, budget);
        }
        let signature = target.store.signature;
        let left = pattern.left();
        let plain = pattern.rule.guards.is_empty()
            && left.ids().all(|node| !signature.is_assoc(left.head(node)));
        let supersedes = target.goal == Goal::Simplify && !pattern.rule.is_identity();
        let mut matcher = Matcher::new(
            pattern,
            snapshot.subject(signature, direction.sees_hidden),
            budget,
        );
        let mut superseded = Vec::new();
        for &node in snapshot.nodes_with(pattern.head()) {
            let history = snapshot.history[node.index()];
            if history.is_hidden() && !direction.sees_hidden {
                continue;
            }
            matcher.newest = history.since;
            matcher.anywhere(snapshot.arena.args(node), &mut |matcher, extent| {
                if plain && matcher.newest <= direction.last_round {
                    return Ok(false);
                }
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

    /// The least irreducible term that is known to equal `term`, which is irreducible itself.
    pub fn extract(&mut self, term: TermId, budget: &Budget<'_>) -> Result<TermId> {
        self.take_snapshot(budget)?;
        let class = self.class_of(term);
        let Target { store, one_way, .. } = &mut self.target;
        let reduce = |store: &mut Store<'_>, head, args: &[TermId]| {
            reduce_node(store, one_way, head, args, budget)
        };
        let best = least_terms(&self.snapshot, store, budget, reduce)?[class.index()];
        let smaller = best
            .map(|best| best.term)
            .filter(|&best| store.compare(best, term).is_lt());
        Ok(smaller.unwrap_or(term))
    }
}
