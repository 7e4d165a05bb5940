//! Proofs of termination and of non-termination, as values, and the verdicts that they give.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use crate::analysis::certificate::{self, Certificate};
use crate::analysis::finding::Grounds;
use crate::analysis::nesting::Reading;
use crate::analysis::outline::Outline;
use crate::analysis::terms::{Encoding, Terms, lines, origins};
use crate::analysis::{Analysis, Finding, Verdict};
use crate::engine::stepper::Step;
use crate::error::{Result, count};
use crate::limits::Budget;
use crate::logic::encoding::Filters;
use crate::logic::matrix::Interpretation;
use crate::logic::order::TermOrder;
use crate::logic::overlap::Pair;
use crate::term::{Head, Signature, TermId};
use crate::theory::Theory;
use crate::words::WordOrder;

/// Why the one-way rules of a theory terminate, or why they do not.
pub(in crate::analysis) enum Termination {
    NoRules,
    /// Every rule makes a term smaller, and none duplicates a variable.
    Size,
    /// Every rule decreases in this ordering, on the letters in the order of their declaration.
    Words(WordOrder),
    /// The rules have the shape of a polycyclic presentation.
    Polycyclic,
    /// The rules are those for polynomials, and perhaps relations that decrease in this order.
    Polynomials(Option<Box<MonomialOrder>>),
    Removal {
        terms: Terms,
        proof: Box<RemovalProof>,
    },
    /// The rule with this label cannot be run, and so it loops.
    Unusable {
        label: String,
        defect: Defect,
    },
    Loop(Loop),
}

#[derive(Clone, Copy)]
pub(in crate::analysis) enum Defect {
    NewVariable,
    VariableOnTheLeft,
}

pub(in crate::analysis) struct Loop {
    pub terms: Terms,
    /// The terms of a derivation, of which the last holds an instance of the first.
    pub derivation: Vec<TermId>,
    /// The engines' steps for an instance of it without variables. There is at least one.
    pub steps: Vec<Step>,
}

/// Monomials are compared by their names that do not commute, and then by their degree in the others.
pub(in crate::analysis) struct MonomialOrder {
    pub terms: Terms,
    pub words: TermOrder,
    pub degrees: Weights,
}

/// The weights of symbols. A variable weighs 1, and so does a symbol that is not listed.
#[derive(Default)]
pub(in crate::analysis) struct Weights(pub IndexMap<Head, u64>);

impl Weights {
    pub fn of(&self, head: Head) -> u64 {
        self.0.get(&head).copied().unwrap_or(1)
    }

    pub fn symbols(&self) -> Vec<Head> {
        self.0.keys().copied().collect()
    }
}

pub(in crate::analysis) enum Order {
    /// Terms are compared by the total weight of their nodes.
    Weights(Weights),
    Terms(TermOrder),
    /// LPO on the terms that an argument filter leaves.
    Filtered(TermOrder, Filters),
    Interpretation(Interpretation<BigUint>),
}

/// In a monotone order, no rule that is left increases, and the `removed` ones decrease.
pub(in crate::analysis) struct Removal {
    pub order: Order,
    pub removed: Vec<Pair>,
}

/// Rules are removed in turn, and dependency pairs deal with any that are left.
pub(in crate::analysis) struct RemovalProof {
    pub rules: Vec<Pair>,
    pub removals: Vec<Removal>,
    pub pairs: Option<DependencyPairs>,
}

/// What stands for `assoc` and `comm` among plain trees.
#[derive(Default)]
pub(in crate::analysis) struct Laws {
    /// Each law, read both ways.
    pub equations: Vec<Pair>,
    /// The rules that apply to part of a flat node, as they apply to the whole.
    pub extensions: Vec<Pair>,
}

/// A proof by dependency pairs. Pairs and components are known by their places in these lists.
pub(in crate::analysis) struct DependencyPairs {
    /// The extended rules, without tuple symbols.
    pub extensions: Vec<Pair>,
    /// The pairs of the rules, then the extensions, and then the weak pairs of the laws.
    pub pairs: Vec<Pair>,
    pub first_extension: usize,
    pub first_weak: usize,
    pub components: Vec<Component>,
    /// The graph of the pairs of the rules, and that of the extensions. Each has the weak pairs too.
    pub graphs: [Graph; 2],
    /// Some edge may be missing only because the laws keep a root for which there is no rule.
    pub keeps_lawful_roots: bool,
}

/// The strongly connected components of a graph of pairs. None has an edge to a later one.
pub(in crate::analysis) type Graph = Range<usize>;

pub(in crate::analysis) enum Component {
    /// A pair that lies on no cycle.
    Acyclic(usize),
    /// Weak pairs alone, whose cycles are harmless.
    Weak(Vec<usize>),
    Solved(Box<Solution>),
}

/// A processor removes some members of a component, and the others make a graph again.
pub(in crate::analysis) struct Solution {
    pub members: Vec<usize>,
    pub processor: Processor,
    pub removed: Vec<usize>,
    pub rest: Graph,
}

pub(in crate::analysis) enum Processor {
    /// The subterm criterion, with the argument that it takes of each tuple symbol.
    Subterm(IndexMap<Head, usize>),
    /// No member and no usable rule increases in the order.
    ReductionPair { order: Order, usable: Vec<Pair> },
}

impl Component {
    pub fn solution(&self) -> Option<&Solution> {
        match self {
            Self::Solved(solution) => Some(solution),
            Self::Acyclic(_) | Self::Weak(_) => None,
        }
    }

    pub fn members(&self) -> &[usize] {
        match self {
            Self::Acyclic(pair) => std::slice::from_ref(pair),
            Self::Weak(members) => members,
            Self::Solved(solution) => &solution.members,
        }
    }
}

impl Grounds for Termination {
    fn holds(&self) -> bool {
        !matches!(self, Self::Unusable { .. } | Self::Loop(_))
    }

    fn finding(&self, analysis: &Analysis<'_>) -> Result<Finding> {
        let reason = match self {
            Self::NoRules => "there are no one-way rules".to_owned(),
            Self::Size => "every rule makes a term smaller".to_owned(),
            Self::Words(order) => format!("every rule decreases in the {} ordering", order.name()),
            Self::Polycyclic => {
                "the rules are a polycyclic presentation, and decrease in a recursive ordering"
                    .to_owned()
            }
            Self::Polynomials(None) => "the rules only expand and collect polynomials".to_owned(),
            Self::Polynomials(Some(_)) => {
                "every relation replaces a monomial by smaller ones, in an order that \
                 multiplication keeps"
                    .to_owned()
            }
            Self::Removal { terms, proof } => {
                let reason = proof.reason(analysis.theory, terms);
                match terms.encoding {
                    Encoding::Words(Reading::FromTheRight) => {
                        reason + ", on words read from the right"
                    }
                    _ => reason,
                }
            }
            Self::Unusable { label, defect } => {
                let rules = analysis
                    .theory
                    .written
                    .iter()
                    .filter(|rule| rule.label == *label);
                return Ok(Finding {
                    origins: rules.map(|rule| rule.origin.clone()).collect(),
                    ..Finding::new(Verdict::No, defect.reason(label))
                });
            }
            Self::Loop(found) => return found.finding(analysis),
        };
        Ok(Finding::new(Verdict::Yes, reason))
    }

    fn explain(&self, outline: &mut Outline<'_>) -> Result<()> {
        super::explain::termination(self, outline)
    }

    fn certificate(&self, theory: &Theory, budget: &Budget<'_>) -> Certificate {
        certificate::termination(self, theory, budget)
    }
}

impl Defect {
    pub fn reason(self, label: &str) -> String {
        let defect = match self {
            Self::NewVariable => {
                "has a new variable on its right, which can stand for its own left side"
            }
            Self::VariableOnTheLeft => "applies to every term",
        };
        format!("the rule `{label}` {defect}")
    }
}

impl Loop {
    pub fn start(&self) -> TermId {
        self.steps[0].before
    }

    fn finding(&self, analysis: &Analysis<'_>) -> Result<Finding> {
        let finding = analysis.refutation([self.terms.export(self.start())], |[start]| {
            format!("{start} starts a loop: the same steps apply again to what they give")
        })?;
        Ok(Finding {
            details: lines(analysis.theory, &self.terms, self.start(), &self.steps)?,
            origins: origins(analysis.theory, &self.steps)?,
            ..finding
        })
    }
}

impl Order {
    /// What the literature calls orders of its kind.
    fn technique(&self, signature: &Signature) -> String {
        match self {
            Self::Weights(_) => "weights".to_owned(),
            Self::Terms(order) => order.kind(signature).to_owned(),
            Self::Filtered(..) => "LPO with argument filters".to_owned(),
            Self::Interpretation(interpretation) => {
                format!("{} interpretations", interpretation.kind())
            }
        }
    }
}

/// Some names, each once, for a sentence.
fn listed(names: impl Iterator<Item = String>) -> String {
    Vec::from_iter(IndexSet::<String>::from_iter(names)).join(", ")
}

impl RemovalProof {
    /// A proof by one order, in which every rule decreases.
    pub fn by_order(rules: &[Pair], order: Order) -> Self {
        let removal = Removal {
            order,
            removed: rules.to_vec(),
        };
        Self {
            rules: rules.to_vec(),
            removals: vec![removal],
            pairs: None,
        }
    }

    fn reason(&self, theory: &Theory, terms: &Terms) -> String {
        let signature = &*theory.signature;
        // A proof also ranks the arithmetic that the file never mentions. The explanation has that.
        let in_use = FxHashSet::from_iter(theory.symbols_in_use());
        let is_shown = |head: &Head| head.symbol().is_none_or(|symbol| in_use.contains(&symbol));
        let orders = self.removals.iter().map(|removal| &removal.order);
        let orders = Vec::from_iter(orders);
        let techniques = listed(orders.iter().map(|order| order.technique(signature)));
        match (&orders[..], &self.pairs) {
            ([Order::Terms(order)], None) => {
                let mut shown = order.clone();
                shown.precedence.retain(is_shown);
                shown.mirrored.retain(is_shown);
                format!(
                    "every rule decreases in {}",
                    shown.describe(signature, terms)
                )
            }
            ([Order::Weights(weights)], None) => {
                let mut shown = weights.symbols();
                shown.retain(is_shown);
                let entry = |&head: &Head| {
                    let name = signature.listed_name(head, terms, &shown);
                    format!("{name}={}", weights.of(head))
                };
                let weights = Vec::from_iter(shown.iter().map(entry)).join(", ");
                format!("every rule makes a term lighter, with the weights {weights}")
            }
            ([Order::Interpretation(only)], None) => {
                format!("every rule decreases in a {} interpretation", only.kind())
            }
            (_, None) => format!("{techniques} remove one rule after another"),
            ([], Some(pairs)) => pairs.reason(signature),
            (_, Some(pairs)) => {
                let removed = self.removals.iter().map(|removal| removal.removed.len());
                let removed = count(removed.sum(), "rule");
                let rest = pairs.reason(signature);
                format!("{techniques} remove {removed}, and of the rest {rest}")
            }
        }
    }
}

impl DependencyPairs {
    fn reason(&self, signature: &Signature) -> String {
        let pairs = count(self.first_weak, "dependency pair");
        let solutions = self.components.iter().filter_map(Component::solution);
        let techniques = listed(solutions.map(|solution| match &solution.processor {
            Processor::Subterm(_) => "the subterm criterion".to_owned(),
            Processor::ReductionPair { order, .. } => order.technique(signature),
        }));
        if techniques.is_empty() {
            format!("the graph of its {pairs} has no cycle")
        } else {
            format!("every cycle of its {pairs} decreases, by {techniques}")
        }
    }
}
