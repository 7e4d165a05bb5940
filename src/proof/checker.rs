//! Replays a proof against a theory.
//!
//! A step names its substitution, so checking it takes no search: both sides of the rule are
//! instantiated, one is compared with the redex, and the other is put in its place. Nothing here
//! uses either engine. Only a guard that compares normal forms needs rewriting, by [`naive`].

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Lemma, Proof, ProofStep, naive};
use crate::domain::model;
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::notation::Builder;
use crate::term::{Head, Store, TermId, Tree, Var};
use crate::text::tidy;
use crate::theory::{FlatRule, Rule, RuleKind, Theory};

/// A proof that the checker has accepted; nothing else can make one.
#[derive(Clone, Debug)]
pub struct Verified(());

/// Runs a check whose faults are input errors, and which counts its steps.
pub(super) fn conclude(
    check: impl FnOnce(&mut usize) -> Result<()>,
) -> Result<Result<Verified, Rejection>> {
    let mut step = 0;
    match check(&mut step) {
        Ok(()) => Ok(Ok(Verified(()))),
        Err(Error::Input(error)) => Ok(Err(Rejection {
            step,
            reason: error.message,
        })),
        Err(error) => Err(error),
    }
}

/// Why a proof was not accepted.
#[derive(Clone, Debug, thiserror::Error)]
#[error("step {step}: {reason}")]
#[non_exhaustive]
pub struct Rejection {
    /// The step at fault, from 1. The start is 0, and the end counts as one more step.
    pub step: usize,
    /// What is wrong with it.
    pub reason: String,
}

struct Checker<'t> {
    theory: &'t Theory,
    rules: &'t [FlatRule],
    store: Store<'t>,
    budget: &'t Budget<'t>,
    version: u32,
    /// Those that have been accepted.
    lemmas: FxHashMap<String, Rc<FlatRule>>,
    /// Those of the lemma at hand; `None` in the proof's own steps, which have none.
    variables: Option<Vec<String>>,
}

impl Proof {
    /// Checks every step against the theory's rules. The outer error is a limit, which leaves the question open.
    pub fn verify(&self, theory: &Theory) -> Result<Result<Verified, Rejection>> {
        self.verify_within(theory, &Budget::new(&theory.limits))
    }

    pub(crate) fn verify_within(
        &self,
        theory: &Theory,
        budget: &Budget<'_>,
    ) -> Result<Result<Verified, Rejection>> {
        let mut checker = Checker {
            theory,
            rules: theory.rules()?,
            store: Store::new(&theory.signature),
            budget,
            version: self.version,
            lemmas: FxHashMap::default(),
            variables: None,
        };
        conclude(|step| {
            for lemma in &self.lemmas {
                checker.lemma(lemma, step).map_err(|error| match error {
                    Error::Input(error) => {
                        Error::invalid(format!("in {}, {}", lemma.name, error.message))
                    }
                    limit => limit,
                })?;
            }
            checker.variables = None;
            checker.chain([&self.start, &self.end], &self.steps, step)
        })
    }
}

pub(super) fn require(holds: bool, fault: impl Into<String>) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::invalid(fault))
    }
}

impl Checker<'_> {
    fn lemma(&mut self, lemma: &Lemma, number: &mut usize) -> Result<()> {
        *number = 0;
        // A variable that stood for a weight could be given an expression.
        self.variables = self.theory.signature.weights.is_none().then(Vec::new);
        let sides = [self.read(&lemma.start)?, self.read(&lemma.end)?];
        let [left, right] = sides.map(|side| self.store.export(side));
        let variables = self.variables.clone().unwrap_or_default();
        if lemma.by_model {
            let holds =
                variables.is_empty() && model::equates(self.theory, &left, &right, self.budget)?;
            require(holds, "the theory has no model that equates the two sides")?;
        } else {
            self.chain([&lemma.start, &lemma.end], &lemma.steps, number)?;
        }
        let rule = Rule {
            variables,
            kind: RuleKind::Identity,
            ..Rule::new(&lemma.name, left, right)
        };
        self.lemmas
            .insert(lemma.name.clone(), Rc::new(FlatRule::of_flat_sides(rule)));
        Ok(())
    }

    fn chain(
        &mut self,
        [start, end]: [&str; 2],
        steps: &[ProofStep],
        number: &mut usize,
    ) -> Result<()> {
        *number = 0;
        let mut current = self.read(start)?;
        for step in steps {
            *number += 1;
            let next = self.read(&step.term)?;
            let (source, target) = if step.undo {
                (next, current)
            } else {
                (current, next)
            };
            self.step(step, source, target)?;
            current = next;
        }
        *number += 1;
        require(
            self.read(end)? == current,
            "the steps do not lead to the end of the proof",
        )
    }

    fn read(&mut self, text: &str) -> Result<TermId> {
        self.budget.spend(text.len())?;
        self.budget.memory(self.store.bytes())?;
        let Theory {
            signature,
            syntax,
            limits,
            ..
        } = self.theory;
        let term = Builder::new(signature, limits, self.variables.as_mut())
            .read(&**syntax, &tidy(text))?;
        self.theory.intern(&mut self.store, &term, limits)
    }

    /// A variable that stands for a weight has a value like `<2>`, and no other has.
    fn value(&mut self, rule: &FlatRule, var: Var, text: &str) -> Result<TermId> {
        if !rule.is_weight(var, &self.theory.signature) {
            return self.read(text);
        }
        let weight = text.strip_prefix('<').and_then(|text| {
            self.theory
                .signature
                .weights?
                .parse(text.strip_suffix('>')?)
        });
        Ok(self.store.literal(weight.ok_or_else(|| {
            Error::invalid(format!("`{}` needs a weight", rule.variables[var.index()]))
        })?))
    }

    fn step(&mut self, step: &ProofStep, source: TermId, target: TermId) -> Result<()> {
        let lemma = self.lemmas.get(&step.rule).cloned();
        let rule = lemma
            .as_deref()
            .or_else(|| self.rules.iter().find(|rule| rule.label == step.rule));
        let rule =
            rule.ok_or_else(|| Error::invalid(format!("the theory has no rule `{}`", step.rule)))?;
        require(
            rule.is_identity() || !step.reversed || self.version > 1,
            format!("`{}` is a one-way rule", step.rule),
        )?;
        let complete = rule.variables.len() == step.substitution.len()
            && rule
                .variables
                .iter()
                .all(|name| step.substitution.contains_key(name));
        require(
            complete,
            format!(
                "the substitution is not for the variables of `{}`",
                step.rule
            ),
        )?;
        let mut values = Vec::new();
        for (var, name) in rule.vars().zip(&rule.variables) {
            values.push(self.value(rule, var, &step.substitution[name])?);
        }
        // A guard may hold of a variable, and not of every term that it stands for.
        let is_general = self
            .variables
            .as_ref()
            .is_some_and(|variables| !variables.is_empty());
        require(
            rule.guards.is_empty() || !is_general,
            format!("`{}` has guards, and the lemma has variables", step.rule),
        )?;
        let guards_hold =
            naive::guards_can_hold(&mut self.store, self.rules, rule, &values, self.budget)?;
        require(
            guards_hold,
            format!("a guard of `{}` does not hold", step.rule),
        )?;

        let theory = self.theory;
        let mut check = |left: &Tree| {
            let sides = [left, &rule.right].map(|side| self.store.instantiate(side, &values));
            require(
                self.replace(step, source, sides)? == target,
                format!("`{}` gives another term than the proof says", step.rule),
            )
        };
        // A left side with powers also holds as the file has it, and stored proofs may use it so.
        let with_powers = theory.left_sides_with_powers.get(&step.rule);
        let with_powers = with_powers.filter(|_| lemma.is_none());
        check(&rule.left).or_else(|fault| with_powers.map_or(Err(fault), check))
    }

    /// The term that a step gives, from the instances of the two sides of its rule.
    fn replace(
        &mut self,
        step: &ProofStep,
        source: TermId,
        [left, right]: [TermId; 2],
    ) -> Result<TermId> {
        let (from, to) = if step.reversed {
            (right, left)
        } else {
            (left, right)
        };
        let node = step.position.iter().try_fold(source, |node, &index| {
            self.store.args(node).get(index).copied()
        });
        let node = node.ok_or_else(|| Error::invalid("the term has no such position"))?;
        let (redex, reduct) = match &step.members {
            None => (node, to),
            Some(members) => self.part(self.store.head(node), node, members, to)?,
        };
        require(
            redex == from,
            format!(
                "the term at that position is not that instance of `{}`",
                step.rule
            ),
        )?;
        Ok(self.store.replace_at(source, &step.position, reduct))
    }

    /// Some members of a flat node as one term, and the node with `new` in their place.
    fn part(
        &mut self,
        op: Head,
        node: TermId,
        members: &[usize],
        new: TermId,
    ) -> Result<(TermId, TermId)> {
        let signature = self.store.signature;
        let mut args = self.store.args(node).to_vec();
        let in_order = members.is_sorted_by(|a, b| {
            if signature.is_comm(op) {
                a < b
            } else {
                a.checked_add(1) == Some(*b)
            }
        });
        let exist = members.len() >= 2 && members.iter().all(|&member| member < args.len());
        require(
            signature.is_assoc(op) && in_order && exist,
            "those members do not form a part of the term",
        )?;
        let taken: Vec<TermId> = members.iter().map(|&member| args[member]).collect();
        args[members[0]] = new;
        for &member in members[1..].iter().rev() {
            args.remove(member);
        }
        Ok((self.store.apply(op, &taken), self.store.apply(op, &args)))
    }
}
