//! Does the order in which rules are applied matter?
//!
//! A NO is always a term with two derivations to different normal forms. A YES comes from critical
//! pairs, for terms ([`terms`]) or for words ([`words`]). Anything else is tested on random terms.

mod terms;
mod words;

use super::{Analysis, Finding, Verdict};
use crate::engine::direct::string_alphabet;
use crate::engine::stepper::{Step, Strategy};
use crate::engine::{Engine, Normalizer, Status};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::search::find_lpo;
use crate::logic::trs::Pair;
use crate::logic::unify::variables;

use crate::term::{Store, TermId};

/// A term, and two derivations from it to different normal forms.
pub(super) struct Fork {
    pub peak: TermId,
    pub ways: [Vec<Step>; 2],
}

impl Fork {
    fn ends(&self) -> [TermId; 2] {
        self.ways
            .each_ref()
            .map(|steps| steps.last().map_or(self.peak, |step| step.after))
    }
}

/// What critical pairs show.
pub(super) enum Outcome {
    Confluent(String),
    Fork(Fork),
    Open(&'static str),
}

/// The most steps that an example may take to a normal form.
const LONGEST: usize = 2_000;

impl Analysis<'_> {
    /// Never tests, so a `Confluent` is a proof.
    pub(super) fn critical_pairs(
        &self,
        store: &mut Store<'_>,
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        let rules = self.one_way();
        if self.theory.has_identities() {
            Ok(Outcome::Open("identities are beyond critical pairs"))
        } else if rules.is_empty() {
            Ok(Outcome::Confluent("there are no rules".to_owned()))
        } else if let Some(alphabet) = string_alphabet(self.theory, rules.iter().copied()) {
            self.word_overlaps(store, alphabet, &rules, budget)
        } else if self.is_syntactic(&rules) {
            self.term_overlaps(store, budget)
        } else {
            Ok(Outcome::Open(
                "associative or commutative operators and computed weights are beyond critical pairs",
            ))
        }
    }

    pub(super) fn find_confluence(&self, budget: &Budget<'_>) -> Result<Finding> {
        let mut store = Store::new(&self.theory.signature);
        if let Some(rule) = self.one_way().iter().find(|rule| !rule.is_usable()) {
            return Ok(Finding::new(
                Verdict::Maybe,
                format!("the rule `{}` cannot be run", rule.label),
            ));
        }
        match self.critical_pairs(&mut store, budget)? {
            Outcome::Confluent(reason) => Ok(Finding::new(Verdict::Yes, reason)),
            Outcome::Fork(fork) => self.fork_finding(&mut store, fork, budget),
            Outcome::Open(why) => self.test_for_forks(why, budget),
        }
    }

    /// Takes each first step in turn and then normalizes, and also rewrites at random.
    pub(super) fn fork(
        &self,
        store: &mut Store<'_>,
        peak: TermId,
        seed: u64,
        fired: &mut impl Extend<usize>,
        budget: &Budget<'_>,
    ) -> Result<Option<Fork>> {
        let stepper = self.stepper()?;
        let mut random = fastrand::Rng::with_seed(seed);
        let firsts = stepper.steps(store, peak, 32, budget)?;
        let mut first_way: Option<Vec<Step>> = None;
        for attempt in 0..if firsts.is_empty() {
            0
        } else {
            firsts.len() + 2
        } {
            let mut way = vec![firsts[attempt % firsts.len()].clone()];
            while attempt >= firsts.len()
                && way.len() < 30
                && store.size(way[way.len() - 1].after) < 200
            {
                let Some(step) =
                    random.choice(stepper.steps(store, way[way.len() - 1].after, 32, budget)?)
                else {
                    break;
                };
                way.push(step);
            }
            let mut rest = None;
            for strategy in [Strategy::Innermost, Strategy::Outermost] {
                if rest.is_none() {
                    rest = budget
                        .attempt(200_000, |budget| {
                            stepper.derive(
                                store,
                                way[way.len() - 1].after,
                                strategy,
                                LONGEST,
                                budget,
                            )
                        })?
                        .flatten();
                }
            }
            let Some(rest) = rest else { continue };
            way.extend(rest);
            fired.extend(way.iter().map(|step| step.rule));
            match first_way {
                Some(first) if first[first.len() - 1].after != way[way.len() - 1].after => {
                    return Ok(Some(Fork {
                        peak,
                        ways: [first, way],
                    }));
                }
                Some(_) => {}
                None => first_way = Some(way),
            }
        }
        Ok(None)
    }

    /// With identities, two normal forms refute nothing unless saturation leaves them apart.
    pub(super) fn survives_saturation(
        &self,
        store: &mut Store<'_>,
        fork: &Fork,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let mut normalizer = Normalizer::new(self.theory, Engine::Auto)?;
        let mut forms = Vec::new();
        for end in fork.ends() {
            let form = normalizer.canonical(&store.export(end), budget)?;
            if form.status != Status::Saturated {
                return Ok(false);
            }
            forms.push(store.import(self.theory.tree(&form.term)?));
        }
        Ok(forms[0] != forms[1])
    }

    pub(super) fn fork_finding(
        &self,
        store: &mut Store<'_>,
        mut fork: Fork,
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        let suggestion = self.suggest(store, fork.ends(), budget)?;
        if !variables(store, &[fork.peak]).is_empty() {
            self.ground(store, &[fork.peak], |store, instance| {
                let found = budget
                    .attempt(2_000_000, |budget| {
                        self.fork(store, instance[0], 0, &mut Vec::new(), budget)
                    })?
                    .flatten();
                Ok(found.map(|found| fork = found).is_some())
            })?;
        }
        let term = self.show(store, fork.peak)?;
        let forms = fork
            .ends()
            .map(|end| self.show(store, end))
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        let mut finding = Finding::new(
            Verdict::No,
            format!("{term} has two normal forms, {} and {}", forms[0], forms[1]),
        );
        for steps in fork.ways {
            finding.details.extend(self.lines(store, fork.peak, steps)?);
        }
        finding
            .details
            .push(format!("to join them, add: {suggestion}"));
        Ok(Finding {
            term: Some(term),
            forms,
            suggestion: Some(suggestion),
            ..finding
        })
    }

    /// The equation between two normal forms, as a rule that keeps the system terminating if one can be told.
    fn suggest(
        &self,
        store: &mut Store<'_>,
        mut ends: [TermId; 2],
        budget: &Budget<'_>,
    ) -> Result<String> {
        let word = |term| {
            self.theory
                .alphabet()
                .and_then(|alphabet| alphabet.word(&store.export(term), &self.theory.limits))
        };
        let order = match (word(ends[0]), word(ends[1])) {
            (Ok(u), Ok(v)) => self.theory.word_order.compare(&u, &v),
            _ => store.compare(ends[0], ends[1]),
        };
        ends.rotate_left(usize::from(order.is_lt()));
        let usable = |store: &Store<'_>, [left, right]: [TermId; 2]| {
            store.head(left).var().is_none()
                && variables(store, &[left, right]).len() == variables(store, &[left]).len()
        };
        let rules = self.one_way();
        if self.is_syntactic(&rules)
            && rules
                .iter()
                .all(|rule| rule.left.tree_size() + rule.right.tree_size() < 200)
        {
            let mut pairs: Vec<Pair> = rules.iter().map(|rule| Pair::of(rule, store)).collect();
            for [left, right] in [ends, [ends[1], ends[0]]]
                .into_iter()
                .filter(|ends| ends.iter().all(|&end| store.size(end) < 200))
            {
                pairs.push(Pair { left, right });
                if let Ok(Some(Some(_))) =
                    budget.attempt(300_000, |budget| find_lpo(store, &pairs, false, budget))
                {
                    ends = [left, right];
                    break;
                }
                pairs.pop();
            }
        }
        if !usable(store, ends) {
            ends.reverse();
        }
        // A random example's constants stand for anything, as its rules know nothing of them.
        let mut unknown = indexmap::IndexSet::new();
        let mut generalize = |store: &mut Store<'_>, node| {
            let is_fresh = store.foreign_name(store.head(node)).is_some()
                && rules.iter().all(|rule| rule.guards.is_empty());
            is_fresh.then(|| store.variable(crate::logic::trs::APART + unknown.insert_full(node).0))
        };
        let general = ends.map(|end| store.map(end, &mut generalize));
        let [left, right] = crate::logic::unify::rename(store, general, 0);
        let (keyword, sign) = if usable(store, [left, right]) {
            ("rule", "=>")
        } else {
            ("identity", "=")
        };
        Ok(format!(
            "{keyword} join: {} {sign} {}",
            self.show(store, left)?,
            self.show(store, right)?
        ))
    }
}
