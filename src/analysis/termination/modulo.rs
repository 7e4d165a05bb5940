//! Termination where operators have laws or compute.
//!
//! The rules are first made plain: all numbers become one constant, weights are dropped, and what
//! the engines do to units and numbers becomes rules. Each step is then a step of the plain rules,
//! modulo `assoc` and `comm` alone. Dependency pairs and interpretations take those rules as binary
//! terms, and the other orders take them as flat ones.

use super::pairs::{Method, Problem};
use super::proof::{Laws, Order, RemovalProof, Termination};
use super::weights::by_weights;
use super::{ORDER_WORK, REMOVAL, RemovalSearch, linear, remove_rules};
use crate::analysis::finding::Answer;
use crate::analysis::terms::Encoding;
use crate::analysis::{Analysis, Techniques};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::symbols;
use crate::logic::matrix::Shape;
use crate::logic::order::{Goal, TermOrder, climb};
use crate::logic::overlap::Pair;
use crate::logic::unify::EXTENDING;
use crate::term::{Atoms, Head, Signature, Store, TermId, Tree};
use crate::theory::{Rule, Theory};

/// The constant that stands for every number. An order shows it, as in `fib > numbers`.
const NUMBERS: &str = "numbers";
/// The random derivations that go before the searches for an order, as most loops are short.
const FIRST_DERIVATIONS: u32 = 100;

pub(super) const METHODS: [Method; 7] = [
    Method::Subterm,
    linear(1, 1),
    Method::Lpo,
    linear(1, 2),
    Method::Interpretation(Shape::Bilinear),
    linear(2, 1),
    linear(2, 2),
];

/// These take the place of AC-RPO, which CeTA lacks. Products are what distributivity needs.
pub(super) const REMOVALS: [RemovalSearch; 2] = [
    REMOVAL,
    RemovalSearch {
        shape: Shape::Bilinear,
        work: 3_000_000,
    },
];

struct Round {
    /// How many of [`METHODS`] are tried.
    methods: usize,
    work: u64,
}

const ROUNDS: [Round; 2] = [
    Round {
        methods: 5,
        work: 3_000_000,
    },
    Round {
        methods: 7,
        work: 15_000_000,
    },
];

/// Plain rules, as binary terms.
pub(super) struct Modulo<'s> {
    /// Its signature has no laws.
    pub store: Store<'s>,
    pub rules: Vec<Pair>,
    /// The same symbols, with `assoc` and `comm`.
    lawful: &'s Signature,
}

impl Analysis<'_> {
    pub(super) fn termination_modulo(&self, budget: &Budget<'_>) -> Result<Answer<Termination>> {
        let lawful = self.theory.signature.without_built_ins();
        let free = lawful.without_laws();
        let mut system = self.modulo(&lawful, &free)?;
        let (flat, flat_rules) = system.flattened();
        let weights =
            budget.attempt(ORDER_WORK, |budget| by_weights(&flat, &flat_rules, budget))?;
        let mut order = weights.flatten().map(Order::Weights);
        if order.is_none() {
            let tested = self.test_for_loops(self.cases.min(FIRST_DERIVATIONS), budget)?;
            if let Answer::Proved(_) = tested {
                return Ok(tested);
            }
            order = by_one_order(&flat, &flat_rules, self.techniques, budget)?.map(Order::Terms);
        }
        let proof = match order {
            Some(order) => RemovalProof::by_order(&system.rules, order),
            None => match system.by_pairs(self.techniques, budget)? {
                Some(proof) => proof,
                None => return self.test_for_loops(self.cases, budget),
            },
        };
        Ok(Box::new(proof).into_answer(system.store, self.encoding()))
    }

    fn encoding(&self) -> Encoding {
        let signature = &self.theory.signature;
        if signature.has_units() || signature.numbers().is_some() || signature.weights.is_some() {
            Encoding::WithoutBuiltIns
        } else {
            Encoding::Terms
        }
    }

    /// `lawful` is the theory's signature without its built-ins, and `free` is that without its laws.
    pub(super) fn modulo<'s>(
        &self,
        lawful: &'s Signature,
        free: &'s Signature,
    ) -> Result<Modulo<'s>> {
        // The dependency pairs of a rule depend on how it is bracketed, and a certificate has to keep
        // to the file in that.
        let rules = match self.encoding() {
            Encoding::Terms => self.one_way(),
            _ => self.flat_one_way()?,
        };
        let mut store = Store::new(free);
        Ok(Modulo {
            rules: plain_rules(self.theory, &rules, &mut store)?,
            store,
            lawful,
        })
    }
}

fn plain_rules(theory: &Theory, rules: &[&Rule], store: &mut Store<'_>) -> Result<Vec<Pair>> {
    let signature = &theory.signature;
    let mut plain = Vec::new();
    for rule in rules {
        let left = plain_term(signature, &rule.left, store)?;
        let evaluated = rule
            .condition_sides()
            .filter(|side| !theory.is_weight(rule, side));
        for side in evaluated.chain([&rule.right]) {
            let right = plain_term(signature, side, store)?;
            plain.push(Pair { left, right });
        }
    }
    let mut original = Store::new(signature);
    let x = store.variable(0);
    for op in signature.symbols().map(Head::from) {
        if signature.unit(op).is_some() {
            let unit = original.join(op, &[]);
            let unit = plain_term(signature, &original.export(unit), store)?;
            for args in [[x, unit], [unit, x]] {
                plain.push(Pair {
                    left: store.apply(op, &args),
                    right: x,
                });
            }
        }
        if let Some(operator) = signature
            .operator(op)
            .filter(|_| signature.arithmetic(op).is_some())
        {
            let number = store.name(NUMBERS);
            let number = store.leaf(number);
            plain.push(Pair {
                left: store.apply(op, &vec![number; operator.arity]),
                right: number,
            });
        }
    }
    plain.dedup();
    Ok(plain)
}

/// Whether arithmetic can give a head.
fn is_value(signature: &Signature, atoms: &Atoms, head: Head) -> bool {
    let is_truth = |value| signature.truth(value).is_some_and(|symbol| head == symbol);
    atoms.number_of(head).is_some() || is_truth(false) || is_truth(true)
}

fn plain_term(signature: &Signature, term: &Tree, store: &mut Store<'_>) -> Result<TermId> {
    term.fold(store.signature, |head, args| {
        let plain = if is_value(signature, term, head) {
            store.name(NUMBERS)
        } else {
            store.adopt(term, head)
        };
        let args = signature.split_weights(head, args).0;
        Ok(match signature.is_assoc(head) {
            true => store.nest(plain, args),
            false => store.intern(plain, args),
        })
    })
}

pub(super) fn by_one_order(
    store: &Store<'_>,
    rules: &[Pair],
    techniques: Techniques,
    budget: &Budget<'_>,
) -> Result<Option<TermOrder>> {
    // A symbol that comes later is often defined by earlier ones.
    let precedence: Vec<Head> = symbols(store, rules.iter().copied())
        .into_keys()
        .rev()
        .collect();
    let signature = store.signature;
    let is_only_comm = |&head: &Head| signature.is_comm(head) && !signature.is_assoc(head);
    for weights in [None, Some(Default::default())] {
        // Modulo laws CeTA has no path order, and its KBO takes only `assoc comm`.
        let is_certifiable = weights.is_some() && !precedence.iter().any(is_only_comm);
        if techniques == Techniques::Certifiable && !is_certifiable {
            continue;
        }
        let start = TermOrder {
            precedence: precedence.clone(),
            weights,
            ..TermOrder::default()
        };
        let best = climb(store, start, rules, Goal::Forwards, ORDER_WORK, budget)?;
        if best.failures == 0 {
            return Ok(Some(best.order));
        }
    }
    Ok(None)
}

impl<'s> Modulo<'s> {
    /// The same rules as flat terms. Their store numbers its heads as this one does.
    pub fn flattened(&self) -> (Store<'s>, Vec<Pair>) {
        let mut flat = self.store.without_terms(self.lawful);
        let flatten = |rule: &Pair| rule.map(|side| flat.copy(&self.store, side));
        let rules = self.rules.iter().map(flatten).collect();
        (flat, rules)
    }

    /// A proof by dependency pairs, perhaps after some rules have been removed.
    fn by_pairs(
        &mut self,
        techniques: Techniques,
        budget: &Budget<'_>,
    ) -> Result<Option<RemovalProof>> {
        let mut proof = RemovalProof {
            rules: self.rules.clone(),
            removals: Vec::new(),
            pairs: None,
        };
        let mut rest = self.rules.clone();
        if techniques == Techniques::Certifiable {
            let equations = self.equations(&rest);
            proof.removals = remove_rules(&self.store, &mut rest, &equations, &REMOVALS, budget)?;
        }
        if rest.is_empty() {
            return Ok(Some(proof));
        }
        let mut problem = self.dependency_pairs(&rest, techniques, budget)?;
        for round in ROUNDS {
            if problem.solve(
                &mut self.store,
                &METHODS[..round.methods],
                round.work,
                budget,
            )? {
                proof.pairs = Some(problem.into_proof());
                return Ok(Some(proof));
            }
        }
        Ok(None)
    }

    /// The laws of the symbols of some rules, read both ways.
    pub fn equations(&mut self, rules: &[Pair]) -> Vec<Pair> {
        let symbols = symbols(&self.store, rules.iter().copied()).into_keys();
        symbols
            .flat_map(|op| equations(&mut self.store, self.lawful, op))
            .collect()
    }

    pub fn dependency_pairs(
        &mut self,
        rules: &[Pair],
        techniques: Techniques,
        budget: &Budget<'_>,
    ) -> Result<Problem> {
        let extend = |&rule: &Pair| extensions(&mut self.store, self.lawful, rule);
        let laws = Laws {
            extensions: rules.iter().flat_map(extend).collect(),
            equations: self.equations(rules),
        };
        Problem::new(&mut self.store, rules, laws, techniques, budget)
    }
}

/// A rule as it applies to a part of a flat node, with new variables for the rest.
fn extensions(store: &mut Store<'_>, signature: &Signature, rule: Pair) -> Vec<Pair> {
    let op = store.head(rule.left);
    if !signature.is_assoc(op) {
        return Vec::new();
    }
    let [before, after] = [EXTENDING, EXTENDING + 1].map(|index| store.variable(index));
    let followed = rule.map(|side| store.intern(op, &[side, after]));
    if signature.is_comm(op) {
        return vec![followed];
    }
    let preceded = rule.map(|side| store.intern(op, &[before, side]));
    let surrounded = preceded.map(|side| store.intern(op, &[side, after]));
    vec![preceded, followed, surrounded]
}

/// The laws that `op` has in `signature`, read both ways.
pub(in crate::analysis) fn equations(
    store: &mut Store<'_>,
    signature: &Signature,
    op: Head,
) -> Vec<Pair> {
    let [x, y, z] = [0, 1, 2].map(|index| store.variable(index));
    let mut apply = |a, b| store.intern(op, &[a, b]);
    let mut equations = Vec::new();
    if signature.is_comm(op) {
        equations.push(Pair {
            left: apply(x, y),
            right: apply(y, x),
        });
    }
    if signature.is_assoc(op) {
        let xy = apply(x, y);
        let yz = apply(y, z);
        let law = Pair {
            left: apply(xy, z),
            right: apply(x, yz),
        };
        equations.extend([law, law.reversed()]);
    }
    equations
}
