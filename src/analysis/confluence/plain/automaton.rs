//! A tree automaton that accepts all reducts of a term, and perhaps more (Genet's completion).
//!
//! For rules without variables it accepts no more. The variables of a left side that are repeated only
//! need states that share a term, so it is right for all rules.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::term::{Atoms, Head, Signature, Store, TermId, Var};

/// Once the automaton has this number of states, all instances of a part of a right side share one
/// state, so that the completion ends.
const EXACT_STATES: usize = 24;

type State = usize;
type States = SmallVec<[State; 3]>;
/// A state for each occurrence of a variable.
type Assignment = SmallVec<[(Var, State); 4]>;
type Meetings = FxHashSet<(State, State)>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Transition {
    pub head: Head,
    pub args: States,
    pub to: State,
}

#[derive(Default)]
pub(in crate::analysis) struct Automaton {
    pub transitions: IndexSet<Transition, FxBuildHasher>,
    /// All terms of the first state belong to the second.
    pub inclusions: IndexSet<(State, State), FxBuildHasher>,
    /// The state of a part of a side, by the states of its arguments while those are told apart.
    states: FxHashMap<(TermId, Option<States>), State>,
    pub accepting: State,
}

fn value(assignment: &Assignment, var: Var) -> State {
    assignment
        .iter()
        .find(|entry| entry.0 == var)
        .expect("the left side has the variable")
        .1
}

impl Automaton {
    pub fn of_reducts(
        store: &Store<'_>,
        rules: &[Pair],
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let mut automaton = Self::default();
        automaton.accepting = automaton.state_for(store, term, &Assignment::new());
        loop {
            let before = automaton.transitions.len();
            let mut meetings = None;
            for rule in rules {
                for state in 0..automaton.states.len() {
                    for assignment in automaton.matches(store, rule.left, state, budget)? {
                        if automaton.is_possible(&assignment, &mut meetings, budget)? {
                            automaton.cover(store, rule.right, &assignment, state, budget)?;
                        }
                    }
                }
            }
            for (part, whole) in automaton.inclusions.clone() {
                budget.spend(1 + automaton.transitions.len() / 4)?;
                let copies = Vec::from_iter(automaton.leading_to(part).map(|own| Transition {
                    to: whole,
                    ..own.clone()
                }));
                automaton.transitions.extend(copies);
            }
            if automaton.transitions.len() == before {
                return Ok(automaton);
            }
        }
    }

    pub fn size(&self) -> usize {
        self.states.len()
    }

    fn leading_to(&self, state: State) -> impl Iterator<Item = &Transition> {
        self.transitions
            .iter()
            .filter(move |transition| transition.to == state)
    }

    fn matches(
        &self,
        store: &Store<'_>,
        pattern: TermId,
        state: State,
        budget: &Budget<'_>,
    ) -> Result<Vec<Assignment>> {
        if let Head::Var(var) = store.head(pattern) {
            return Ok(vec![Assignment::from_slice(&[(var, state)])]);
        }
        budget.spend(1 + self.transitions.len() / 16)?;
        let mut all = Vec::new();
        for transition in self
            .leading_to(state)
            .filter(|transition| transition.head == store.head(pattern))
        {
            let mut partial = vec![Assignment::new()];
            for (&arg, &state) in store.args(pattern).iter().zip(&transition.args) {
                partial = combined(&partial, &self.matches(store, arg, state, budget)?, budget)?;
            }
            all.extend(partial);
        }
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn is_possible(
        &self,
        assignment: &Assignment,
        meetings: &mut Option<Meetings>,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        for &(var, state) in assignment
            .iter()
            .filter(|&&(var, state)| value(assignment, var) != state)
        {
            if meetings.is_none() {
                *meetings = Some(self.meetings(self, budget)?);
            }
            if meetings
                .as_ref()
                .is_some_and(|pairs| !pairs.contains(&(value(assignment, var), state)))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether every instance of a side is known to belong to a state.
    fn has(
        &self,
        store: &Store<'_>,
        side: TermId,
        assignment: &Assignment,
        state: State,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        budget.spend(1 + self.transitions.len() / 16)?;
        if let Head::Var(var) = store.head(side) {
            let own = value(assignment, var);
            return Ok(own == state || self.inclusions.contains(&(own, state)));
        }
        'transitions: for transition in self
            .leading_to(state)
            .filter(|transition| transition.head == store.head(side))
        {
            for (&arg, &state) in store.args(side).iter().zip(&transition.args) {
                if !self.has(store, arg, assignment, state, budget)? {
                    continue 'transitions;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn cover(
        &mut self,
        store: &Store<'_>,
        side: TermId,
        assignment: &Assignment,
        to: State,
        budget: &Budget<'_>,
    ) -> Result<()> {
        if self.has(store, side, assignment, to, budget)? {
            return Ok(());
        }
        match store.head(side) {
            Head::Var(var) => drop(self.inclusions.insert((value(assignment, var), to))),
            head => {
                let args = store
                    .args(side)
                    .iter()
                    .map(|&arg| self.state_for(store, arg, assignment))
                    .collect();
                self.transitions.insert(Transition { head, args, to });
            }
        }
        Ok(())
    }

    fn state_for(&mut self, store: &Store<'_>, side: TermId, assignment: &Assignment) -> State {
        let head = store.head(side);
        if let Head::Var(var) = head {
            return value(assignment, var);
        }
        let args: States = store
            .args(side)
            .iter()
            .map(|&arg| self.state_for(store, arg, assignment))
            .collect();
        let fresh = self.states.len();
        let exact = (side, Some(args.clone()));
        let key = if fresh < EXACT_STATES || self.states.contains_key(&exact) {
            exact
        } else {
            (side, None)
        };
        let to = *self.states.entry(key).or_insert(fresh);
        self.transitions.insert(Transition { head, args, to });
        to
    }

    /// The pairs of states that share a term.
    fn meetings(&self, other: &Self, budget: &Budget<'_>) -> Result<Meetings> {
        let mut pairs = Meetings::default();
        loop {
            let before = pairs.len();
            budget.spend(1 + self.transitions.len() * other.transitions.len() / 8)?;
            for a in &self.transitions {
                for b in other.transitions.iter().filter(|b| b.head == a.head) {
                    if a.args
                        .iter()
                        .zip(&b.args)
                        .all(|(&p, &q)| pairs.contains(&(p, q)))
                    {
                        pairs.insert((a.to, b.to));
                    }
                }
            }
            if pairs.len() == before {
                return Ok(pairs);
            }
        }
    }

    pub fn is_disjoint(&self, other: &Self, budget: &Budget<'_>) -> Result<bool> {
        Ok(!self
            .meetings(other, budget)?
            .contains(&(self.accepting, other.accepting)))
    }

    /// The check, from the leaves up: it accepts the term, and with an instance of a left side that of the right.
    pub fn holds_reducts(
        &self,
        store: &Store<'_>,
        rules: &[Pair],
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let included = |&(part, whole): &(State, State)| {
            self.leading_to(part).all(|own| {
                self.transitions.contains(&Transition {
                    to: whole,
                    ..own.clone()
                })
            })
        };
        let mut holds = self.inclusions.iter().all(included)
            && self.has(store, term, &Assignment::new(), self.accepting, budget)?;
        let mut meetings = None;
        for rule in rules {
            for (state, assignments) in self.runs(store, rule.left, budget)?.iter().enumerate() {
                for assignment in assignments {
                    holds &= !self.is_possible(assignment, &mut meetings, budget)?
                        || self.has(store, rule.right, assignment, state, budget)?;
                }
            }
        }
        Ok(holds)
    }

    /// For each state, the assignments under which a pattern reaches it.
    fn runs(
        &self,
        store: &Store<'_>,
        pattern: TermId,
        budget: &Budget<'_>,
    ) -> Result<Vec<Vec<Assignment>>> {
        if let Head::Var(var) = store.head(pattern) {
            return Ok((0..self.size())
                .map(|state| vec![Assignment::from_slice(&[(var, state)])])
                .collect());
        }
        let below = store
            .args(pattern)
            .iter()
            .map(|&arg| self.runs(store, arg, budget))
            .collect::<Result<Vec<_>>>()?;
        let mut runs = vec![Vec::new(); self.size()];
        for transition in self
            .transitions
            .iter()
            .filter(|transition| transition.head == store.head(pattern))
        {
            let mut args = below.iter().zip(&transition.args);
            runs[transition.to].extend(
                args.try_fold(vec![Assignment::new()], |so_far, (runs, &state)| {
                    combined(&so_far, &runs[state], budget)
                })?,
            );
            runs[transition.to].sort_unstable();
            runs[transition.to].dedup();
        }
        Ok(runs)
    }

    pub fn describe(&self, signature: &Signature, atoms: &Atoms) -> String {
        let transition = |Transition { head, args, to }: &Transition| {
            let args = Vec::from_iter(args.iter().map(State::to_string)).join(",");
            let args = if args.is_empty() {
                args
            } else {
                format!("({args})")
            };
            format!("{}{args}->{to}", signature.name_of(*head, atoms))
        };
        format!(
            "{}; it accepts in {}",
            Vec::from_iter(self.transitions.iter().map(transition)).join(" "),
            self.accepting
        )
    }
}

fn combined(
    first: &[Assignment],
    second: &[Assignment],
    budget: &Budget<'_>,
) -> Result<Vec<Assignment>> {
    budget.spend(first.len() * second.len())?;
    Ok(first
        .iter()
        .flat_map(|a| {
            second
                .iter()
                .map(move |b| a.iter().chain(b).copied().collect())
        })
        .collect())
}
