//! The graph of dependency pairs, and its strongly connected components.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::{OpenComponent, Problem, RulesByRoot, by_root};
use crate::analysis::termination::proof::{Component, Graph};
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::logic::overlap::Pair;
use crate::logic::unify::{APART, unify};
use crate::term::{Head, Store, TermId};

/// An edge of the graph, with its copy in the search for components.
const EDGE_BYTES: usize = 80;
const UNIFICATION_WORK: usize = 2;

/// Finds the part of a term that no rewriting can change, which is called its cap.
struct Caps<'p> {
    rules: &'p RulesByRoot,
    /// The symbols that have laws and no rules. The laws move their arguments about, and keep them.
    lawful_constructors: IndexSet<Head>,
}

impl Caps<'_> {
    /// The cap has new variables, from `next` on, for the rest of the term.
    fn of(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        next: &mut usize,
        budget: &Budget<'_>,
    ) -> Result<TermId> {
        let head = store.head(term);
        if self.lawful_constructors.contains(&head) {
            *next += 2;
            let args = [*next - 1, *next].map(|index| store.variable(index));
            return Ok(store.intern(head, &args));
        }
        let args = store
            .args(term)
            .to_vec()
            .into_iter()
            .map(|arg| deeper(|| self.of(store, arg, next, budget)))
            .collect::<Result<Vec<_>>>()?;
        let capped = store.intern(head, &args);
        let rules = self.rules.get(&head).map_or(&[][..], Vec::as_slice);
        budget.spend(1 + 4 * rules.len())?;
        *next += 1;
        let unifies = |rule: &Pair| unify(store, capped, rule.left).is_some();
        if head.var().is_some() || rules.iter().any(unifies) {
            return Ok(store.variable(*next));
        }
        Ok(capped)
    }
}

impl Problem {
    /// One pair may follow another if the cap of the first's right side unifies with the second's
    /// left side, and likewise with the rules read backwards (Giesl, Thiemann and Schneider-Kamp).
    pub(super) fn estimate_graph(
        &self,
        store: &mut Store<'_>,
        rules: &[Pair],
        lawful_constructors: IndexSet<Head>,
        budget: &Budget<'_>,
    ) -> Result<Vec<Vec<usize>>> {
        let forwards = Caps {
            rules: &self.rules,
            lawful_constructors,
        };
        let backwards = Caps {
            rules: &by_root(store, rules.iter().map(|rule| rule.reversed())),
            lawful_constructors: IndexSet::new(),
        };
        // Read backwards, a rule whose right side is a variable applies to every term.
        let can_look_back = self.laws.equations.is_empty()
            && backwards.rules.keys().all(|head| head.var().is_none());
        let mut origins = Vec::new();
        for pair in self.pairs.iter().filter(|_| can_look_back) {
            origins.push(backwards.of(store, pair.left, &mut { APART }, budget)?);
        }
        let mut edges = Vec::new();
        let mut bytes = 0;
        for from in &self.pairs {
            let cap = forwards.of(store, from.right, &mut { APART }, budget)?;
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

    /// Adds the components among `pairs`, which are in increasing order, and opens those that have a
    /// cycle through a strict pair.
    pub(super) fn decompose(&mut self, pairs: &[usize], budget: &Budget<'_>) -> Result<Graph> {
        let mut graph = DiGraphMap::<usize, (), rustc_hash::FxBuildHasher>::default();
        for &from in pairs {
            budget.spend(4 * self.edges[from].len())?;
            graph.add_node(from);
            for &to in self.edges[from]
                .iter()
                .filter(|to| pairs.binary_search(to).is_ok())
            {
                graph.add_edge(from, to, ());
            }
        }
        let first = self.components.len();
        for mut members in kosaraju_scc(&graph) {
            members.sort_unstable();
            let least = members[0];
            let component = if members.len() == 1 && !graph.contains_edge(least, least) {
                Some(Component::Acyclic(least))
            } else if least >= self.first_weak {
                Some(Component::Weak(members))
            } else {
                self.open.push(OpenComponent {
                    index: self.components.len(),
                    members,
                    failed: Vec::new(),
                });
                None
            };
            self.components.push(component);
        }
        Ok(first..self.components.len())
    }
}
