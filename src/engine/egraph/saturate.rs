//! Equality saturation with flat nodes.
//!
//! Each round searches a [`Snapshot`] and applies matches to the e-graph at once. Rules that do not
//! grow a term run until they are quiet before those that do get a turn, so a budget that runs out
//! has gone to simplifying first. A node that a one-way rule has rewritten is hidden from then on,
//! which keeps rules such as `mul(e, $x) => $x` from feeding associativity for ever. A plain
//! pattern skips the matches that involve no node newer than its last search.

use std::borrow::Cow;

use super::Graph;
use super::apply::Target;
use super::extract::least_terms;
use super::snapshot::Snapshot;
use crate::engine::matching::{Matcher, Pattern};
use crate::engine::reducer::{Reducer, RuleIndex};
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::term::{Head, NodeId, Store, TermId, Tree};
use crate::theory::FlatRule;

/// Growing rules get at least one round in this many.
const PATIENCE: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Find the least irreducible term.
    Simplify,
    /// Make two terms meet. One-way rules also run backwards, and nothing is hidden.
    Connect,
}

/// A rule or an identity, read one way.
pub(super) struct Direction<'t> {
    pub pattern: Pattern<'t>,
    pub rule: usize,
    pub backwards: bool,
    grows: bool,
    /// Its left side is itself reducible, so only superseded nodes can match it.
    sees_hidden: bool,
    last_round: u32,
}

pub(crate) struct Saturation<'a, 's> {
    target: Target<'a, 's>,
    directions: Vec<Direction<'a>>,
    snapshot: Snapshot,
    goal: Goal,
    round: u32,
}

impl<'a, 's> Saturation<'a, 's> {
    pub fn new(
        store: &'a mut Store<'s>,
        rules: &'a [FlatRule],
        one_way: &'a RuleIndex<'a>,
        goal: Goal,
        explaining: bool,
        budget: &Budget<'_>,
    ) -> Self {
        let mut directions = Vec::new();
        for (index, rule) in rules.iter().enumerate() {
            let reversible = rule.two_way || goal != Goal::Simplify;
            let ways = [
                Some(Cow::Borrowed(rule)),
                reversible.then(|| Cow::Owned(rule.reversed())),
            ];
            for (backwards, way) in [false, true].into_iter().zip(ways) {
                let Some(way) = way.filter(|way| way.is_usable() && !computes(&way.left, store))
                else {
                    continue;
                };
                let left = store.import(&way.left);
                let right = store.import(&way.right);
                let reduct = Reducer::new(store, one_way, &mut (), &budget.portion(10_000))
                    .normalize_stored(left);
                let grows = if rule.two_way {
                    store.size(right) > store.size(left)
                } else {
                    backwards
                };
                let sees_hidden = rule.two_way && !reduct.is_ok_and(|reduct| reduct == left);
                let pattern = if rule.two_way {
                    Pattern::new(way, store.signature)
                } else {
                    Pattern::narrow(way, store.signature)
                };
                directions.push(Direction {
                    pattern,
                    rule: index,
                    backwards,
                    grows,
                    sees_hidden,
                    last_round: 0,
                });
            }
        }
        // Commutativity read backwards is commutativity again.
        directions.dedup_by(|b, a| a.rule == b.rule && is_symmetric(&a.pattern.rule));
        directions.sort_by_key(|direction| direction.pattern.rule.two_way);
        let mut graph = Graph::default();
        if explaining {
            graph.egraph = graph
                .egraph
                .with_explanations_enabled()
                .without_explanation_length_optimization();
        }
        let target = Target {
            graph,
            store,
            one_way,
            best: Vec::new(),
            explaining,
            changed: false,
        };
        Self {
            target,
            directions,
            snapshot: Snapshot::default(),
            goal,
            round: 0,
        }
    }

    pub(super) fn parts(&mut self) -> (&mut Graph, &mut Store<'s>) {
        (&mut self.target.graph, self.target.store)
    }

    /// Loads a term together with its reduct.
    pub fn load(&mut self, term: TermId, reduct: TermId) {
        let Target { graph, store, .. } = &mut self.target;
        let term = graph.load(store, term);
        let reduct = graph.load(store, reduct);
        graph.egraph.union(term, reduct);
    }

    pub fn are_equal(&mut self, a: TermId, b: TermId) -> bool {
        let Target { graph, store, .. } = &mut self.target;
        let a = graph.load(store, a);
        let b = graph.load(store, b);
        graph.egraph.find(a) == graph.egraph.find(b)
    }

    /// Runs until nothing changes or the two terms of `until` meet, and returns the limit that stopped it sooner.
    pub fn run(
        &mut self,
        until: Option<(TermId, TermId)>,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Option<Limit>> {
        let outcome = self.rounds(until, &budget.portion(work));
        self.target.graph.egraph.rebuild();
        match outcome {
            Err(error) => error
                .limit()
                .filter(|&limit| limit != Limit::Interrupt)
                .map(Some)
                .ok_or(error),
            Ok(()) => Ok(None),
        }
    }

    fn rounds(&mut self, until: Option<(TermId, TermId)>, budget: &Budget<'_>) -> Result<()> {
        let conditional = self
            .directions
            .iter()
            .any(|direction| direction.pattern.conditional);
        loop {
            self.target.graph.egraph.rebuild();
            if until.is_some_and(|(a, b)| self.are_equal(a, b)) {
                return Ok(());
            }
            self.take_snapshot(budget)?;
            let Target {
                store,
                explaining,
                best,
                changed,
                ..
            } = &mut self.target;
            *changed = false;
            if conditional || *explaining || !store.signature.is_free() {
                *best = least_terms(&self.snapshot, store, budget, |store, head, args| {
                    Ok(Some(store.apply(head, args)))
                })?;
            }
            for grows in [false, true] {
                if grows && self.target.changed && !self.round.is_multiple_of(PATIENCE) {
                    break;
                }
                self.target.flatten(&self.snapshot, grows, budget)?;
                for index in 0..self.directions.len() {
                    if self.directions[index].grows == grows {
                        self.search(index, budget)?;
                    }
                }
            }
            if !self.target.changed {
                return Ok(());
            }
        }
    }

    fn take_snapshot(&mut self, budget: &Budget<'_>) -> Result<()> {
        self.round += 1;
        self.snapshot =
            self.snapshot
                .next(&self.target.graph, self.target.store, self.round, budget)?;
        Ok(())
    }

    fn search(&mut self, index: usize, budget: &Budget<'_>) -> Result<()> {
        let Self {
            target,
            snapshot,
            directions,
            ..
        } = self;
        let direction = &directions[index];
        let signature = target.store.signature;
        let pattern = &direction.pattern;
        let subject = snapshot.subject(signature, direction.sees_hidden);
        let left = pattern.left();
        let plain = pattern.rule.guards.is_empty()
            && left.ids().all(|node| !signature.is_assoc(left.head(node)));
        let supersedes = self.goal == Goal::Simplify && !pattern.rule.two_way;
        let mut matcher = Matcher::new(pattern, subject, budget);
        let mut superseded = Vec::new();
        for &node in snapshot.by_head.get(&pattern.head()).into_iter().flatten() {
            let history = snapshot.history[node.index()];
            if history.superseded && !history.given && !direction.sees_hidden {
                continue;
            }
            matcher.newest = history.since;
            matcher.anywhere(snapshot.arena.args(node), &mut |matcher, extent| {
                if (!plain || matcher.newest > direction.last_round)
                    && target.apply(snapshot, direction, node, &matcher.values, &extent, budget)?
                    && supersedes
                {
                    superseded.push(node);
                }
                Ok(false)
            })?;
        }
        drop(matcher);
        superseded
            .into_iter()
            .for_each(|node| snapshot.history[node.index()].superseded = true);
        directions[index].last_round = self.round;
        Ok(())
    }

    /// The least irreducible term that is known to equal `term`, which is irreducible itself.
    pub fn extract(&mut self, term: TermId, budget: &Budget<'_>) -> Result<TermId> {
        self.take_snapshot(budget)?;
        let Target {
            graph,
            store,
            one_way,
            ..
        } = &mut self.target;
        let reduce = |store: &mut Store<'_>, head, args: &[TermId]| {
            let allowance = budget.portion(100_000 + 100 * args.len() as u64);
            match Reducer::new(store, one_way, &mut (), &allowance).node(head, args) {
                Err(error) if error.limit() == Some(Limit::Work) => Ok(None),
                reduced => reduced.map(Some),
            }
        };
        let best = least_terms(&self.snapshot, store, budget, reduce)?;
        let class = graph.load(store, term);
        let best = best[self.snapshot.number(graph.egraph.find(class)).index()];
        Ok(best
            .map(|best| best.term)
            .filter(|&best| store.compare(best, term).is_lt())
            .unwrap_or(term))
    }

    pub(super) fn picture(&mut self, budget: &Budget<'_>) -> Result<(&Snapshot, &Store<'s>)> {
        self.take_snapshot(budget)?;
        Ok((&self.snapshot, self.target.store))
    }
}

fn computes(term: &Tree, store: &Store<'_>) -> bool {
    term.ids().any(|node| {
        store
            .signature
            .operator(term.head(node))
            .is_some_and(|op| op.arithmetic.is_some())
    })
}

/// Whether swapping the sides only renames the variables.
fn is_symmetric(rule: &FlatRule) -> bool {
    let shape = |first: &Tree, second: &Tree| {
        let mut seen = indexmap::IndexSet::new();
        let nodes = first
            .preorder()
            .map(|node| (first, node))
            .chain(second.preorder().map(|node| (second, node)));
        let label = |(side, node): (&Tree, NodeId)| match side.head(node) {
            Head::Var(var) => (None, seen.insert_full(var).0, None),
            head => (
                head.symbol(),
                side.args(node).len(),
                side.number(node).cloned(),
            ),
        };
        nodes.map(label).collect::<Vec<_>>()
    };
    rule.guards.is_empty() && shape(&rule.left, &rule.right) == shape(&rule.right, &rule.left)
}
