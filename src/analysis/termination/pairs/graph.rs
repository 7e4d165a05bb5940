//! The graph of dependency pairs, and its strongly connected components.

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::{Component, Problem};
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::logic::overlap::Pair;
use crate::logic::unify::{APART, unify};
use crate::term::{Store, TermId};

/// An edge of the graph, with its copy in the search for components.
const EDGE_BYTES: usize = 80;
const UNIFICATION_WORK: usize = 2;

impl Problem {
    /// One pair may follow another if the cap of the first's right side unifies with the second's
    /// left side, and likewise with the rules read backwards (Giesl, Thiemann and Schneider-Kamp).
    pub(super) fn estimate_graph(
        &self,
        store: &mut Store<'_>,
        rules: &[Pair],
        budget: &Budget<'_>,
    ) -> Result<Vec<Vec<usize>>> {
        let mut backwards = Self {
            rules: IndexMap::new(),
            ..self.clone()
        };
        for rule in rules {
            let alike = backwards.rules.entry(store.head(rule.right));
            alike.or_default().push(rule.reversed());
        }
        // Read backwards, a rule whose right side is a variable applies to every term.
        let can_look_back =
            self.lawful.is_empty() && backwards.rules.keys().all(|head| head.var().is_none());
        let mut origins = Vec::new();
        for pair in self.pairs.iter().filter(|_| can_look_back) {
            origins.push(backwards.cap(store, pair.left, &mut { APART }, budget)?);
        }
        let mut edges = Vec::new();
        let mut bytes = 0;
        for from in &self.pairs {
            let cap = self.cap(store, from.right, &mut { APART }, budget)?;
            let follows = |&to: &usize| {
                store.head(self.pairs[to].left) == store.head(from.right)
                    && unify(store, cap, self.pairs[to].left).is_some()
                    && origins
                        .get(to)
                        .is_none_or(|&origin| unify(store, from.right, origin).is_some())
            };
            let successors = Vec::from_iter((0..self.pairs.len()).filter(follows));
            bytes += EDGE_BYTES * successors.len();
            budget.memory(bytes)?;
            budget.spend(self.pairs.len() + UNIFICATION_WORK * successors.len())?;
            edges.push(successors);
        }
        Ok(edges)
    }

    /// The part of a term that no rewriting can change, with new variables for the rest.
    fn cap(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        next: &mut usize,
        budget: &Budget<'_>,
    ) -> Result<TermId> {
        let head = store.head(term);
        if self.lawful.contains(&head) {
            // The laws move the arguments about, and keep the root.
            *next += 2;
            let args = [*next - 1, *next].map(|index| store.variable(index));
            return Ok(if self.defined.contains(&head) {
                args[0]
            } else {
                store.intern(head, &args)
            });
        }
        let args = store
            .args(term)
            .to_vec()
            .into_iter()
            .map(|arg| deeper(|| self.cap(store, arg, next, budget)))
            .collect::<Result<Vec<_>>>()?;
        let capped = store.intern(store.head(term), &args);
        let rules = self.rules.get(&head).map_or(&[][..], Vec::as_slice);
        budget.spend(1 + 4 * rules.len())?;
        *next += 1;
        let unifies = |rule: &Pair| unify(store, capped, rule.left).is_some();
        if head.var().is_some() || rules.iter().any(unifies) {
            return Ok(store.variable(*next));
        }
        Ok(capped)
    }

    /// Opens the components among `pairs`, which are in increasing order, that have a cycle through a
    /// strict pair.
    pub(super) fn open_components(&mut self, pairs: &[usize], budget: &Budget<'_>) -> Result<()> {
        let mut graph = DiGraphMap::<usize, (), rustc_hash::FxBuildHasher>::default();
        for &from in pairs {
            budget.spend(4 * self.edges[from].len())?;
            for &to in self.edges[from]
                .iter()
                .filter(|to| pairs.binary_search(to).is_ok())
            {
                graph.add_edge(from, to, ());
            }
        }
        for mut members in kosaraju_scc(&graph) {
            members.sort_unstable();
            let has_cycle = members.len() > 1 || graph.contains_edge(members[0], members[0]);
            if has_cycle && members[0] < self.first_weak {
                self.open.push(Component {
                    members,
                    failed: Vec::new(),
                });
            }
        }
        Ok(())
    }
}
