//! Replays a proof against a theory.
//!
//! A step names its substitution, so checking it takes no search: both sides of the rule are
//! instantiated, one is compared with the redex, and the other is put in its place. Nothing here
//! uses either engine. Only a guard that compares normal forms needs rewriting, by [`naive`].

use super::{Proof, ProofStep, naive};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::term::{Head, Store, TermId, Var};
use crate::theory::{FlatRule, Theory};

/// A proof that the checker has accepted; nothing else can make one.
#[derive(Clone, Debug)]
pub struct Verified(());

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
    budget: Budget<'t>,
}

impl Proof {
    /// Checks every step against the theory's rules. The outer error is a limit, which leaves the question open.
    pub fn verify(&self, theory: &Theory) -> Result<Result<Verified, Rejection>> {
        let mut checker = Checker {
            theory,
            rules: theory.rules()?,
            store: Store::new(&theory.signature),
            budget: Budget::new(&theory.limits),
        };
        let mut step = 0;
        match checker.proof(self, &mut step) {
            Ok(()) => Ok(Ok(Verified(()))),
            Err(Error::Input(error)) => Ok(Err(Rejection {
                step,
                reason: error.message,
            })),
            Err(error) => Err(error),
        }
    }
}

fn require(holds: bool, fault: impl Into<String>) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::invalid(fault))
    }
}

impl Checker<'_> {
    fn proof(&mut self, proof: &Proof, number: &mut usize) -> Result<()> {
        let mut current = self.read(&proof.start)?;
        for step in &proof.steps {
            *number += 1;
            let next = self.read(&step.term)?;
            let (source, target) = if step.undo {
                (next, current)
            } else {
                (current, next)
            };
            require(
                self.apply(step, source)? == target,
                format!("`{}` gives another term than the proof says", step.rule),
            )?;
            current = next;
        }
        *number += 1;
        require(
            self.read(&proof.end)? == current,
            "the steps do not lead to the end of the proof",
        )
    }

    fn read(&mut self, text: &str) -> Result<TermId> {
        self.budget.spend(text.len())?;
        self.budget.memory(self.store.bytes())?;
        Ok(self.store.import(
            &*self
                .theory
                .spell(&self.theory.read(text)?, self.budget.limits)?,
        ))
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

    fn apply(&mut self, step: &ProofStep, source: TermId) -> Result<TermId> {
        let rule = self.rules.iter().find(|rule| rule.label == step.rule);
        let rule =
            rule.ok_or_else(|| Error::invalid(format!("the theory has no rule `{}`", step.rule)))?;
        require(
            rule.is_identity() || !step.reversed,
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
        let guards_hold =
            naive::guards_can_hold(&mut self.store, self.rules, rule, &values, &self.budget)?;
        require(
            guards_hold,
            format!("a guard of `{}` does not hold", step.rule),
        )?;

        let (from, to) = if step.reversed {
            (&rule.right, &rule.left)
        } else {
            (&rule.left, &rule.right)
        };
        let from = self.store.instantiate(from, &values);
        let to = self.store.instantiate(to, &values);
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
