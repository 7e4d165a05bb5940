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

use indexmap::{IndexMap, IndexSet};

use crate::error::Result;
use crate::limits::Budget;
use crate::logic::matrix::Shape;
use crate::logic::overlap::Pair;
use crate::term::{Head, Store, TermId};
use processors::subterm_criterion;

/// A way to remove pairs from a component, which the literature calls a processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Method {
    Subterm,
    Interpretation(Shape),
    Lpo,
}

impl Method {
    fn name(self) -> &'static str {
        match self {
            Self::Subterm => "the subterm criterion",
            Self::Interpretation(Shape::Linear { dimension: 1, .. }) => "linear interpretations",
            Self::Interpretation(Shape::Linear { .. }) => "matrix interpretations",
            Self::Interpretation(Shape::Bilinear) => "polynomial interpretations",
            Self::Interpretation(Shape::Arctic { .. }) => "arctic interpretations",
            Self::Lpo => "LPO with argument filters",
        }
    }
}

/// A strongly connected set of pairs.
#[derive(Clone)]
struct Component {
    members: Vec<usize>,
    /// The methods that have failed on it for good.
    failed: Vec<Method>,
}

/// What stands for `assoc` and `comm` among plain trees.
#[derive(Default)]
pub(super) struct Laws {
    /// Each law, read both ways.
    pub equations: Vec<Pair>,
    /// The rules that apply to part of a flat node, as they apply to the whole.
    pub extensions: Vec<Pair>,
}

#[derive(Clone)]
pub(super) struct Problem {
    /// The rules and the laws, by the roots of their left sides.
    rules: IndexMap<Head, Vec<Pair>>,
    /// The roots of the rules' left sides.
    defined: IndexSet<Head>,
    /// The symbols that are associative or commutative.
    lawful: IndexSet<Head>,
    /// The strict pairs, and from `first_weak` on the weak ones.
    pairs: Vec<Pair>,
    first_weak: usize,
    /// For each pair, those that may follow it in a chain.
    edges: Vec<Vec<usize>>,
    /// The components that are left.
    open: Vec<Component>,
    used: IndexSet<&'static str>,
}

impl Problem {
    pub fn new(
        store: &mut Store<'_>,
        all: &[Pair],
        laws: &Laws,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let mut rules = IndexMap::<Head, Vec<Pair>>::new();
        for &rule in all.iter().chain(&laws.equations) {
            rules.entry(store.head(rule.left)).or_default().push(rule);
        }
        let roots = |rules: &[Pair]| -> IndexSet<Head> {
            rules.iter().map(|rule| store.head(rule.left)).collect()
        };
        let defined = roots(all);
        let lawful = roots(&laws.equations);
        let of_rules = dependency_pairs(store, all, &defined, budget)?;
        let extend = |rule: &Pair| rule.map(|side| store.mark(side));
        let extended: IndexSet<Pair> = laws.extensions.iter().map(extend).collect();
        let weak = dependency_pairs(store, &laws.equations, &defined, budget)?;

        let first_extended = of_rules.len();
        let first_weak = first_extended + extended.len();
        let mut problem = Self {
            rules,
            defined,
            lawful,
            pairs: of_rules.into_iter().chain(extended).chain(weak).collect(),
            first_weak,
            edges: Vec::new(),
            open: Vec::new(),
            used: IndexSet::new(),
        };
        problem.edges = problem.estimate_graph(store, all, budget)?;
        for strict in [first_extended..first_weak, 0..first_extended] {
            let members = Vec::from_iter(strict.chain(first_weak..problem.pairs.len()));
            problem.open_components(&members, budget)?;
        }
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
        'components: while let Some(Component {
            members,
            mut failed,
        }) = self.open.pop()
        {
            let pairs: Vec<Pair> = members.iter().map(|&index| self.pairs[index]).collect();
            for &method in methods {
                let search = |budget: &Budget<'_>| match method {
                    _ if failed.contains(&method) => Ok(None),
                    Method::Subterm => subterm_criterion(store, &pairs, budget),
                    Method::Interpretation(shape) => {
                        self.by_interpretation(store, &pairs, shape, budget)
                    }
                    Method::Lpo => self.by_lpo(store, &pairs, budget),
                };
                match budget.attempt(work, search)? {
                    Some(Some(strict)) if strict.contains(&true) => {
                        let rest: Vec<usize> = members
                            .iter()
                            .zip(strict)
                            .filter(|&(_, decreases)| !decreases)
                            .map(|(&member, _)| member)
                            .collect();
                        self.used.insert(method.name());
                        self.open_components(&rest, budget)?;
                        continue 'components;
                    }
                    Some(_) => failed.push(method),
                    None => {}
                }
            }
            self.open.push(Component { members, failed });
            return Ok(false);
        }
        Ok(true)
    }

    pub fn describe(&self) -> String {
        let pairs = crate::error::count(self.first_weak, "dependency pair");
        match self.used.len() {
            0 => format!("the graph of its {pairs} has no cycle"),
            _ => format!(
                "every cycle of its {pairs} decreases, by {}",
                Vec::from_iter(self.used.iter().copied()).join(", ")
            ),
        }
    }

    /// A term that keeps coming back in the component that could not be solved.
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
