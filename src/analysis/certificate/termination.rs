//! Certificates of termination, also modulo `comm` and `assoc comm`, and of loops.

use super::orders::Equations;
use super::problem::{Modulo, Problem};
use super::writer::{Writer, document};
use super::{Certificate, Uncertified, Written, unknown_to_ceta};
use crate::analysis::finding::Grounds;
use crate::analysis::nesting::Reading;
use crate::analysis::termination::modulo::equations;
use crate::analysis::termination::proof::{
    DependencyPairs, Loop, Order, Removal, RemovalProof, Termination, Weights,
};
use crate::analysis::terms::{Encoding, Terms};
use crate::limits::Budget;
use crate::logic::encoding::symbols;
use crate::logic::order::TermOrder;
use crate::logic::overlap::Pair;
use crate::logic::unify::{matches, paths};
use crate::term::{Arena, Head, Operator, TermId};
use crate::theory::{Rule, Theory};
use crate::words::WordOrder;

pub(in crate::analysis) fn termination(
    proof: &Termination,
    theory: &Theory,
    budget: &Budget<'_>,
) -> Certificate {
    let free = theory.signature.without_laws();
    let rules: Vec<&Rule> = theory.one_way().collect();
    let modulo = if proof.holds() {
        Modulo::Laws
    } else {
        Modulo::Nothing
    };
    let mut problem = Problem::new(theory, &free, &rules, modulo, budget)?;
    match proof {
        Termination::Unusable { .. } => problem.certify(|out| {
            out.element("trsNonterminationProof", |out| {
                out.empty("variableConditionViolated")
            })
        }),
        Termination::Loop(Loop {
            terms, derivation, ..
        }) => {
            let derivation = problem.import_all(terms, derivation.iter().copied())?;
            problem.certify(|out| {
                out.element("trsNonterminationProof", |out| {
                    out.looping(&derivation, &problem.rules)
                })
            })
        }
        _ if problem.has_laws() => {
            let stated = problem.state(proof)?;
            let symbols = free.symbols().map(Head::from);
            let laws: Vec<Pair> = symbols
                .flat_map(|op| equations(&mut problem.store, &theory.signature, op))
                .collect();
            let input = |out: &mut Writer<'_>| out.system_with_laws(&problem.rules);
            document(&theory.signature, &problem.store, budget, input, |out| {
                out.termination_modulo(&stated, &laws)
            })
        }
        _ => {
            let stated = problem.state(proof)?;
            problem.certify(|out| out.termination(&stated))
        }
    }
}

/// A proof of termination in the form that a certificate has.
pub(super) enum Stated<'p> {
    /// The search has found it so.
    Found {
        terms: &'p Terms,
        proof: &'p RemovalProof,
    },
    /// It is made from an order that names no rule, and its terms are those of the problem.
    Made {
        proof: Box<RemovalProof>,
        reading: Reading,
    },
}

impl Stated<'_> {
    /// Its terms and its steps. `own` are the terms of the problem.
    fn parts<'a>(&'a self, own: &'a Arena<TermId>) -> (&'a Arena<TermId>, &'a RemovalProof) {
        match self {
            Self::Found { terms, proof } => (terms, proof),
            Self::Made { proof, .. } => (own, proof),
        }
    }

    /// Whether it reads words from the right.
    fn is_reversed(&self) -> bool {
        match self {
            Self::Found { terms, .. } => terms.encoding == Encoding::Words(Reading::FromTheRight),
            Self::Made { reading, .. } => *reading == Reading::FromTheRight,
        }
    }
}

impl Problem<'_> {
    /// For a proof that the problem's rules terminate.
    pub fn state<'p>(&mut self, proof: &'p Termination) -> Written<Stated<'p>> {
        match proof {
            Termination::Removal { terms, proof } => Ok(Stated::Found { terms, proof }),
            Termination::NoRules | Termination::Size => {
                Ok(self.state_order(Order::Weights(Weights::default())))
            }
            Termination::Words(order) => Ok(self.state_word_order(*order)),
            Termination::Polycyclic => unknown_to_ceta("the shape of a polycyclic presentation"),
            Termination::Polynomials(_) => unknown_to_ceta("an order on monomials"),
            Termination::Unusable { .. } | Termination::Loop(_) => Err(Uncertified::NoProof),
        }
    }

    /// For an order in which every rule decreases.
    pub fn state_order(&self, order: Order) -> Stated<'static> {
        Stated::Made {
            proof: Box::new(RemovalProof::by_order(&self.rules, order)),
            reading: Reading::FromTheLeft,
        }
    }

    /// On nests, shortlex is KBO with equal weights, and the recursive ordering is LPO from the right.
    pub fn state_word_order(&mut self, order: WordOrder) -> Stated<'static> {
        let (alphabet, nesting) = self.words.as_ref().expect("only words have such an order");
        let path_order = TermOrder {
            precedence: alphabet
                .letters()
                .rev()
                .map(|letter| nesting.head(letter))
                .collect(),
            ..TermOrder::default()
        };
        if order == WordOrder::Shortlex {
            return self.state_order(Order::Terms(TermOrder {
                weights: Some(Default::default()),
                ..path_order
            }));
        }
        let mut reverse = |nest| {
            let word = nesting.word(&self.store, nest, Reading::FromTheLeft);
            nesting.nest(&mut self.store, &word, Reading::FromTheRight)
        };
        let reversed = Vec::from_iter(self.rules.iter().map(|rule| rule.map(&mut reverse)));
        Stated::Made {
            proof: Box::new(RemovalProof::by_order(&reversed, Order::Terms(path_order))),
            reading: Reading::FromTheRight,
        }
    }
}

fn without(rules: &[Pair], removal: &Removal) -> Vec<Pair> {
    let removed = rustc_hash::FxHashSet::from_iter(&removal.removed);
    rules
        .iter()
        .copied()
        .filter(|rule| !removed.contains(rule))
        .collect()
}

impl Writer<'_> {
    fn system_with_laws(&mut self, rules: &[Pair]) -> Written {
        let signature = self.signature;
        let names = |out: &mut Self, tag, has_law: fn(&Operator) -> bool| {
            let symbols = signature
                .symbols()
                .filter(|&symbol| has_law(&signature[symbol]));
            out.list(tag, symbols, |out, symbol| out.symbol(symbol.into()))
        };
        self.element("acRewriteSystem", |out| {
            out.rules("trs", rules.iter().copied())?;
            names(out, "Asymbols", |operator| operator.assoc)?;
            names(out, "Csymbols", |operator| operator.comm)
        })
    }

    pub fn termination(&mut self, stated: &Stated<'_>) -> Written {
        let (terms, proof) = stated.parts(self.terms);
        let mut out = self.with_terms(terms);
        if !stated.is_reversed() {
            return out.removal_proof(proof);
        }
        out.elements(&["trsTerminationProof", "stringReversal"], |out| {
            out.rules("trs", proof.rules.iter().copied())?;
            out.removal_proof(proof)
        })
    }

    pub fn removal_proof(&mut self, proof: &RemovalProof) -> Written {
        self.removals(&proof.rules, &proof.removals, proof.pairs.as_ref())
    }

    fn removals(
        &mut self,
        rules: &[Pair],
        removals: &[Removal],
        pairs: Option<&DependencyPairs>,
    ) -> Written {
        self.element("trsTerminationProof", |out| match (removals, pairs) {
            ([removal, later @ ..], _) => out.element("ruleRemoval", |out| {
                let arities = symbols(out.terms, rules.iter().copied());
                out.order(&removal.order, &arities, Equations::None)?;
                let rest = without(rules, removal);
                out.rules("trs", rest.iter().copied())?;
                out.removals(&rest, later, pairs)
            }),
            ([], Some(proof)) => out.element("dpTrans", |out| out.plain_pairs(proof)),
            ([], None) => out.empty("rIsEmpty"),
        })
    }

    /// `laws` are those of all operators, among the terms of the problem.
    fn termination_modulo(&mut self, stated: &Stated<'_>, laws: &[Pair]) -> Written {
        let (terms, proof) = stated.parts(self.terms);
        self.removals_modulo(
            terms,
            &proof.rules,
            &proof.removals,
            proof.pairs.as_ref(),
            laws,
        )
    }

    /// Modulo laws, the format lists the rules that a step removes, and not those that are left.
    fn removals_modulo(
        &mut self,
        terms: &Arena<TermId>,
        rules: &[Pair],
        removals: &[Removal],
        pairs: Option<&DependencyPairs>,
        laws: &[Pair],
    ) -> Written {
        self.element("acTerminationProof", |out| match (removals, pairs) {
            ([removal, later @ ..], _) => out.element("acRuleRemoval", |out| {
                let arities = symbols(terms, rules.iter().copied());
                let mut own = out.with_terms(terms);
                own.order(&removal.order, &arities, Equations::Laws)?;
                own.rules("trs", removal.removed.iter().copied())?;
                out.removals_modulo(terms, &without(rules, removal), later, pairs, laws)
            }),
            ([], Some(proof)) => out.element("acDependencyPairs", |out| {
                out.rules("equations", laws.iter().copied())?;
                out.with_terms(terms).pairs_modulo(proof)
            }),
            ([], None) => out.empty("acRIsEmpty"),
        })
    }

    /// A derivation whose last term holds an instance of its first.
    fn looping(&mut self, derivation: &[TermId], rules: &[Pair]) -> Written {
        let terms = self.terms;
        let first = derivation[0];
        let last = derivation[derivation.len() - 1];
        let instance = |(path, node)| Some((path, matches(terms, first, node)?));
        let Some((path, substitution)) = paths(terms, last).into_iter().find_map(instance) else {
            return Err(Uncertified::Unwritten {
                reason: "the last term of the loop holds no instance of its first".to_owned(),
            });
        };
        self.element("loop", |out| {
            out.rewrite_sequence(derivation, |_| rules)?;
            out.list(
                "substitution",
                substitution.bindings(),
                |out, (var, value)| {
                    out.line("substEntry", |out| {
                        out.variable(var)?;
                        out.term(value)
                    })
                },
            )?;
            out.context(last, &path)
        })
    }

    /// A term with a hole at `path`.
    fn context(&mut self, term: TermId, path: &[usize]) -> Written {
        let Some((&position, below)) = path.split_first() else {
            return self.empty("box");
        };
        let terms = self.terms;
        let args = terms.args(term);
        self.line("funContext", |out| {
            out.symbol(terms.head(term))?;
            out.list("before", args[..position].iter().copied(), Self::term)?;
            out.context(args[position], below)?;
            out.list("after", args[position + 1..].iter().copied(), Self::term)
        })
    }
}
