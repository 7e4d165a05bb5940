//! The dependency pair method (Arts and Giesl; Hirokawa and Middeldorp).
//!
//! A pair is a call from a left side to a defined symbol on its right. An infinite derivation
//! stays, in the end, within one strongly connected component of the graph of pairs. Pairs are
//! removed from a component by the subterm criterion, or by an order in which they decrease while
//! no other pair and no usable rule increases, until no cycle is left.
//!
//! Modulo `assoc` and `comm`, the method is that of Yamada, Sternagel, Thiemann and Kusakari (*AC
//! dependency pairs revisited*, 2016), with the side conditions that their checker CeTA tests. The
//! laws, read both ways, are rules and make pairs as well: `F(f(x, y), z) -> F(y, z)` is what leads
//! from a flat node to a part of it. Those pairs are weak, which means that they must not increase,
//! and that a cycle of them alone is harmless. There are two problems to solve, each with the weak
//! pairs: one has the pairs of the rules, and the other has the extended rules as its pairs.

mod graph;
mod processors;

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::proof::{Component, DependencyPairs, Graph, Laws, Solution};
use crate::analysis::Techniques;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::matrix::Shape;
use crate::logic::overlap::Pair;
use crate::term::{Head, Store, TermId};
use processors::{Applied, subterm_criterion};

/// A kind of processor to search for, which is a way to remove pairs from a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Method {
    Subterm,
    Interpretation(Shape),
    Lpo,
}

/// A strongly connected set of pairs that is yet to be solved.
struct OpenComponent {
    /// Its place among the problem's components.
    index: usize,
    members: Vec<usize>,
    /// The methods that have failed on it for good.
    failed: Vec<Method>,
}

/// Rules by the roots of their left sides.
type RulesByRoot = IndexMap<Head, Vec<Pair>>;

fn by_root(store: &Store<'_>, rules: impl IntoIterator<Item = Pair>) -> RulesByRoot {
    let mut by_root = RulesByRoot::new();
    for rule in rules {
        by_root.entry(store.head(rule.left)).or_default().push(rule);
    }
    by_root
}

/// A proof by dependency pairs while it is searched for. Its fields are those of
/// [`DependencyPairs`], unless they say otherwise.
pub(super) struct Problem {
    /// The rules and the laws.
    rules: RulesByRoot,
    /// The proof keeps only their extensions.
    laws: Laws,
    pairs: Vec<Pair>,
    first_extension: usize,
    first_weak: usize,
    /// For each pair, those that may follow it in a chain.
    edges: Vec<Vec<usize>>,
    /// `None` for those that are `open`.
    components: Vec<Option<Component>>,
    open: Vec<OpenComponent>,
    graphs: [Graph; 2],
    keeps_lawful_roots: bool,
}

impl Problem {
    pub fn new(
        store: &mut Store<'_>,
        rules: &[Pair],
        laws: Laws,
        techniques: Techniques,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let defined: IndexSet<Head> = rules.iter().map(|rule| store.head(rule.left)).collect();
        let of_rules = dependency_pairs(store, rules, &defined, budget)?;
        let mark = |rule: &Pair| rule.map(|side| store.mark(side));
        let extensions: IndexSet<Pair> = laws.extensions.iter().map(mark).collect();
        let weak = dependency_pairs(store, &laws.equations, &defined, budget)?;

        let first_extension = of_rules.len();
        let first_weak = first_extension + extensions.len();
        let mut problem = Self {
            rules: by_root(store, rules.iter().chain(&laws.equations).copied()),
            laws,
            pairs: of_rules.into_iter().chain(extensions).chain(weak).collect(),
            first_extension,
            first_weak,
            edges: Vec::new(),
            components: Vec::new(),
            open: Vec::new(),
            graphs: Default::default(),
            keeps_lawful_roots: false,
        };
        // CeTA takes a law for a rule like any other, which could change the root of a term.
        let lawful = problem
            .laws
            .equations
            .iter()
            .map(|law| store.head(law.left));
        let constructors: IndexSet<Head> = lawful
            .filter(|head| techniques == Techniques::All && !defined.contains(head))
            .collect();
        let has_constructor = |pair: &Pair| {
            let mut nodes = store.preorder(pair.right);
            nodes.any(|node| constructors.contains(&store.head(node)))
        };
        problem.keeps_lawful_roots =
            !constructors.is_empty() && problem.pairs.iter().any(has_constructor);
        problem.edges = problem.estimate_graph(store, rules, constructors, budget)?;
        let weak = first_weak..problem.pairs.len();
        let members = |strict: Range<usize>| Vec::from_iter(strict.chain(weak.clone()));
        let of_extensions = problem.decompose(&members(first_extension..first_weak), budget)?;
        let of_rules = problem.decompose(&members(0..first_extension), budget)?;
        problem.graphs = [of_rules, of_extensions];
        Ok(problem)
    }

    /// Works on the components with `methods`, each attempt within `work`; returns whether none is left.
    pub fn solve(
        &mut self,
        store: &mut Store<'_>,
        methods: &[Method],
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        while let Some(mut open) = self.open.pop() {
            let Some(found) = self.find_processor(store, &mut open, methods, work, budget)? else {
                self.open.push(open);
                return Ok(false);
            };
            let members_where = |decreases: bool| -> Vec<usize> {
                let members = open.members.iter().zip(&found.decreases);
                members
                    .filter(|member| *member.1 == decreases)
                    .map(|member| *member.0)
                    .collect()
            };
            let solution = Solution {
                removed: members_where(true),
                rest: self.decompose(&members_where(false), budget)?,
                members: open.members,
                processor: found.processor,
            };
            self.components[open.index] = Some(Component::Solved(Box::new(solution)));
        }
        Ok(true)
    }

    /// The first of `methods` to remove a member of a component, each attempt within `work`.
    fn find_processor(
        &self,
        store: &mut Store<'_>,
        component: &mut OpenComponent,
        methods: &[Method],
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Option<Applied>> {
        let pairs = Vec::from_iter(component.members.iter().map(|&index| self.pairs[index]));
        for &method in methods {
            if component.failed.contains(&method) {
                continue;
            }
            let search = |budget: &Budget<'_>| match method {
                Method::Subterm => subterm_criterion(store, &pairs, budget),
                Method::Interpretation(shape) => {
                    self.by_interpretation(store, &pairs, shape, budget)
                }
                Method::Lpo => self.by_lpo(store, &pairs, budget),
            };
            match budget.attempt(work, search)? {
                Some(Some(found)) if found.decreases.contains(&true) => return Ok(Some(found)),
                Some(_) => component.failed.push(method),
                None => {}
            }
        }
        Ok(None)
    }

    /// Only for a problem that [`solve`](Self::solve) has left no component of.
    pub fn into_proof(self) -> DependencyPairs {
        let components: Option<Vec<Component>> = self.components.into_iter().collect();
        DependencyPairs {
            extensions: self.laws.extensions,
            pairs: self.pairs,
            first_extension: self.first_extension,
            first_weak: self.first_weak,
            components: components.expect("no component is open"),
            graphs: self.graphs,
            keeps_lawful_roots: self.keeps_lawful_roots,
        }
    }

    /// A pair of the component that could not be solved.
    pub fn obstacle(&self) -> Option<Pair> {
        self.open.last().map(|open| self.pairs[open.members[0]])
    }
}

/// The calls of defined symbols in the right sides of `rules`. A call that is a proper subterm of its
/// left side terminates in a minimal chain, and is left out (Dershowitz).
fn dependency_pairs(
    store: &mut Store<'_>,
    rules: &[Pair],
    defined: &IndexSet<Head>,
    budget: &Budget<'_>,
) -> Result<IndexSet<Pair>> {
    let mut pairs = IndexSet::new();
    for rule in rules {
        let below: Vec<TermId> = store.preorder(rule.left).skip(1).collect();
        for call in store.postorder(rule.right) {
            budget.spend(below.len())?;
            if defined.contains(&store.head(call)) && !below.contains(&call) {
                pairs.insert(Pair {
                    left: store.mark(rule.left),
                    right: store.mark(call),
                });
            }
        }
    }
    Ok(pairs)
}
