//! Rewriting one step at a time, for explanations and for the analyses that choose their own strategy.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::{Extent, Match, Matcher, Pattern};
use super::reducer::{Reducer, RuleIndex};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Signature, Store, TermId, Var};
use crate::theory::{FlatRule, RuleKind};

/// So many members of a flat node are copied and sorted in one unit of work.
const MEMBERS_PER_UNIT: usize = 4;
/// The matches of one rule at one node that a random walk chooses among.
const FEW_MATCHES: usize = 8;
/// Those that are looked through for a given step.
const ALL_MATCHES: usize = 100_000;
/// The last steps, whose rules an error names.
const RECENT_STEPS: usize = 32;

/// One rule applied once to a whole term.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub rule: usize,
    /// An identity, read from right to left.
    pub reversed: bool,
    /// Argument positions, down to the node that holds the redex.
    pub path: Vec<usize>,
    pub extent: Extent,
    pub values: Vec<TermId>,
    pub before: TermId,
    pub after: TermId,
}

impl Step {
    /// A step on the subterm at `path`, as one on `term`.
    fn lift(
        self,
        store: &mut Store<'_>,
        term: TermId,
        path: &[usize],
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let mut node = term;
        let mut members = store.args(self.after).len();
        for &index in path {
            members += store.args(node).len();
            node = store.args(node)[index];
        }
        budget.spend(path.len() + members / MEMBERS_PER_UNIT)?;
        budget.reserve_members(store.bytes(), members)?;
        Ok(Self {
            path: path.to_vec(),
            before: term,
            after: store.replace_at(term, path, self.after),
            ..self
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// The engines' own: leftmost innermost.
    Innermost,
    Outermost,
}

/// A rule or an identity, read one way.
struct Way<'t> {
    rule: usize,
    reversed: bool,
    pattern: Pattern<'t>,
}

type Ways<'t> = FxHashMap<Head, Vec<Way<'t>>>;

/// Where a redex is looked for.
#[derive(Clone, Copy)]
struct Place {
    node: TermId,
    /// In a run, only one that ends with this many members.
    end: Option<usize>,
}

pub(crate) struct Stepper<'t> {
    pub rules: &'t [FlatRule],
    /// The one-way rules, which also evaluate conditions.
    pub index: RuleIndex<'t>,
    /// The one-way rules with all their matches, and with the narrowest.
    wide: Ways<'t>,
    narrow: Ways<'t>,
    identities: Ways<'t>,
}

/// Is told a step on a node; answers whether to stop.
type Visit<'v, 's> = &'v mut dyn FnMut(&mut Store<'s>, Step) -> Result<bool>;

impl<'t> Way<'t> {
    /// `None` if the rule cannot be run that way.
    fn new(
        rules: &'t [FlatRule],
        rule: usize,
        reversed: bool,
        signature: &Signature,
    ) -> Option<Self> {
        let way = if reversed {
            Cow::Owned(rules[rule].reversed())
        } else {
            Cow::Borrowed(&rules[rule])
        };
        way.is_usable().then(|| Self {
            rule,
            reversed,
            pattern: Pattern::new(way, signature),
        })
    }

    fn file(self, ways: &mut Ways<'t>) {
        ways.entry(self.pattern.head()).or_default().push(self);
    }
}

fn ways_at<'w, 't>(ways: &'w Ways<'t>, head: Head) -> &'w [Way<'t>] {
    ways.get(&head).map_or(&[], Vec::as_slice)
}

/// Whether a walk goes into lazy arguments. Rewriting does not, but an equation holds there too.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Eager,
    Everywhere,
}

/// Walks the positions of a term until `at` answers `true`. With `done`, it passes over the
/// subterms in that set, and adds those that it has finished.
fn walk<'s>(
    store: &mut Store<'s>,
    term: TermId,
    strategy: Strategy,
    reach: Reach,
    mut done: Option<&mut FxHashSet<TermId>>,
    mut at: impl FnMut(&mut Store<'s>, TermId, &[usize]) -> Result<bool>,
) -> Result<()> {
    // `path[i]` is the argument of `nodes[i]` being visited, or about to be.
    let mut nodes = vec![term];
    let mut path = vec![0];
    while let (Some(&node), Some(&next)) = (nodes.last(), path.last()) {
        if done.as_ref().is_none_or(|done| !done.contains(&node)) {
            let child = store.args(node).get(next).copied();
            let due = match strategy {
                Strategy::Outermost => next == 0,
                Strategy::Innermost => child.is_none(),
            };
            if due && at(store, node, &path[..path.len() - 1])? {
                break;
            }
            if let Some(child) = child {
                if reach == Reach::Eager && store.signature.is_lazy(store.head(node), next) {
                    path.pop();
                    path.push(next + 1);
                } else {
                    nodes.push(child);
                    path.push(0);
                }
                continue;
            }
        }
        if let Some(done) = &mut done {
            done.insert(node);
        }
        nodes.pop();
        path.pop();
        if let Some(position) = path.last_mut() {
            *position += 1;
        }
    }
    Ok(())
}

impl<'t> Stepper<'t> {
    /// Rules that cannot be run are left out.
    pub fn new(signature: &Signature, rules: &'t [FlatRule]) -> Result<Self> {
        let index = RuleIndex::new(signature, rules.iter().filter(|rule| rule.is_usable()))?;
        let mut stepper = Self {
            rules,
            index,
            wide: Ways::default(),
            narrow: Ways::default(),
            identities: Ways::default(),
        };
        for (number, rule) in rules.iter().enumerate() {
            let way = |reversed| Way::new(rules, number, reversed, signature);
            if rule.is_identity() {
                let backwards = if rule.kind == RuleKind::Identity {
                    way(true)
                } else {
                    None
                };
                for way in way(false).into_iter().chain(backwards) {
                    way.file(&mut stepper.identities);
                }
            } else if let Some(wide) = way(false) {
                let pattern = Pattern::narrow(Cow::Borrowed(rule), signature);
                Way { pattern, ..wide }.file(&mut stepper.narrow);
                wide.file(&mut stepper.wide);
            }
        }
        Ok(stepper)
    }

    pub fn normalize(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<TermId> {
        Reducer::new(store, &self.index, &mut (), budget).normalize_stored(term)
    }

    /// Visits the steps of one way at the root of a node; `most` of them, unless it has conditions.
    fn matches<'s>(
        &self,
        store: &mut Store<'s>,
        way: &Way<'_>,
        place: Place,
        most: usize,
        budget: &Budget<'_>,
        visit: Visit<'_, 's>,
    ) -> Result<bool> {
        let Way {
            rule,
            reversed,
            ref pattern,
        } = *way;
        let node = place.node;
        let mut matcher = Matcher::new(pattern, &*store, budget);
        let mut found = Vec::new();
        let mut keep = |matcher: &Matcher<'_>, extent| {
            found.push(matcher.keep(extent)?);
            budget.memory(found.len() * (size_of::<Match>() + size_of_val(store.args(node))))?;
            Ok(found.len() >= most && !pattern.conditional)
        };
        match place.end {
            Some(end) => matcher.final_run(&store.args(node)[..end], &mut keep)?,
            None => matcher.anywhere(store.args(node), &mut keep)?,
        };
        drop(matcher);
        for Match { values, extent } in found {
            let values: Vec<TermId> = values.iter().map(|value| value.term(store)).collect();
            if pattern.conditional
                && !Reducer::new(store, &self.index, &mut (), budget)
                    .conditions_hold_of(pattern, &values)?
            {
                continue;
            }
            let right = &pattern.rule.right;
            let width = |var: Var| store.args(values[var.index()]).len();
            let members = right.variables().map(width).sum();
            budget.reserve_members(store.bytes(), members)?;
            budget.spend(members / MEMBERS_PER_UNIT)?;
            let reduct = store.instantiate(right, &values);
            let after = match extent {
                Extent::Whole => reduct,
                _ => store.apply(store.head(node), &extent.splice(store.args(node), reduct)),
            };
            budget.spend(8 + right.len() + store.args(node).len())?;
            budget.memory(store.bytes())?;
            let step = Step {
                rule,
                reversed,
                path: Vec::new(),
                extent,
                values,
                before: node,
                after,
            };
            if visit(store, step)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The step at the root of `node` that comes first in the order of the rules.
    fn first_at(
        &self,
        store: &mut Store<'_>,
        node: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Step>> {
        let head = store.head(node);
        let is_run = store.signature.is_assoc(head) && !store.signature.is_comm(head);
        let width = store.args(node).len();
        let shortest = if is_run { 2 } else { width };
        let mut first = None;
        for end in shortest..=width {
            let place = Place {
                node,
                end: is_run.then_some(end),
            };
            for way in ways_at(&self.narrow, head) {
                self.matches(store, way, place, 1, budget, &mut |_, step| {
                    first = Some(step);
                    Ok(true)
                })?;
                if first.is_some() {
                    return Ok(first);
                }
            }
        }
        Ok(None)
    }

    /// The step that a strategy takes next. `normal` collects the subterms that need no second look.
    pub fn next_step(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        strategy: Strategy,
        normal: &mut FxHashSet<TermId>,
        budget: &Budget<'_>,
    ) -> Result<Option<Step>> {
        let mut next = None;
        walk(
            store,
            term,
            strategy,
            Reach::Eager,
            Some(normal),
            |store, node, path| {
                budget.spend(1)?;
                let Some(step) = self.first_at(store, node, budget)? else {
                    return Ok(false);
                };
                next = Some(step.lift(store, term, path, budget)?);
                Ok(true)
            },
        )?;
        Ok(next)
    }

    /// The steps to a normal form, or `None` if there are more than `most`.
    pub fn derive(
        &self,
        store: &mut Store<'_>,
        mut term: TermId,
        strategy: Strategy,
        most: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<Vec<Step>>> {
        let mut steps = Vec::<Step>::new();
        let mut normal = FxHashSet::default();
        let mut bytes = 0;
        loop {
            let next = self.next_step(store, term, strategy, &mut normal, budget);
            let recent = steps.iter().rev().take(RECENT_STEPS);
            let next = next
                .and_then(|next| budget.memory(bytes + store.bytes()).map(|()| next))
                .map_err(|error| {
                    error.firing(recent.map(|step| self.rules[step.rule].name.as_str()))
                })?;
            let Some(step) = next else {
                return Ok(Some(steps));
            };
            if steps.len() == most {
                return Ok(None);
            }
            term = step.after;
            bytes += 2 * size_of::<Step>() + size_of_val(&step.path[..]);
            steps.push(step);
        }
    }

    /// The steps that the one-way rules can take, up to `most` of them, and a few for each rule and node.
    pub fn steps(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        most: usize,
        budget: &Budget<'_>,
    ) -> Result<Vec<Step>> {
        self.steps_by(&self.wide, store, term, most, FEW_MATCHES, budget)
    }

    /// The same for the identities, read either way.
    pub fn identity_steps(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        most: usize,
        budget: &Budget<'_>,
    ) -> Result<Vec<Step>> {
        self.steps_by(&self.identities, store, term, most, FEW_MATCHES, budget)
    }

    /// Every step that the one-way rules can take.
    pub fn all_steps(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Vec<Step>> {
        self.steps_by(&self.wide, store, term, ALL_MATCHES, ALL_MATCHES, budget)
    }

    fn steps_by(
        &self,
        ways: &Ways<'_>,
        store: &mut Store<'_>,
        term: TermId,
        most: usize,
        each: usize,
        budget: &Budget<'_>,
    ) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        walk(
            store,
            term,
            Strategy::Outermost,
            Reach::Eager,
            None,
            |store, node, path| {
                budget.spend(1)?;
                for way in ways_at(ways, store.head(node)) {
                    self.matches(
                        store,
                        way,
                        Place { node, end: None },
                        each,
                        budget,
                        &mut |store, step| {
                            steps.push(step.lift(store, term, path, budget)?);
                            Ok(false)
                        },
                    )?;
                }
                Ok(steps.len() >= most)
            },
        )?;
        Ok(steps)
    }

    /// A step from `before` to `after` by the first one-way rule that has one.
    pub fn step_between(
        &self,
        store: &mut Store<'_>,
        before: TermId,
        after: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Step>> {
        for rule in (0..self.rules.len()).filter(|&rule| !self.rules[rule].is_identity()) {
            if let Some(step) = self.connect(store, (rule, false), before, after, budget)? {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }

    /// A step from each of the `terms` to the next, if the one-way rules have them all.
    pub fn steps_through(
        &self,
        store: &mut Store<'_>,
        terms: &[TermId],
        budget: &Budget<'_>,
    ) -> Result<Option<Vec<Step>>> {
        let mut steps = Vec::new();
        for pair in terms.windows(2) {
            match self.step_between(store, pair[0], pair[1], budget)? {
                Some(step) => steps.push(step),
                None => return Ok(None),
            }
        }
        Ok(Some(steps))
    }

    /// A step from `before` to `after` by one rule or identity, read one way.
    pub fn connect(
        &self,
        store: &mut Store<'_>,
        (rule, reversed): (usize, bool),
        before: TermId,
        after: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Step>> {
        let Some(mut way) = Way::new(self.rules, rule, reversed, store.signature) else {
            return Ok(None);
        };
        // Conditions go last here, as those of a match that leads elsewhere may never end.
        let guarded = way.pattern.clone();
        way.pattern.conditional = false;
        let mut found = None;
        walk(
            store,
            before,
            Strategy::Outermost,
            Reach::Everywhere,
            None,
            |store, node, path| {
                budget.spend(1)?;
                if store.head(node) != way.pattern.head() {
                    return Ok(false);
                }
                self.matches(
                    store,
                    &way,
                    Place { node, end: None },
                    ALL_MATCHES,
                    budget,
                    &mut |store, step| {
                        let step = step.lift(store, before, path, budget)?;
                        if step.after == after
                            && Reducer::new(store, &self.index, &mut (), budget)
                                .conditions_hold_of(&guarded, &step.values)?
                        {
                            found = Some(step);
                        }
                        Ok(found.is_some())
                    },
                )
            },
        )?;
        Ok(found)
    }
}
