//! Terminating rules on stored terms, to which rules can be added while it is in use.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::index::TermIndex;
use super::overlap::Pair;
use super::unify::{Substitution, has_laws, matches, variables};
use crate::engine::matching::{Extent, Match, Matcher, Pattern, head_bit};
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Store, TermId, Var};
use crate::theory::{FlatRule, Rule};

/// A rule with its pattern.
const RULE_BYTES: usize = 500;

struct Entry {
    rule: Pair,
    /// For a left side that has operators with laws.
    pattern: Option<Pattern<'static>>,
}

/// The normal form of a term in one version of the system.
#[derive(Clone, Copy)]
struct Known {
    form: TermId,
    version: u32,
}

/// Rules keep their numbers. Their variables must be numbered from 0.
#[derive(Default)]
pub(crate) struct System {
    entries: Vec<Option<Entry>>,
    index: TermIndex,
    known: Vec<Option<Known>>,
    /// Counts the changes to the rules.
    version: u32,
    /// A form from before this version may be owed to a rule that is gone.
    last_removal: u32,
}

impl Entry {
    fn modulo_match(
        &self,
        pattern: &Pattern<'_>,
        store: &Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Match>> {
        let args = store.args(term);
        let heads = args
            .iter()
            .fold(0, |bits, &arg| bits | head_bit(store.head(arg)));
        let mut found = None;
        if store.head(term) == store.head(self.rule.left) && pattern.required_heads & !heads == 0 {
            budget.spend(4)?;
            Matcher::new(pattern, store, budget).anywhere(args, &mut |matcher, extent| {
                found = Some(matcher.keep(extent));
                Ok(true)
            })?;
        }
        Ok(found)
    }

    fn applies(&self, store: &Store<'_>, term: TermId, budget: &Budget<'_>) -> Result<bool> {
        Ok(match &self.pattern {
            None => matches(store, self.rule.left, term).is_some(),
            Some(pattern) => self.modulo_match(pattern, store, term, budget)?.is_some(),
        })
    }

    fn rewrite(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<TermId>> {
        let Some(pattern) = &self.pattern else {
            return Ok(matches(store, self.rule.left, term)
                .map(|found| found.apply(store, self.rule.right)));
        };
        let Some(Match { values, extent }) = self.modulo_match(pattern, store, term, budget)?
        else {
            return Ok(None);
        };
        let mut substitution = Substitution::default();
        for (var, value) in (0..).map(Var).zip(&values) {
            substitution.bind(var, value.term(store));
        }
        let reduct = substitution.apply(store, self.rule.right);
        Ok(Some(match extent {
            Extent::Whole => reduct,
            _ => store.apply(store.head(term), &extent.splice(store.args(term), reduct)),
        }))
    }
}

impl System {
    pub fn bytes(&self) -> usize {
        self.index.bytes()
            + RULE_BYTES * self.entries.len()
            + size_of::<Option<Known>>() * self.known.capacity()
    }

    pub fn insert(&mut self, store: &Store<'_>, rule: Pair) -> usize {
        let pattern = has_laws(store, rule.left).then(|| {
            let written = Rule {
                variables: vec![String::new(); variables(store, &[rule.left]).len()],
                ..Rule::new("", store.export(rule.left), store.export(rule.right))
            };
            Pattern::narrow(
                Cow::Owned(FlatRule::of_flat_sides(written)),
                store.signature,
            )
        });
        self.index.insert(store, rule.left, self.entries.len());
        self.entries.push(Some(Entry { rule, pattern }));
        self.version += 1;
        self.entries.len() - 1
    }

    /// Only for a rule whose left side another rule reduces.
    pub fn remove(&mut self, store: &Store<'_>, number: usize) {
        if let Some(entry) = self.entries[number].take() {
            self.index.remove(store, entry.rule.left, number);
            self.version += 1;
            self.last_removal = self.version;
        }
    }

    /// Only for a reduct of the old right side.
    pub fn set_right(&mut self, number: usize, right: TermId) {
        if let Some(entry) = &mut self.entries[number] {
            entry.rule.right = right;
        }
    }

    /// Whether one rule applies anywhere in a term.
    pub fn reduces(
        &self,
        number: usize,
        store: &Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let Some(entry) = &self.entries[number] else {
            return Ok(false);
        };
        let head = store.head(entry.rule.left);
        // No instance is smaller than its pattern.
        let least = store.size(entry.rule.left);
        let mut pending = SmallVec::<[TermId; 16]>::from_slice(&[term]);
        while let Some(node) = pending.pop() {
            budget.spend(1)?;
            if store.size(node) < least {
                continue;
            }
            if store.head(node) == head && entry.applies(store, node, budget)? {
                return Ok(true);
            }
            pending.extend_from_slice(store.args(node));
        }
        Ok(false)
    }

    pub fn is_reducible(
        &mut self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        if let Some(known) = self.known(term)
            && (known.form != term || self.is_current(known))
        {
            return Ok(known.form != term);
        }
        for index in 0..store.args(term).len() {
            let arg = store.args(term)[index];
            if deeper(|| self.is_reducible(store, arg, budget))? {
                return Ok(true);
            }
        }
        let is_redex = self.rewrite_at_root(store, term, budget)?.is_some();
        if !is_redex {
            self.remember(term, term);
        }
        Ok(is_redex)
    }

    pub fn normalize(
        &mut self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<TermId> {
        let mut current = term;
        loop {
            if let Some(known) = self.known(current) {
                current = known.form;
                if self.is_current(known) {
                    break;
                }
            }
            let _level = budget.descend()?;
            budget.memory(store.bytes() + self.bytes())?;
            let mut args = SmallVec::<[TermId; 4]>::from_slice(store.args(current));
            for arg in &mut args {
                *arg = deeper(|| self.normalize(store, *arg, budget))?;
            }
            if args[..] != *store.args(current) {
                current = store.apply(store.head(current), &args);
            }
            match self.rewrite_at_root(store, current, budget)? {
                Some(reduct) => current = reduct,
                None => break,
            }
        }
        self.remember(current, current);
        self.remember(term, current);
        Ok(current)
    }

    fn rewrite_at_root(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<TermId>> {
        let mut candidates = SmallVec::new();
        let visits = self.index.generalizations(store, term, &mut candidates);
        budget.spend(2 + store.args(term).len() + visits / 2 + candidates.len())?;
        for entry in candidates
            .into_iter()
            .filter_map(|number| self.entries[number].as_ref())
        {
            if let Some(reduct) = entry.rewrite(store, term, budget)? {
                budget.spend(2 * store.size(entry.rule.right) as usize)?;
                return Ok(Some(reduct));
            }
        }
        Ok(None)
    }

    fn known(&self, term: TermId) -> Option<Known> {
        self.known
            .get(term.index())?
            .filter(|known| known.version >= self.last_removal)
    }

    fn is_current(&self, known: Known) -> bool {
        known.version == self.version
    }

    fn remember(&mut self, term: TermId, form: TermId) {
        if self.known.len() <= term.index() {
            self.known.resize(term.index() + 1, None);
        }
        self.known[term.index()] = Some(Known {
            form,
            version: self.version,
        });
    }
}
