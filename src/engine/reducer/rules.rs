//! The one-way rules of a theory, indexed by the head of their left sides.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::collect::Collection;
use super::distribute::Distribution;
use super::join::Plan;
use super::multiplicity::Multiplicity;
use crate::engine::matching::Pattern;
use crate::error::{Error, Result};
use crate::term::{Head, NodeId, Signature, Store, Symbol, TermId, Var};
use crate::theory::{FlatRule, Rule};

#[derive(Default)]
pub(super) struct OperatorRules {
    /// Indices of patterns, in order. Runs of constants are in `runs` instead.
    pub patterns: Vec<usize>,
    /// For each pattern under an AC operator, how to find its redexes among many members.
    pub plans: Vec<Plan>,
    pub runs: RunTrie,
    /// Its first patterns, as far as they only change multiplicities.
    pub multiplicities: Vec<Multiplicity>,
    /// If its first rule collects like terms.
    pub collection: Option<Collection>,
    /// Some rule moves a run into a nested node of this same operator.
    pub absorbs: bool,
    /// The heads that its patterns require, as bits.
    pub triggers: u64,
}

/// The left sides that are runs of constants, read from the right.
#[derive(Default)]
pub(super) struct RunTrie {
    edges: FxHashMap<(u32, Head), (u32, Option<usize>)>,
}

impl RunTrie {
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    fn insert(&mut self, run: impl DoubleEndedIterator<Item = Head>, pattern: usize) {
        let mut node = 0;
        let mut heads = run.rev().peekable();
        while let Some(head) = heads.next() {
            let fresh = self.edges.len() as u32 + 1;
            let edge = self.edges.entry((node, head)).or_insert((fresh, None));
            node = edge.0;
            edge.1 = edge.1.or(heads.peek().is_none().then_some(pattern));
        }
    }

    /// The first pattern that `members` ends with, and how many members were read.
    pub fn find(&self, store: &Store<'_>, members: &[TermId]) -> (Option<usize>, usize) {
        let mut node = 0;
        let mut first = None;
        let mut read = 0;
        for &member in members.iter().rev() {
            let Some(&(next, pattern)) = self.edges.get(&(node, store.head(member))) else {
                break;
            };
            node = next;
            first = first.into_iter().chain(pattern).min();
            read += 1;
        }
        (first, read)
    }
}

/// A variable at an end of a run, whose members the rule only moves into nested nodes. Giving it
/// all that it can take saves a copy for each member.
#[derive(Clone, Copy)]
pub(super) struct Greedy {
    pub var: Var,
    /// The right side has it more than once.
    pub copied: bool,
}

impl Greedy {
    fn of(pattern: &Pattern<'_>, member: NodeId) -> Option<Self> {
        let var = pattern.left().head(member).var()?;
        if pattern.variables[var.index()].occurrences > 1 || !pattern.rule.guards.is_empty() {
            return None;
        }
        let right = &pattern.rule.right;
        let nested = right
            .preorder()
            .skip(1)
            .filter(|&node| right.head(node) == pattern.head());
        let moved = nested
            .flat_map(|node| right.args(node))
            .filter(|&&arg| right.head(arg) == Head::Var(var))
            .count();
        let uses = right.variables().filter(|&other| other == var).count();
        (moved > 0 && moved == uses).then_some(Self {
            var,
            copied: moved > 1,
        })
    }
}

pub(crate) struct RuleIndex<'t> {
    pub(super) distributions: Vec<Option<Distribution>>,
    pub(super) patterns: Vec<Pattern<'t>>,
    pub(super) operators: Vec<OperatorRules>,
    /// For each pattern, its first and its last member.
    pub(super) greedy: Vec<[Option<Greedy>; 2]>,
}

/// Formats from elsewhere allow rules that cannot be run.
pub(crate) fn check_usable(rule: &Rule) -> Result<()> {
    let fault = match rule.unbound() {
        _ if rule.is_usable() => return Ok(()),
        Some(var) => format!(
            "its variable `{}` does not occur on the left side",
            rule.variables[var.index()]
        ),
        None if rule.left.number(rule.left.root).is_some() => {
            "its left side is a number".to_owned()
        }
        None => "its left side is a variable".to_owned(),
    };
    Err(Error::invalid(format!(
        "the rule `{}` at {} cannot be run: {fault}",
        rule.label, rule.origin
    )))
}

impl<'t> RuleIndex<'t> {
    pub fn new(
        signature: &Signature,
        rules: impl IntoIterator<Item = &'t FlatRule>,
    ) -> Result<Self> {
        let mut index = Self {
            patterns: Vec::new(),
            operators: Vec::new(),
            greedy: Vec::new(),
            distributions: Vec::new(),
        };
        index
            .operators
            .resize_with(signature.len(), OperatorRules::default);
        for rule in rules.into_iter().filter(|rule| !rule.is_identity()) {
            check_usable(rule)?;
            let pattern = Pattern::narrow(Cow::Borrowed(rule), signature);
            let right = &rule.right;
            let head = pattern.head();
            let number = index.patterns.len();
            let Some(operator) = head
                .symbol()
                .map(|symbol| &mut index.operators[symbol.index()])
            else {
                continue;
            };
            let constant = |&member: &NodeId| {
                rule.left.head(member).symbol().is_some() && rule.left.args(member).is_empty()
            };
            if operator.patterns.is_empty() && signature.is_assoc(head) && signature.is_comm(head) {
                operator.collection = Collection::of(rule, number, signature);
            }
            operator.triggers |= pattern.required_heads;
            operator.absorbs |= right
                .ids()
                .any(|node| node != right.root && right.head(node) == head);
            if signature.is_assoc(head)
                && !signature.is_comm(head)
                && rule.guards.is_empty()
                && pattern.members().iter().all(constant)
            {
                operator.runs.insert(
                    pattern
                        .members()
                        .iter()
                        .map(|&member| rule.left.head(member)),
                    number,
                );
            } else {
                operator.patterns.push(number);
                if signature.is_assoc(head) && signature.is_comm(head) {
                    operator.plans.push(Plan::new(&pattern, signature));
                }
            }
            let ends = [pattern.members().first(), pattern.members().last()];
            index
                .greedy
                .push(ends.map(|member| Greedy::of(&pattern, *member?)));
            index
                .distributions
                .push(Distribution::of(&pattern, &index.patterns, signature));
            index.patterns.push(pattern);
        }
        let is_bag = |&op: &Symbol| {
            signature[op].assoc
                && signature[op].comm
                && signature[op].unit.is_none()
                && signature[op].arithmetic.is_none()
        };
        for op in signature.symbols().filter(is_bag) {
            index.operators[op.index()].multiplicities = index.multiplicities(op);
        }
        Ok(index)
    }

    fn multiplicities(&self, op: Symbol) -> Vec<Multiplicity> {
        let is_normal = |constant: Symbol| self.operators[constant.index()].patterns.is_empty();
        let mut found = Vec::new();
        for &pattern in &self.operators[op.index()].patterns {
            match Multiplicity::of(&self.patterns[pattern], found.first().copied()) {
                Some(rule) if rule.constant().is_none_or(is_normal) => found.push(rule),
                _ => break,
            }
        }
        found
    }
}
