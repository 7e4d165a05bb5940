//! Confluence of relations between polynomials, by the overlaps of their leading monomials: Bergman's
//! diamond lemma, or Buchberger's criterion where names commute.

use indexmap::IndexSet;

use super::Outcome;
use super::proof::{Resolution, Theorem};
use super::suggest::Suggestion;
use crate::analysis::relations::Relations;
use crate::analysis::{Analysis, obstacle};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Store, TermId};

/// The work to normalize what one overlap gives; relations that are not ordered may not end.
const RESOLVING_WORK: u64 = 5_000_000;

type Monomial = Vec<TermId>;

impl Analysis<'_> {
    pub(super) fn ambiguities(
        &self,
        store: &mut Store<'_>,
        relations: &Relations,
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        let mut leading: Vec<Monomial> = Vec::new();
        for relation in &relations.list {
            leading.push(
                relation
                    .left
                    .iter()
                    .map(|&letter| store.leaf(letter))
                    .collect(),
            );
        }
        let commutes = store.signature[relations.product].comm;
        let others = if commutes {
            Vec::new()
        } else {
            self.exchanges(store, relations, &leading)
        };
        let mut peaks = IndexSet::new();
        for (index, u) in leading.iter().enumerate() {
            for (other, v) in leading.iter().chain(&others).enumerate() {
                budget.spend(u.len() * v.len())?;
                let words = if commutes {
                    Vec::from_iter(common_multiple(u, v).filter(|_| index != other))
                } else {
                    [
                        overlaps(u, v, index == other),
                        overlaps(v, u, index == other),
                    ]
                    .concat()
                };
                peaks.extend(
                    words
                        .iter()
                        .map(|word| store.apply(relations.product, word)),
                );
            }
        }

        let stepper = self.stepper()?;
        let mut resolutions = Vec::new();
        for &peak in &peaks {
            let forms = budget.attempt(RESOLVING_WORK, |budget| {
                let steps = stepper.all_steps(store, peak, budget)?;
                steps
                    .iter()
                    .map(|step| stepper.normalize(store, step.after, budget))
                    .collect::<Result<IndexSet<_>>>()
            })?;
            let Some(forms) = forms else {
                return Ok(Outcome::Open(obstacle::UNFINISHED_MONOMIALS));
            };
            if forms.len() > 1
                && let Some(fork) = self.fork(store, peak, budget)?
            {
                return Ok(Outcome::Fork(fork));
            }
            if forms.len() <= 1 {
                resolutions.push(Resolution {
                    overlap: peak,
                    form: forms.first().copied().unwrap_or(peak),
                });
            }
        }
        if resolutions.len() < peaks.len() {
            return Ok(Outcome::Open(obstacle::UNRESOLVED_MONOMIALS));
        }
        Ok(match self.prove_termination(store, u64::MAX, budget)? {
            Some(termination) => Outcome::Confluent(Theorem::DiamondLemma {
                termination,
                resolutions,
            }),
            None => Outcome::Open(obstacle::ONLY_MONOMIALS_RESOLVE),
        })
    }

    /// The pairs that moving a central name to the front rewrites. One new name stands for all
    /// that no leading monomial has.
    fn exchanges(
        &self,
        store: &mut Store<'_>,
        relations: &Relations,
        leading: &[Monomial],
    ) -> Vec<Monomial> {
        let central: Monomial = relations
            .central
            .iter()
            .map(|&name| store.leaf(name))
            .collect();
        let new = store.name(&self.fresh_constants().next().unwrap_or_default());
        let mut names: IndexSet<TermId> =
            leading.iter().flatten().chain(&central).copied().collect();
        names.insert(store.leaf(new));
        let before = |&moved: &TermId| names.iter().map(move |&name| vec![name, moved]);
        central
            .iter()
            .flat_map(before)
            .filter(|pair| pair[0] != pair[1])
            .collect()
    }

    /// The difference of two normal forms, and the relation that solves it for a longest monomial.
    pub(super) fn suggest_relation(
        &self,
        store: &mut Store<'_>,
        relations: &Relations,
        [a, b]: [TermId; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Suggestion>> {
        let signature = store.signature;
        let [Some(plus), Some(minus), Some(divide)] =
            ["+", "-", "/"].map(|name| signature.find(name))
        else {
            return Ok(None);
        };
        let product = Head::from(relations.product);
        let stepper = self.stepper()?;
        let difference = store.apply(minus, &[a, b]);
        let zero = stepper.normalize(store, difference, budget)?;

        let mut terms = Vec::new();
        for term in store.members(plus.into(), &zero).to_vec() {
            let (numbers, names): (Vec<_>, Vec<_>) = store
                .members(product, &term)
                .iter()
                .partition(|&&factor| store.number(factor).is_some());
            terms.push([names, numbers].map(|factors| store.join(product, &factors)));
        }
        let Some([monomial, coefficient]) =
            terms.into_iter().max_by(|a, b| store.compare(a[0], b[0]))
        else {
            return Ok(None);
        };
        let one = store.join(product, &[]);
        let inverse = store.apply(divide, &[one, coefficient]);
        let statement = if monomial == one || store.number(inverse).is_none() {
            format!("identity join: {} = 0", self.show(store, zero)?)
        } else {
            let monic = store.apply(product, &[inverse, zero]);
            let rest = store.apply(minus, &[monomial, monic]);
            let rest = stepper.normalize(store, rest, budget)?;
            format!(
                "rule join: {} => {}",
                self.show(store, monomial)?,
                self.show(store, rest)?
            )
        };
        Ok(Some(Suggestion {
            statement,
            collapse: (monomial == one).then(|| "it makes a number zero".to_owned()),
            zero: Some(self.show(store, zero)?),
        }))
    }
}

/// The least common multiple of two commuting monomials that share a name.
fn common_multiple(u: &[TermId], v: &[TermId]) -> Option<Monomial> {
    let mut unshared = v.to_vec();
    for name in u {
        if let Some(index) = unshared.iter().position(|other| other == name) {
            unshared.swap_remove(index);
        }
    }
    (unshared.len() < v.len()).then(|| [u, &unshared].concat())
}

/// The words in which `v` starts within `u`. A rule is not said to overlap itself in full.
fn overlaps(u: &[TermId], v: &[TermId], is_same_rule: bool) -> Vec<Monomial> {
    let starts = usize::from(is_same_rule)..u.len();
    let agrees = |&start: &usize| u[start..].iter().zip(v).all(|(a, b)| a == b);
    starts
        .filter(agrees)
        .map(|start| [u, v.get(u.len() - start..).unwrap_or_default()].concat())
        .collect()
}
