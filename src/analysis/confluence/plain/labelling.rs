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

use super::Proof;
use super::peaks::Peak;
use super::rules::Rules;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::sat::{Formula, Natural};
use crate::term::TermId;

const LABEL_BITS: usize = 3;
/// The search from one result ends after so many ways, of which so many may end in one term.
const MOST_WAYS: usize = 120;
const WAYS_TO_A_TERM: usize = 4;
const LONGEST_WAY: usize = 5;
/// The common reducts that are offered to the solver.
const MOST_MEETINGS: usize = 10;

#[derive(Clone)]
struct Move {
    rules: Vec<usize>,
    may_be_middle: bool,
}

type Way = Vec<Move>;

/// The ways from one result of a peak to one term.
struct Side {
    ways: Vec<Way>,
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

/// Whether each rule of some moves is below one of the bounds.
fn are_below<L: Logic>(
    logic: &mut L,
    moves: &[Move],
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
    let each = moves
        .iter()
        .flat_map(|step| &step.rules)
        .map(below_one)
        .collect();
    logic.all(each)
}

fn side_decreases<L: Logic>(logic: &mut L, Side { ways, own, other }: &Side) -> L::Truth {
    let both = [&own[..], other].concat();
    let mut choices = Vec::new();
    for way in ways {
        choices.push(are_below(logic, way, &both, false));
        for middle in (0..way.len()).filter(|&middle| way[middle].may_be_middle) {
            let parts = vec![
                are_below(logic, &way[..middle], own, false),
                are_below(logic, &way[middle..=middle], other, true),
                are_below(logic, &way[middle + 1..], &both, false),
            ];
            choices.push(logic.all(parts));
        }
    }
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

/// `covering` is the peak, if middle steps must keep to its variables.
fn ways(
    rules: &mut Rules<'_, '_>,
    start: TermId,
    covering: Option<&Peak>,
    widest: usize,
    budget: &Budget<'_>,
) -> Result<IndexMap<TermId, Vec<Way>, FxBuildHasher>> {
    let mut by_end = IndexMap::<_, _, FxBuildHasher>::from_iter([(start, vec![Way::new()])]);
    let mut all = vec![(start, Way::new())];
    let mut next = 0;
    while let Some((term, way)) = all
        .get(next)
        .filter(|entry| entry.1.len() < LONGEST_WAY && all.len() < MOST_WAYS)
        .cloned()
    {
        next += 1;
        for step in rules.parallel_steps(term, budget)? {
            if !(1..=widest).contains(&step.redexes.len()) || step.result == start {
                continue;
            }
            budget.spend(6)?;
            let known = by_end.entry(step.result).or_default();
            if known.len() < WAYS_TO_A_TERM {
                let mut longer = way.clone();
                longer.push(Move {
                    rules: step.redexes.iter().map(|redex| redex.0).collect(),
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

pub(super) fn decreasing(rules: &mut Rules<'_, '_>, budget: &Budget<'_>) -> Result<Option<Proof>> {
    let is_linear = rules.is_linear();
    let (peaks, widest) = match is_linear {
        true => (rules.peaks(budget)?.to_vec(), 1),
        false if rules.is_left_linear() => (rules.parallel_peaks(budget)?, usize::MAX),
        false => return Ok(None),
    };
    let mut diagrams = Vec::new();
    for peak in &peaks {
        let from_inner = ways(rules, peak.inner, None, widest, budget)?;
        let mut from_outer = ways(
            rules,
            peak.outer,
            (!is_linear).then_some(peak),
            widest,
            budget,
        )?;
        let inner: Vec<usize> = peak.inner_steps.iter().map(|step| step.0).collect();
        let outer = vec![peak.outer_rule];
        let meeting = |(term, ways)| {
            let others = from_outer.swap_remove(&term)?;
            Some([
                Side {
                    ways,
                    own: inner.clone(),
                    other: outer.clone(),
                },
                Side {
                    ways: others,
                    own: outer.clone(),
                    other: inner.clone(),
                },
            ])
        };
        let mut meetings: Vec<[Side; 2]> = from_inner.into_iter().filter_map(meeting).collect();
        if meetings.is_empty() {
            return Ok(None);
        }
        meetings.sort_by_key(|[a, b]| a.ways[0].len() + b.ways[0].len());
        meetings.truncate(MOST_MEETINGS);
        diagrams.push(meetings);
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
    for meetings in &diagrams {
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
    let holds = diagrams
        .iter()
        .all(|meetings| peak_decreases(&mut labels, meetings));
    Ok(holds.then(|| Proof {
        witness: vec![format!("the labels of the rules, in order: {labels:?}")],
        ..Proof::by(match is_linear {
            true => "the rules are linear, and their critical pairs have decreasing diagrams by rule labelling (van Oostrom, 2008)",
            false => {
                "the rules are left-linear, and their parallel critical pairs have decreasing diagrams \
                 by rule labelling (Zankl, Felgenhauer and Middeldorp, 2015)"
            }
        })
    }))
}
