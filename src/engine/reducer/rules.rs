//! The one-way rules of a theory, indexed by the head of their left sides.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::distribute::Distribution;
use super::join::Plan;
use crate::engine::matching::Pattern;
use crate::error::{Error, Result};
use crate::term::{Head, NodeId, Signature, Store, TermId, Var};
use crate::theory::{FlatRule, Rule};

#[derive(Default)]
pub(super) struct OperatorRules {
    /// Indices of patterns, in order. Runs of constants are in `runs` instead.
    pub patterns: Vec<usize>,
    /// For each pattern under an AC operator, how to find its redexes among many members.
    pub plans: Vec<Plan>,
    pub runs: RunTrie,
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
            read = read + 1;
        }
        (first, read)
    }
}

pub(crate) struct RuleIndex<'t> {
    pub(super) distributions: Vec<Option<Distribution>>,
    pub(super) patterns: Vec<Pattern<'t>>,
    pub(super) operators: Vec<OperatorRules>,
    /// For each pattern, its first and last member if that is a variable whose run it only moves
    /// into nested nodes, and whether it copies it. Giving such a variable all it can take saves a copy for each member.
    pub(super) greedy: Vec<[Option<(Var, bool)>; 2]>,
}

/// Formats from elsewhere allow rules that cannot be run.
pub(crate) fn check_usable(rule: &Rule) -> Result<()> {
    let fault = match rule.unbound() {
        _ if rule.is_usable() => return Ok(()),
        Some(var) => format!(
            "its variable `{}` does not occur on the left side",
            rule.variables[var.index()]
        ),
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
        for rule in rules.into_iter().filter(|rule| !rule.two_way) {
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
            let greedy = |member: Option<&NodeId>| {
                let var = rule
                    .left
                    .head(*member?)
                    .var()
                    .filter(|var| pattern.variables[var.index()].occurrences == 1)?;
                let nested = right
                    .preorder()
                    .skip(1)
                    .filter(|&node| right.head(node) == head)
                    .flat_map(|node| right.args(node));
                let moved = nested
                    .filter(|&&arg| right.head(arg) == Head::Var(var))
                    .count();
                (rule.guards.is_empty()
                    && moved > 0
                    && moved == right.variables().filter(|&other| other == var).count())
                .then_some((var, moved > 1))
            };
            index
                .greedy
                .push([pattern.members().first(), pattern.members().last()].map(greedy));
            index
                .distributions
                .push(Distribution::of(&pattern, signature));
            index.patterns.push(pattern);
        }
        Ok(index)
    }
}
