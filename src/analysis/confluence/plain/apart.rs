//! Forks whose ends have no common reduct, though they need have no normal form.
//!
//! The peaks are the critical ones and instances of left sides, and then terms that rewrite to those.
//! Two reducts of a peak are kept apart by their caps, by listing their reducts, or by tree automata.
//! The steps are replayed by the engines' own stepper, and each kind of evidence is checked.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::proof::{LastingFork, Separation};
use super::rules::{MOST_REDUCTS, Reducts, Rules};
use crate::analysis::Analysis;
use crate::analysis::confluence::Fork;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::unify::{
    APART, Substitution, instance, matches, paths, positions, rename, unify, variables,
};
use crate::term::TermId;

/// The reducts of a peak that are tried as ends.
const MOST_ENDS: usize = 14;
const AUTOMATON_WORK: u64 = 20_000;
const LARGEST_END: u64 = 60;
const MOST_PEAKS: usize = 2_000;

/// What is known of all reducts of a term.
struct Bounds {
    /// They are instances of this.
    cap: TermId,
    reducts: Reducts,
    /// Made when first needed; `Some(None)` if that took too long.
    automaton: Option<Option<Automaton>>,
}

enum Evidence {
    Caps,
    Lists,
    Automata,
}

struct Search<'r, 'a, 's> {
    rules: &'r mut Rules<'a, 's>,
    bounds: FxHashMap<TermId, Bounds>,
    next_variable: usize,
}

impl Search<'_, '_, '_> {
    fn cap(&mut self, term: TermId, budget: &Budget<'_>) -> Result<TermId> {
        let args = self.rules.store.args(term).to_vec();
        let args = args
            .into_iter()
            .map(|arg| self.cap(arg, budget))
            .collect::<Result<Vec<_>>>()?;
        let Rules { store, list, .. } = self.rules;
        budget.spend(2 + list.len())?;
        let capped = store.intern(store.head(term), &args);
        if !list
            .iter()
            .any(|rule| unify(store, capped, rule.left).is_some())
        {
            return Ok(capped);
        }
        self.next_variable += 1;
        Ok(store.variable(self.next_variable))
    }

    fn separate(&mut self, ends: [TermId; 2], budget: &Budget<'_>) -> Result<Option<Evidence>> {
        for end in ends {
            if !self.bounds.contains_key(&end) {
                let bounds = Bounds {
                    cap: self.cap(end, budget)?,
                    reducts: self.rules.reducts(end, MOST_REDUCTS / 2, budget)?,
                    automaton: None,
                };
                self.bounds.insert(end, bounds);
            }
        }
        let [a, b] = ends.map(|end| &self.bounds[&end]);
        budget.spend(4 + a.reducts.terms.len() / 4)?;
        if a.reducts.terms.keys().any(|&term| b.reducts.has(term)) {
            return Ok(None);
        } else if unify(self.rules.store, a.cap, b.cap).is_none() {
            return Ok(Some(Evidence::Caps));
        } else if a.reducts.is_complete && b.reducts.is_complete {
            return Ok(Some(Evidence::Lists));
        }
        for end in ends {
            if let Some(bounds) = self
                .bounds
                .get_mut(&end)
                .filter(|bounds| bounds.automaton.is_none())
            {
                let Rules { store, list, .. } = &*self.rules;
                bounds.automaton = Some(budget.attempt(AUTOMATON_WORK, |budget| {
                    Automaton::of_reducts(store, list, end, budget)
                })?);
            }
        }
        Ok(match ends.map(|end| self.automaton(end)) {
            [Some(a), Some(b)] if a.is_disjoint(b, budget)? => Some(Evidence::Automata),
            _ => None,
        })
    }

    fn automaton(&self, end: TermId) -> Option<&Automaton> {
        self.bounds[&end].automaton.as_ref()?.as_ref()
    }

    /// Takes out the bounds of two ends that [`separate`](Self::separate) has kept apart.
    fn separation(&mut self, ends: [TermId; 2], evidence: &Evidence) -> Option<Separation> {
        let [first, second] = ends.map(|end| self.bounds.remove(&end));
        let bounds = [first?, second?];
        Some(match evidence {
            Evidence::Caps => {
                Separation::Caps(bounds.map(|bounds| rename(self.rules.store, [bounds.cap], 0)[0]))
            }
            Evidence::Lists => {
                Separation::Lists(bounds.map(|bounds| bounds.reducts.terms.into_keys().collect()))
            }
            Evidence::Automata => {
                let [first, second] = bounds.map(|bounds| bounds.automaton.flatten());
                Separation::Automata(Box::new([first?, second?]))
            }
        })
    }

    /// Terms that one step takes to `term`. A variable that the step drops is `filler`.
    fn predecessors(
        &mut self,
        term: TermId,
        filler: TermId,
        budget: &Budget<'_>,
    ) -> Result<Vec<TermId>> {
        let Rules { store, list, .. } = self.rules;
        let mut found = Vec::new();
        for (path, node) in paths(store, term) {
            budget.spend(2 * list.len())?;
            for rule in list.iter() {
                if let Some(values) = matches(store, rule.right, node) {
                    let redex =
                        instance(store, rule.left, &|var| values.get(var).unwrap_or(filler));
                    found.push(store.replace_at(term, &path, redex));
                }
            }
        }
        Ok(found)
    }
}

impl Analysis<'_> {
    /// The first peaks, with new constants for their variables.
    fn first_peaks(
        &self,
        rules: &mut Rules<'_, '_>,
        constants: &[TermId],
        budget: &Budget<'_>,
    ) -> Result<IndexSet<TermId>> {
        let mut general: Vec<TermId> = rules
            .peaks(budget)?
            .iter()
            .map(|peak| peak.source)
            .collect();
        let lefts: Vec<TermId> = rules.list.iter().map(|rule| rule.left).collect();
        general.extend(&lefts);
        let store = &mut *rules.store;
        // A rule that is not left-linear can also fork by a step in the value of a variable.
        let mut values: Vec<TermId> = lefts
            .iter()
            .flat_map(|&left| store.postorder(left))
            .filter(|&part| store.head(part).var().is_none())
            .collect();
        values.sort_by_key(|&value| (store.size(value), value));
        values.dedup();
        let mut instances = Vec::new();
        for (&value, &term) in values
            .iter()
            .flat_map(|value| general.iter().map(move |term| (value, term)))
            .take(MOST_PEAKS / 8)
        {
            budget.spend(4 * store.size(term) as usize)?;
            instances.push(instance(store, term, &|_| value));
        }
        let mut peaks = IndexSet::new();
        for term in general.into_iter().chain(instances) {
            let mut naming = Substitution::default();
            for (var, &constant) in variables(store, &[term])
                .into_iter()
                .zip(constants.iter().cycle())
            {
                naming.bind(var, constant);
            }
            let named = naming.apply(store, term);
            peaks.extend(variables(store, &[named]).is_empty().then_some(named));
        }
        Ok(peaks)
    }

    pub(super) fn lasting_fork(
        &self,
        rules: &mut Rules<'_, '_>,
        budget: &Budget<'_>,
    ) -> Result<Option<LastingFork>> {
        let signature = &self.theory.signature;
        let store = &mut *rules.store;
        let constants: Vec<TermId> = match signature.is_open {
            true => Vec::from_iter(
                self.fresh_constants()
                    .take(MOST_ENDS)
                    .map(|name| store.name(&name)),
            ),
            false => signature
                .symbols()
                .filter(|&symbol| signature[symbol].arity == 0)
                .map(Into::into)
                .collect(),
        }
        .into_iter()
        .map(|head| store.leaf(head))
        .collect();
        let mut peaks = self.first_peaks(rules, &constants, budget)?;
        let mut search = Search {
            rules,
            bounds: FxHashMap::default(),
            next_variable: 2 * APART,
        };
        let mut next = 0;
        while let Some(&peak) = peaks.get_index(next) {
            next += 1;
            let reducts = search.rules.reducts(peak, MOST_ENDS, budget)?;
            let is_small = |&&end: &&TermId| search.rules.store.size(end) <= LARGEST_END;
            let ends: Vec<TermId> = reducts
                .terms
                .keys()
                .skip(1)
                .filter(is_small)
                .take(MOST_ENDS)
                .copied()
                .collect();
            for (index, &second) in ends.iter().enumerate() {
                for &first in &ends[..index] {
                    if let Some(evidence) = search.separate([first, second], budget)? {
                        let derivations = [first, second].map(|end| reducts.derivation(end));
                        return self.checked_fork(&mut search, derivations, &evidence, budget);
                    }
                }
            }
            if let Some(&filler) = constants.first().filter(|_| {
                peaks.len() < MOST_PEAKS && search.rules.store.size(peak) <= LARGEST_END
            }) {
                peaks.extend(search.predecessors(peak, filler, budget)?);
            }
        }
        Ok(None)
    }

    /// The fork, if the engines take its steps and the check confirms its evidence.
    fn checked_fork(
        &self,
        search: &mut Search<'_, '_, '_>,
        derivations: [Vec<TermId>; 2],
        evidence: &Evidence,
        budget: &Budget<'_>,
    ) -> Result<Option<LastingFork>> {
        let stepper = self.stepper()?;
        let mut fork = Fork {
            peak: derivations[0][0],
            derivations: Default::default(),
        };
        for (terms, steps) in derivations.iter().zip(&mut fork.derivations) {
            match stepper.steps_through(search.rules.store, terms, budget)? {
                Some(found) => *steps = found,
                None => return Ok(None),
            }
        }
        for end in fork.ends() {
            if !self.bound_holds(search, end, evidence, budget)? {
                return Ok(None);
            }
        }
        let separation = search.separation(fork.ends(), evidence);
        Ok(separation.map(|separation| LastingFork { fork, separation }))
    }

    /// Whether what the evidence says of all reducts of an end is so.
    fn bound_holds(
        &self,
        search: &mut Search<'_, '_, '_>,
        end: TermId,
        evidence: &Evidence,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let Bounds {
            cap,
            reducts,
            automaton,
        } = &search.bounds[&end];
        let Rules { store, list, .. } = search.rules;
        match (evidence, automaton) {
            (Evidence::Caps, _) => {
                let is_rigid = positions(store, *cap).iter().all(|part| {
                    list.iter()
                        .all(|rule| unify(store, part.1, rule.left).is_none())
                });
                Ok(is_rigid && matches(store, *cap, end).is_some())
            }
            (Evidence::Lists, _) => {
                for &term in reducts.terms.keys() {
                    let steps = self.stepper()?.all_steps(store, term, budget)?;
                    if !steps.iter().all(|step| reducts.has(step.after)) {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (Evidence::Automata, Some(Some(automaton))) => {
                automaton.holds_reducts(store, list, end, budget)
            }
            (Evidence::Automata, _) => Ok(false),
        }
    }
}
