//! Do the rules and the attributes hold in the structure that the notation stands for?
//!
//! The models are the series of rational expressions, the free Higman algebra, and the group that
//! a file declares. None of them uses the rules. A rule without variables in a group, and any
//! unguarded rule in Higman's algebra, is decided; the others are tested on random instances.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::finding::Doubt;
use super::testing::{Case, Generator, Tape};
use super::{Analysis, Finding, Verdict, obstacle};
use crate::domain::model::{Model, Standing};
use crate::error::{Error, Result, count};
use crate::limits::Budget;
use crate::notation::group;
use crate::proof::naive::guards_hold;
use crate::term::{Head, Store, TermId, Tree};
use crate::theory::{FlatRule, Rule};

/// A model is slower than rewriting, so each rule gets one instance for so many cases.
const CASES_PER_INSTANCE: u32 = 50;
/// The depth of the random values of variables.
const VALUE_DEPTH: usize = 2;
/// The operands of the associative law.
const LAW_PLACES: usize = 3;
/// A notation may have two constants for zero and one, which tell little.
const LAW_OPERANDS: usize = LAW_PLACES + 2;

/// Two terms that the theory equates and the model does not.
struct Counterexample {
    sides: [Tree; 2],
    difference: String,
}

impl Counterexample {
    fn find(model: &mut dyn Model, sides: [Tree; 2], budget: &Budget<'_>) -> Result<Option<Self>> {
        let difference = model.difference(&sides[0], &sides[1], budget)?;
        Ok(difference.map(|difference| Self { sides, difference }))
    }

    /// A law of an operator that the model does not know refutes nothing.
    fn find_if_valued(
        model: &mut dyn Model,
        sides: [Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Self>> {
        match Self::find(model, sides, budget) {
            Err(Error::Input(_)) => Ok(None),
            found => found,
        }
    }
}

/// A rule that comparing its sides has not shown to hold.
struct OpenRule {
    index: usize,
    /// It is known not to hold, but a random instance makes a better example than its variables.
    is_refuted: bool,
}

impl Analysis<'_> {
    pub(super) fn find_soundness(
        &self,
        model: &mut dyn Model,
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        if let Some(finding) = self.refute_attributes(model, budget)? {
            return Ok(finding);
        }
        let mut open = Vec::new();
        let mut assumed = IndexSet::new();
        for (index, rule) in self.theory.written.iter().enumerate() {
            match model.standing(rule, budget)? {
                Standing::Proved => continue,
                Standing::Assumed => {
                    assumed.insert(rule.name.clone());
                    continue;
                }
                Standing::Open => {}
            }
            let is_decided = model.decides(rule);
            if is_decided {
                let sides = [rule.left.clone(), rule.right.clone()];
                match Counterexample::find(model, sides, budget)? {
                    None => continue,
                    Some(found) if rule.is_ground() => return self.unsound_rule(rule, found),
                    Some(_) => {}
                }
            }
            open.push(OpenRule {
                index,
                is_refuted: is_decided,
            });
        }
        let mut finding = if open.is_empty() {
            let which = if assumed.is_empty() {
                "rule"
            } else {
                "other rule"
            };
            Finding::new(
                Verdict::Yes,
                format!("every {which} holds {}", model.name()),
            )
        } else {
            self.test_rules(model, &open, budget)?
        };
        if finding.verdict != Verdict::No && !assumed.is_empty() {
            let names = Vec::from_iter(assumed);
            finding.reason = format!("taking {} as given, {}", names.join(", "), finding.reason);
            finding.untested.extend(names);
        }
        Ok(finding)
    }

    fn test_rules(
        &self,
        model: &mut dyn Model,
        open: &[OpenRule],
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        let mut store = Store::new(&self.theory.signature);
        let rules = self.theory.rules()?;
        let generator = Generator::new(self, &mut store)?;
        let mut tests = 0;
        let mut exercised: FxHashSet<usize> = (0..rules.len())
            .filter(|&index| rules[index].units.is_empty())
            .collect();
        for &OpenRule { index, is_refuted } in open {
            let index = rules.partition_point(|rule| rule.source < index);
            let rule = &rules[index];
            let cases = if rule.is_ground() {
                1
            } else {
                self.cases.div_ceil(CASES_PER_INSTANCE)
            };
            let tested = self.run_tests(cases, budget, |tape, budget| {
                self.test_instance(&mut store, model, &generator, rule, tape, budget)
            })?;
            if let Some(found) = tested.failure {
                return self.unsound_rule(rule, found);
            }
            if is_refuted {
                let found = Counterexample {
                    sides: [rule.left.clone(), rule.right.clone()],
                    difference: "the sides differ when the variables are new generators".to_owned(),
                };
                return self.unsound_rule(rule, found);
            }
            if tested.passed == 0 {
                exercised.remove(&index);
            }
            tests += tested.passed;
        }
        let described = count(tests as usize, "random test");
        let reason = format!("each rule held {} in {described}", model.name());
        let doubt = Doubt {
            tests,
            untested: self.untested(|_| true, &exercised)?,
            ..Doubt::new(reason, obstacle::MORE_TESTS)
        };
        Ok(doubt.into())
    }

    fn test_instance(
        &self,
        store: &mut Store<'_>,
        model: &mut dyn Model,
        generator: &Generator<'_>,
        rule: &FlatRule,
        tape: &mut Tape<'_>,
        budget: &Budget<'_>,
    ) -> Result<Case<Counterexample>> {
        let values: Vec<TermId> = rule
            .vars()
            .map(|var| generator.value(store, tape, rule, var, VALUE_DEPTH))
            .collect();
        if !guards_hold(store, self.theory.rules()?, rule, &values, budget)? {
            return Ok(Case::Undecided);
        }
        let sides = [&rule.left, &rule.right].map(|side| store.instantiate(side, &values));
        match Counterexample::find(model, sides.map(|side| store.export(side)), budget) {
            Ok(Some(found)) => Ok(Case::Failed(found)),
            Ok(None) => Ok(Case::Passed),
            // An expression with a star that has no value denotes nothing.
            Err(Error::Input(_)) => Ok(Case::Undecided),
            Err(error) => Err(error),
        }
    }

    /// Tries each `assoc` and `comm` that the notation does not have by itself.
    fn refute_attributes(
        &self,
        model: &mut dyn Model,
        budget: &Budget<'_>,
    ) -> Result<Option<Finding>> {
        let signature = &self.theory.signature;
        let built_in = self.theory.syntax.signature();
        let mut store = Store::new(signature);
        let operands = self.law_operands(&mut store);
        for symbol in signature.symbols() {
            let plain = (symbol.index() < built_in.len()).then(|| &built_in[symbol]);
            let operator = &signature[symbol];
            if operator.arity != 2 || operator.weight_arguments > 0 {
                continue;
            }
            let laws = [
                (
                    Law::Commutativity,
                    operator.comm && plain.is_none_or(|plain| !plain.comm),
                ),
                (
                    Law::Associativity,
                    operator.assoc && plain.is_none_or(|plain| !plain.assoc),
                ),
            ];
            for (law, is_declared) in laws {
                if is_declared
                    && let Some(found) =
                        law.refute(&mut store, model, symbol.into(), &operands, budget)?
                {
                    let culprit = format!("`op {}/2 {}`", operator.name, law.attribute());
                    return self.unsound(&culprit, found).map(Some);
                }
            }
            if let Some(found) = refute_unit(&mut store, model, symbol.into(), &operands, budget)? {
                return self
                    .unsound(&format!("the unit of `{}`", operator.name), found)
                    .map(Some);
            }
        }
        Ok(None)
    }

    /// Terms on which a law fails if it fails at all. A group is abelian if its generators
    /// commute, and a law of series shows on letters.
    fn law_operands(&self, store: &mut Store<'_>) -> Vec<TermId> {
        if let Some(alphabet) = self.theory.syntax.alphabet() {
            let generators = alphabet.generators().iter();
            return generators
                .map(|&letter| store.leaf(group::symbol(letter)))
                .collect();
        }
        let signature = &self.theory.signature;
        if signature.is_open {
            let names = self.fresh_constants().take(LAW_PLACES);
            return names
                .map(|name| {
                    let head = store.name(&name);
                    store.leaf(head)
                })
                .collect();
        }
        signature
            .symbols()
            .filter(|&symbol| signature[symbol].arity == 0)
            .take(LAW_OPERANDS)
            .map(|symbol| store.leaf(symbol))
            .collect()
    }

    fn unsound_rule(&self, rule: &Rule, found: Counterexample) -> Result<Finding> {
        Ok(Finding {
            origins: vec![rule.origin.clone()],
            ..self.unsound(&format!("`{}` ({})", rule.name, rule.origin), found)?
        })
    }

    fn unsound(&self, culprit: &str, found: Counterexample) -> Result<Finding> {
        let finding = self.refutation(found.sides, |[left, right]| {
            format!("{culprit} does not hold: it equates {left} and {right}")
        })?;
        Ok(Finding {
            details: vec![found.difference],
            ..finding
        })
    }
}

fn refute_unit(
    store: &mut Store<'_>,
    model: &mut dyn Model,
    operator: Head,
    operands: &[TermId],
    budget: &Budget<'_>,
) -> Result<Option<Counterexample>> {
    let is_declared = store
        .signature
        .operator(operator)
        .is_some_and(|operator| operator.matches_unit);
    let (true, Some(&operand)) = (is_declared, operands.first()) else {
        return Ok(None);
    };
    let unit = store.join(operator, &[]);
    for args in [[unit, operand], [operand, unit]] {
        let sides = [store.intern(operator, &args), operand].map(|side| store.export(side));
        if let Some(found) = Counterexample::find_if_valued(model, sides, budget)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// What an attribute says of a binary operator.
#[derive(Clone, Copy)]
enum Law {
    Commutativity,
    Associativity,
}

impl Law {
    fn attribute(self) -> &'static str {
        match self {
            Self::Commutativity => "comm",
            Self::Associativity => "assoc",
        }
    }

    fn refute(
        self,
        store: &mut Store<'_>,
        model: &mut dyn Model,
        operator: Head,
        operands: &[TermId],
        budget: &Budget<'_>,
    ) -> Result<Option<Counterexample>> {
        for &a in operands {
            for &b in operands {
                budget.spend(1)?;
                budget.memory(store.bytes())?;
                // Interning neither sorts nor flattens, which would assume the law.
                let mut apply = |x, y| store.intern(operator, &[x, y]);
                let ab = apply(a, b);
                let instances: Vec<[TermId; 2]> = match self {
                    Self::Commutativity => vec![[ab, apply(b, a)]],
                    Self::Associativity => operands
                        .iter()
                        .map(|&c| {
                            let bc = apply(b, c);
                            [apply(ab, c), apply(a, bc)]
                        })
                        .collect(),
                };
                for sides in instances {
                    let sides = sides.map(|side| store.export(side));
                    if let Some(found) = Counterexample::find_if_valued(model, sides, budget)? {
                        return Ok(Some(found));
                    }
                }
            }
        }
        Ok(None)
    }
}
