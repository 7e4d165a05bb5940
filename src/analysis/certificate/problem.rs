//! The rules of a theory as a certificate states them: on plain trees, with the file's own brackets,
//! and with words as nests of unary symbols.

use super::writer::{Writer, document};
use super::{Certificate, Uncertified, Written};
use crate::analysis::nesting::{Nesting, Reading};
use crate::engine::direct::string_alphabet;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::notation::group::{Alphabet, PRODUCT};
use crate::term::{Arena, Operator, Signature, Store, TermId, Tree};
use crate::theory::{Rule, Theory};

/// A node of a nest, with its entry in the store's table.
const LETTER_BYTES: usize = 40;

/// Whether the question is one that the format can ask modulo `comm` and `assoc comm`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Modulo {
    Laws,
    Nothing,
}

pub(super) struct Problem<'a> {
    pub theory: &'a Theory,
    /// Its signature has no laws.
    pub store: Store<'a>,
    /// One for each of the rules that it was made from.
    pub rules: Vec<Pair>,
    pub words: Option<(&'a Alphabet, Nesting)>,
    budget: &'a Budget<'a>,
}

/// Fails, and names the feature, unless a certificate can state some rules of a theory.
pub(super) fn check_features(theory: &Theory, rules: &[&Rule], modulo: Modulo) -> Written {
    let signature = &theory.signature;
    let has =
        |is_so: fn(&Operator) -> bool| signature.symbols().any(|symbol| is_so(&signature[symbol]));
    let is_words = theory.alphabet().is_ok();
    let feature = if string_alphabet(theory, rules.iter().copied()).is_some() {
        return Ok(());
    } else if signature.numbers().is_some() {
        "numbers"
    } else if signature.weights.is_some() {
        "rational expressions"
    } else if rules.iter().any(|rule| !rule.guards.is_empty()) {
        "guards"
    } else if is_words && signature[PRODUCT].comm {
        "`comm` on words"
    } else if is_words {
        "variables in words"
    } else if signature.has_units() {
        "units"
    } else if signature.has_lazy_arguments() {
        "lazy arguments"
    } else if has(|operator| operator.assoc && !operator.comm) {
        "`assoc` without `comm`"
    } else if modulo == Modulo::Nothing && signature.has_laws() {
        "`comm` or `assoc comm`, unless it proves termination"
    } else {
        return Ok(());
    };
    Err(Uncertified::Theory { feature })
}

impl<'a> Problem<'a> {
    /// `free` is the theory's signature without its laws.
    pub fn new(
        theory: &'a Theory,
        free: &'a Signature,
        rules: &[&Rule],
        modulo: Modulo,
        budget: &'a Budget<'a>,
    ) -> Written<Self> {
        check_features(theory, rules, modulo)?;
        let mut store = Store::new(free);
        let alphabet = theory.alphabet().ok();
        let mut problem = Self {
            theory,
            words: alphabet.map(|alphabet| (alphabet, Nesting::new(alphabet, &mut store))),
            store,
            rules: Vec::new(),
            budget,
        };
        for rule in rules {
            let rule = Pair {
                left: problem.import(&rule.left)?,
                right: problem.import(&rule.right)?,
            };
            problem.rules.push(rule);
        }
        Ok(problem)
    }

    /// A certificate whose input is the plain rules.
    pub fn certify(&self, proof: impl FnOnce(&mut Writer<'_>) -> Written) -> Certificate {
        let input = |out: &mut Writer<'_>| {
            out.element("trsInput", |out| {
                out.rules("trs", self.rules.iter().copied())
            })
        };
        let signature = &self.theory.signature;
        document(signature, &self.store, self.budget, input, proof)
    }

    /// Whether its rules work modulo some laws.
    pub fn has_laws(&self) -> bool {
        self.words.is_none() && self.theory.signature.has_laws()
    }

    /// Whether the two sides of some rule are the same. The criteria for plain rules leave such a rule
    /// out, as it gives no term a new reduct.
    pub fn has_idle_rule(&self) -> bool {
        self.rules.iter().any(|rule| rule.left == rule.right)
    }

    /// A term of the theory, as the certificate has it.
    pub fn import(&mut self, term: &Tree) -> Result<TermId> {
        if let Some((alphabet, nesting)) = &self.words {
            let word = alphabet.word(term, self.budget.limits)?;
            self.budget.spend(word.len())?;
            self.budget
                .memory(self.store.bytes() + LETTER_BYTES * word.len())?;
            return Ok(nesting.nest(&mut self.store, &word, Reading::FromTheLeft));
        }
        self.budget.spend(term.len())?;
        self.budget.memory(self.store.bytes())?;
        let store = &mut self.store;
        term.fold(store.signature, |head, args| {
            let own = store.adopt(term, head);
            Ok(match self.theory.signature.is_assoc(head) {
                true => store.nest(own, args),
                false => store.intern(own, args),
            })
        })
    }

    /// The same for terms of a proof.
    pub fn import_all(
        &mut self,
        arena: &Arena<TermId>,
        terms: impl IntoIterator<Item = TermId>,
    ) -> Result<Vec<TermId>> {
        let terms = terms.into_iter();
        terms.map(|term| self.import(&arena.export(term))).collect()
    }
}
