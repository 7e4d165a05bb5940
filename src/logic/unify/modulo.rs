//! Unification modulo commutativity, associativity, and both (Plotkin; Stickel; Fages).
//!
//! A variable never stands for a unit here: the instances of a rule at units are rules of their own.

use indexmap::IndexMap;

use super::diophantine::{self, Solution, Unknown};
use super::{FRESH, Substitution, paired_arguments, unify};
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Head, Store, TermId, Var};

/// Splitting a variable that an equation of runs has twice can go on for ever, as in `x a = a x`.
const MOST_UNFOLDINGS: u32 = 4;
/// A branch with its lists.
const BRANCH_BYTES: usize = 400;

/// What guards say of variables. It only narrows the search: callers still test the guards.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sorts {
    pub constants: Vec<Var>,
    /// Each is one member of that operator.
    pub members: Vec<(Var, Head)>,
    /// Every variable that some guard mentions.
    pub guarded: Vec<Var>,
}

impl Sorts {
    fn is_single(&self, var: Var, op: Head) -> bool {
        self.constants.contains(&var) || self.members.contains(&(var, op))
    }

    fn admits(&self, store: &Store<'_>, var: Var, value: TermId) -> bool {
        store.args(value).is_empty() || !self.is_single(var, store.head(value))
    }

    pub fn and(&self, other: &Self) -> Self {
        Self {
            constants: [&self.constants[..], &other.constants].concat(),
            members: [&self.members[..], &other.members].concat(),
            guarded: [&self.guarded[..], &other.guarded].concat(),
        }
    }
}

pub(crate) struct Unifiers {
    pub found: Vec<Substitution>,
    /// Every unifier is an instance of one that was found. Only `assoc` without `comm` can spoil that.
    pub is_complete: bool,
}

/// Whether some operator of a term is associative or commutative.
pub(crate) fn has_laws(store: &Store<'_>, term: TermId) -> bool {
    store
        .preorder(term)
        .any(|node| has_law(store, store.head(node)))
}

fn has_law(store: &Store<'_>, head: Head) -> bool {
    store.signature.is_assoc(head) || store.signature.is_comm(head)
}

pub(crate) fn unifiers(
    store: &mut Store<'_>,
    [a, b]: [TermId; 2],
    sorts: &Sorts,
    budget: &Budget<'_>,
) -> Result<Unifiers> {
    if !has_laws(store, a) && !has_laws(store, b) {
        return Ok(Unifiers {
            found: Vec::from_iter(unify(store, a, b)),
            is_complete: true,
        });
    }
    let start = Branch {
        plain: vec![[a, b]],
        ..Branch::default()
    };
    let mut search = Search {
        store,
        sorts,
        budget,
        open: vec![start],
        is_complete: true,
    };
    let mut found = Vec::new();
    while let Some(mut branch) = search.open.pop() {
        if !search.solve_plain(&mut branch)? {
            continue;
        }
        match branch.deferred.pop() {
            Some(equation) => search.branch(branch, equation)?,
            None => found.push(branch.unifier),
        }
        budget.memory(search.store.bytes() + BRANCH_BYTES * found.len())?;
    }
    Ok(Unifiers {
        found,
        is_complete: search.is_complete,
    })
}

type Equation = [TermId; 2];

#[derive(Clone, Default)]
struct Branch {
    unifier: Substitution,
    plain: Vec<Equation>,
    /// Those between nodes with laws wait, since each can be solved in several ways.
    deferred: Vec<Equation>,
    fresh_variables: usize,
    unfoldings: u32,
}

impl Branch {
    fn fresh(&mut self, store: &mut Store<'_>) -> TermId {
        self.fresh_variables += 1;
        store.variable(FRESH + self.fresh_variables)
    }

    fn with(&self, equations: impl IntoIterator<Item = Equation>) -> Self {
        let mut branch = self.clone();
        branch.plain.extend(equations);
        branch
    }
}

/// An equation between multisets, and the minimal ways to share a member between its sides.
struct Multisets {
    op: Head,
    members: Vec<TermId>,
    unknowns: Vec<Unknown>,
    basis: Vec<Solution>,
    /// For each member, how many solutions there are up to the last that gives it something.
    horizons: Vec<usize>,
}

struct Search<'a, 's> {
    store: &'a mut Store<'s>,
    sorts: &'a Sorts,
    budget: &'a Budget<'a>,
    open: Vec<Branch>,
    is_complete: bool,
}

impl Search<'_, '_> {
    fn resolve(&mut self, branch: &Branch, equation: Equation) -> Result<Equation> {
        let [a, b] = equation.map(|side| branch.unifier.resolve(self.store, side));
        self.budget
            .spend(4 + (self.store.size(a) + self.store.size(b)) as usize)?;
        Ok([a, b])
    }

    fn push(&mut self, branch: Branch) -> Result<()> {
        self.open.push(branch);
        self.budget.spend(8)?;
        self.budget.memory(BRANCH_BYTES * self.open.len())
    }

    /// Solves what can be solved in only one way; `false` at a clash.
    fn solve_plain(&mut self, branch: &mut Branch) -> Result<bool> {
        while let Some(equation) = branch.plain.pop() {
            let [a, b] = self.resolve(branch, equation)?;
            let store = &*self.store;
            let (var, variable, value) = match (store.head(a), store.head(b)) {
                _ if a == b => continue,
                // A guarded variable stays, so that what is known of it goes on pruning.
                (Head::Var(own), Head::Var(var)) if self.sorts.guarded.contains(&own) => {
                    (var, b, a)
                }
                (Head::Var(var), _) => (var, a, b),
                (_, Head::Var(var)) => (var, b, a),
                (f, g) if f != g => return Ok(false),
                (head, _) if has_law(store, head) => {
                    branch.deferred.push([a, b]);
                    continue;
                }
                _ => {
                    branch
                        .plain
                        .extend(paired_arguments(store, a, b).map(Equation::from));
                    continue;
                }
            };
            if branch.unifier.occurs(store, variable, value)
                || !self.sorts.admits(store, var, value)
            {
                return Ok(false);
            }
            branch.unifier.bind(var, value);
        }
        Ok(true)
    }

    fn branch(&mut self, branch: Branch, equation: Equation) -> Result<()> {
        let op = self.store.head(equation[0]);
        let [a, b] = self.resolve(&branch, equation)?;
        if a == b || self.store.head(a) != op || self.store.head(b) != op {
            return self.push(branch.with([[a, b]]));
        }
        let left = self.store.args(a).to_vec();
        let right = self.store.args(b).to_vec();
        let signature = self.store.signature;
        match (signature.is_assoc(op), signature.is_comm(op)) {
            (true, true) => self.multisets(&branch, op, &left, &right),
            (true, false) => self.runs(&branch, op, &left, &right),
            (false, _) => {
                if left[0] != left[1] && right[0] != right[1] {
                    self.push(branch.with([[left[0], right[1]], [left[1], right[0]]]))?;
                }
                self.push(branch.with([[left[0], right[0]], [left[1], right[1]]]))
            }
        }
    }

    /// Whether a member can only ever be one member of `op`.
    fn is_single(&self, member: TermId, op: Head) -> bool {
        self.store
            .head(member)
            .var()
            .is_none_or(|var| self.sorts.is_single(var, op))
    }

    fn runs(
        &mut self,
        branch: &Branch,
        op: Head,
        mut left: &[TermId],
        mut right: &[TermId],
    ) -> Result<()> {
        while !left.is_empty() && left.first() == right.first() {
            (left, right) = (&left[1..], &right[1..]);
        }
        while !left.is_empty() && left.last() == right.last() {
            (left, right) = (&left[..left.len() - 1], &right[..right.len() - 1]);
        }
        let is_too_short = |run: &[TermId], other: &[TermId]| {
            run.len() < other.len() && run.iter().all(|&member| self.is_single(member, op))
        };
        if is_too_short(left, right) || is_too_short(right, left) {
            return Ok(());
        }
        if left.len() == 1 || right.len() == 1 {
            let sides = [left, right].map(|run| self.store.join(op, run));
            return self.push(branch.with([sides]));
        }
        // Of the two first members, one starts with the other, or they are equal.
        for (longer, shorter) in [(left, right), (right, left)] {
            if self.is_single(longer[0], op) {
                continue;
            }
            let mut branch = branch.clone();
            let others = longer[1..].iter().chain(shorter);
            if others
                .clone()
                .any(|&other| branch.unifier.occurs(self.store, longer[0], other))
            {
                branch.unfoldings += 1;
            }
            if branch.unfoldings > MOST_UNFOLDINGS {
                self.is_complete = false;
                continue;
            }
            let rest = branch.fresh(self.store);
            let split = self.store.apply(op, &[shorter[0], rest]);
            let own_tail = self.store.apply(op, &[&[rest], &longer[1..]].concat());
            let other_tail = self.store.join(op, &shorter[1..]);
            branch
                .plain
                .extend([[own_tail, other_tail], [longer[0], split]]);
            self.push(branch)?;
        }
        let tails = [left, right].map(|run| self.store.join(op, &run[1..]));
        self.push(branch.with([tails, [left[0], right[0]]]))
    }

    fn multisets(
        &mut self,
        branch: &Branch,
        op: Head,
        left: &[TermId],
        right: &[TermId],
    ) -> Result<()> {
        let mut surplus = IndexMap::<TermId, i64>::new();
        for (side, sign) in [(left, 1), (right, -1)] {
            for &member in side {
                *surplus.entry(member).or_default() += sign;
            }
        }
        surplus.retain(|_, count| *count != 0);
        let members: Vec<TermId> = surplus.keys().copied().collect();
        let unknown = |(&member, &coefficient)| Unknown {
            coefficient,
            is_single: self.is_single(member, op),
        };
        let unknowns: Vec<Unknown> = surplus.iter().map(unknown).collect();
        let mut basis = diophantine::basis(&unknowns, self.budget)?;
        basis.retain(|solution| {
            let sharing = members
                .iter()
                .zip(solution)
                .filter(|(_, count)| **count > 0);
            let mut heads = sharing
                .map(|(&member, _)| self.store.head(member))
                .filter(|head| head.var().is_none());
            heads
                .next()
                .is_none_or(|first| heads.all(|head| head == first))
        });
        let horizon = |index| {
            basis
                .iter()
                .rposition(|solution: &Solution| solution[index] > 0)
                .map_or(0, |last| last + 1)
        };
        let horizons = (0..members.len()).map(horizon).collect();
        let problem = Multisets {
            op,
            members,
            unknowns,
            basis,
            horizons,
        };
        self.choose(branch, &problem, 0, &mut Vec::new())
    }

    /// Tries each subset of the basis that gives every member something, and a single one just one thing.
    fn choose(
        &mut self,
        branch: &Branch,
        problem: &Multisets,
        next: usize,
        chosen: &mut Vec<usize>,
    ) -> Result<()> {
        self.budget
            .spend(1 + problem.members.len() * chosen.len() / 4)?;
        for (index, unknown) in problem.unknowns.iter().enumerate() {
            let total: u32 = chosen
                .iter()
                .map(|&solution| problem.basis[solution][index])
                .sum();
            let is_starved = total == 0 && problem.horizons[index] <= next;
            if is_starved || (unknown.is_single && total > 1) {
                return Ok(());
            }
        }
        if next == problem.basis.len() {
            return self.share(branch.clone(), problem, chosen);
        }
        chosen.push(next);
        deeper(|| self.choose(branch, problem, next + 1, chosen))?;
        chosen.pop();
        deeper(|| self.choose(branch, problem, next + 1, chosen))
    }

    /// Each chosen solution stands for one term, of which it gives each member so many copies.
    fn share(&mut self, mut branch: Branch, problem: &Multisets, chosen: &[usize]) -> Result<()> {
        let mut shares = vec![Vec::new(); problem.members.len()];
        for solution in chosen.iter().map(|&index| &problem.basis[index]) {
            let single = (0..shares.len())
                .find(|&index| solution[index] > 0 && problem.unknowns[index].is_single);
            let shared = match single {
                Some(index) => problem.members[index],
                None => branch.fresh(self.store),
            };
            for (share, &copies) in shares.iter_mut().zip(solution) {
                share.extend(std::iter::repeat_n(shared, copies as usize));
            }
        }
        for (&member, share) in problem.members.iter().zip(shares) {
            branch
                .plain
                .push([member, self.store.apply(problem.op, &share)]);
        }
        self.push(branch)
    }
}
