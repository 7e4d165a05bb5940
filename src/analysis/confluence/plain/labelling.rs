//! Decreasing diagrams, with a number for each rule.
//!
//! Where steps with the labels a and b diverge, the result of the first may take steps below a, then
//! one up to b, and then any below a or b; and the other likewise. For linear rules the critical pairs
//! must join so (van Oostrom, 2008). For left-linear ones the parallel critical pairs must, by parallel
//! steps, and the outer result's middle step keeps to the variables of the inner redexes (Zankl,
//! Felgenhauer and Middeldorp, 2015).

use batsat::Lit;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::peaks::Peak;
use super::proof::{Criterion, Diagram, Labelling, Peaks};
use super::rules::Rules;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::sat::{Formula, Natural};
use crate::term::TermId;

const LABEL_BITS: usize = 3;
/// The number of derivations after which the search from one result of a peak ends.
const MOST_DERIVATIONS: usize = 120;
/// The number of those that are kept for one end, and the most steps that one may have.
const DERIVATIONS_PER_END: usize = 4;
const LONGEST_DERIVATION: usize = 5;
/// The common reducts that are offered to the solver.
const MOST_MEETINGS: usize = 10;

/// A single or a parallel step.
#[derive(Clone)]
struct Step {
    rules: Vec<usize>,
    result: TermId,
    may_be_middle: bool,
}

type Derivation = Vec<Step>;

/// The derivations from one result of a peak to one term.
struct Side {
    derivations: Vec<Derivation>,
    /// The rules of the step to that result, and those of the other step.
    own: Vec<usize>,
    other: Vec<usize>,
}

/// A solver's formulas, or plain truth values for the labels that it has found.
trait Logic {
    type Truth: Copy;
    fn all(&mut self, parts: Vec<Self::Truth>) -> Self::Truth;
    fn any(&mut self, parts: Vec<Self::Truth>) -> Self::Truth;
    fn is_below(&mut self, rule: usize, bound: usize, or_equal: bool) -> Self::Truth;
}

struct Unknown<'b> {
    formula: Formula<'b>,
    labels: Vec<Natural>,
    known: FxHashMap<(usize, usize, bool), Lit>,
}

impl Logic for Unknown<'_> {
    type Truth = Lit;

    fn all(&mut self, parts: Vec<Lit>) -> Lit {
        self.formula.all(parts)
    }

    fn any(&mut self, parts: Vec<Lit>) -> Lit {
        self.formula.any(parts)
    }

    fn is_below(&mut self, rule: usize, bound: usize, or_equal: bool) -> Lit {
        let tie = self.formula.constant(or_equal);
        let entry = self.known.entry((rule, bound, or_equal));
        *entry.or_insert_with(|| {
            self.formula
                .exceeds(&self.labels[bound], &self.labels[rule], tie)
        })
    }
}

impl Logic for Vec<u64> {
    type Truth = bool;

    fn all(&mut self, parts: Vec<bool>) -> bool {
        !parts.contains(&false)
    }

    fn any(&mut self, parts: Vec<bool>) -> bool {
        parts.contains(&true)
    }

    fn is_below(&mut self, rule: usize, bound: usize, or_equal: bool) -> bool {
        self[rule] < self[bound] + u64::from(or_equal)
    }
}

/// Whether each rule of some steps is below one of the bounds.
fn are_below<L: Logic>(
    logic: &mut L,
    steps: &[Step],
    bounds: &[usize],
    or_equal: bool,
) -> L::Truth {
    let below_one = |&rule: &usize| {
        let choices = bounds
            .iter()
            .map(|&bound| logic.is_below(rule, bound, or_equal))
            .collect();
        logic.any(choices)
    };
    let each = steps
        .iter()
        .flat_map(|step| &step.rules)
        .map(below_one)
        .collect();
    logic.all(each)
}

fn derivation_decreases<L: Logic>(logic: &mut L, steps: &[Step], side: &Side) -> L::Truth {
    let Side { own, other, .. } = side;
    let both = [&own[..], other].concat();
    let mut choices = vec![are_below(logic, steps, &both, false)];
    for middle in (0..steps.len()).filter(|&middle| steps[middle].may_be_middle) {
        let parts = vec![
            are_below(logic, &steps[..middle], own, false),
            are_below(logic, &steps[middle..=middle], other, true),
            are_below(logic, &steps[middle + 1..], &both, false),
        ];
        choices.push(logic.all(parts));
    }
    logic.any(choices)
}

fn side_decreases<L: Logic>(logic: &mut L, side: &Side) -> L::Truth {
    let derivations = side.derivations.iter();
    let choices = derivations
        .map(|steps| derivation_decreases(logic, steps, side))
        .collect();
    logic.any(choices)
}

fn peak_decreases<L: Logic>(logic: &mut L, meetings: &[[Side; 2]]) -> L::Truth {
    let both = |sides: &[Side; 2]| {
        let each = sides
            .iter()
            .map(|side| side_decreases(logic, side))
            .collect();
        logic.all(each)
    };
    let choices = meetings.iter().map(both).collect();
    logic.any(choices)
}

/// The first of the `meetings` of a peak whose derivations decrease under some labels.
fn diagram(labels: &mut Vec<u64>, peak: &Peak, meetings: &[[Side; 2]]) -> Option<Diagram> {
    meetings.iter().find_map(|sides| {
        let [inner, outer] = sides.each_ref().map(|side| {
            let mut derivations = side.derivations.iter();
            derivations.find(|steps| derivation_decreases(labels, steps, side))
        });
        let steps = [inner?, outer?];
        let terms = |(start, steps): (TermId, &Derivation)| {
            let results = steps.iter().map(|step| step.result);
            std::iter::once(start).chain(results).collect()
        };
        Some(Diagram {
            join: peak.joined([(peak.inner, steps[0]), (peak.outer, steps[1])].map(terms)),
            peak_rules: sides.each_ref().map(|side| side.own.clone()),
            step_rules: steps.map(|steps| steps.iter().map(|step| step.rules.clone()).collect()),
        })
    })
}

/// Short derivations from `start`, by their ends. A step contracts up to `widest` redexes. `covering`
/// is the peak, if middle steps must keep to its variables.
fn derivations(
    rules: &mut Rules<'_, '_>,
    start: TermId,
    covering: Option<&Peak>,
    widest: usize,
    budget: &Budget<'_>,
) -> Result<IndexMap<TermId, Vec<Derivation>, FxBuildHasher>> {
    let mut by_end = IndexMap::<_, _, FxBuildHasher>::from_iter([(start, vec![Derivation::new()])]);
    let mut all = vec![(start, Derivation::new())];
    let mut next = 0;
    while let Some((term, steps)) = all
        .get(next)
        .filter(|entry| entry.1.len() < LONGEST_DERIVATION && all.len() < MOST_DERIVATIONS)
        .cloned()
    {
        next += 1;
        for step in rules.parallel_steps(term, budget)? {
            if !(1..=widest).contains(&step.redexes.len()) || step.result == start {
                continue;
            }
            budget.spend(6)?;
            let known = by_end.entry(step.result).or_default();
            if known.len() < DERIVATIONS_PER_END {
                let mut longer = steps.clone();
                longer.push(Step {
                    rules: step.redexes.iter().map(|redex| redex.0).collect(),
                    result: step.result,
                    may_be_middle: covering.is_none_or(|peak| {
                        step.redexes
                            .iter()
                            .all(|redex| peak.covers(rules.store, redex.1))
                    }),
                });
                known.push(longer.clone());
                all.push((step.result, longer));
            }
        }
    }
    Ok(by_end)
}

/// The nearest common reducts of the two results of a peak, each with its inner and its outer side.
fn meetings(
    rules: &mut Rules<'_, '_>,
    peak: &Peak,
    kind: Peaks,
    budget: &Budget<'_>,
) -> Result<Vec<[Side; 2]>> {
    let (covering, widest) = match kind {
        Peaks::Parallel => (Some(peak), usize::MAX),
        Peaks::Critical => (None, 1),
    };
    let from_inner = derivations(rules, peak.inner, None, widest, budget)?;
    let mut from_outer = derivations(rules, peak.outer, covering, widest, budget)?;
    let inner: Vec<usize> = peak.inner_steps.iter().map(|step| step.0).collect();
    let outer = vec![peak.outer_rule];
    let meeting = |(term, derivations)| {
        Some([
            Side {
                derivations,
                own: inner.clone(),
                other: outer.clone(),
            },
            Side {
                derivations: from_outer.swap_remove(&term)?,
                own: outer.clone(),
                other: inner.clone(),
            },
        ])
    };
    let mut meetings: Vec<[Side; 2]> = from_inner.into_iter().filter_map(meeting).collect();
    meetings.sort_by_key(|[a, b]| a.derivations[0].len() + b.derivations[0].len());
    meetings.truncate(MOST_MEETINGS);
    Ok(meetings)
}

pub(super) fn decreasing(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    if rules.is_linear() {
        find_labels(rules, Peaks::Critical, budget)
    } else if rules.is_left_linear() {
        find_labels(rules, Peaks::Parallel, budget)
    } else {
        Ok(None)
    }
}

/// The same without parallel critical pairs, which CeTA does not have.
pub(super) fn linear_and_decreasing(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    match rules.is_linear() {
        true => find_labels(rules, Peaks::Critical, budget),
        false => Ok(None),
    }
}

fn find_labels(
    rules: &mut Rules<'_, '_>,
    kind: Peaks,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    let peaks = match kind {
        Peaks::Parallel => rules.parallel_peaks(budget)?,
        Peaks::Critical => rules.peaks(budget)?.to_vec(),
    };
    let mut choices = Vec::new();
    for peak in &peaks {
        let meetings = meetings(rules, peak, kind, budget)?;
        if meetings.is_empty() {
            return Ok(None);
        }
        choices.push(meetings);
    }

    let mut formula = Formula::new(budget);
    let labels = rules
        .list
        .iter()
        .map(|_| formula.unknown(LABEL_BITS))
        .collect();
    let mut unknown = Unknown {
        formula,
        labels,
        known: FxHashMap::default(),
    };
    for meetings in &choices {
        let decreases = peak_decreases(&mut unknown, meetings);
        unknown.formula.require(&[decreases]);
        unknown.formula.check()?;
    }
    if !unknown.formula.solve()? {
        return Ok(None);
    }
    let mut labels: Vec<u64> = unknown
        .labels
        .iter()
        .map(|label| unknown.formula.value(label))
        .collect();
    let diagrams: Option<Vec<Diagram>> = peaks
        .iter()
        .zip(&choices)
        .map(|(peak, meetings)| diagram(&mut labels, peak, meetings))
        .collect();
    Ok(diagrams.map(|diagrams| {
        Criterion::RuleLabelling(Labelling {
            labels,
            peaks: kind,
            diagrams,
        })
    }))
}
