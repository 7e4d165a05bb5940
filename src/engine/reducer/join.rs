//! Finding the redexes of one rule among many members of an AC operator, as a hash join.
//!
//! Each member of the left side is a *role*. If one variable occurs in every role at a fixed
//! place, its value there is the *key*, and only members with equal keys can form a redex. The
//! join is just a filter: the matcher has the last word on the candidates that it proposes.
//! Where that place is among the members of a flat node, a member has a key for each of those.
//! Roles that share variables but no key are all tried against each other, which is polynomial.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::matching::{Matcher, Pattern};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, NodeId, Signature, Store, TermId, Tree, Var};

/// A key that lies deeper in a role is not worth following for every member.
const DEEPEST_KEY: usize = 16;

pub(super) struct Plan {
    /// For each role, the way to the key.
    key_paths: Option<Vec<KeyPath>>,
    /// Some key is among members, so that only the first leaves of the keys are compared.
    is_loose: bool,
    /// Any members that fit the roles and agree on the key form a redex, so a few candidates do.
    independent: bool,
    /// The key can be a sum whose members fill a role together, as `$x` does in `$x + inv($x)`.
    spreads: bool,
    has_wide_role: bool,
    is_pair: bool,
    /// Every role is one term, with or without a coefficient. Sorting puts such members side by side.
    pub needs_like_terms: bool,
}

struct KeyPath {
    /// Argument positions.
    steps: Vec<usize>,
    /// They lead to an AC node, and the key is some of its members.
    is_among: bool,
}

/// A way down from `node` to `var`, or to an AC node that has it, through free operators only.
fn key_path(left: &Tree, node: NodeId, var: Var, signature: &Signature) -> Option<KeyPath> {
    let mut among = None;
    let mut stack = vec![(node, Vec::new())];
    while let Some((node, path)) = stack.pop() {
        let head = left.head(node);
        if head == Head::Var(var) {
            return Some(KeyPath {
                steps: path,
                is_among: false,
            });
        }
        if signature.is_assoc(head)
            && signature.is_comm(head)
            && left
                .args(node)
                .iter()
                .any(|&arg| left.head(arg) == Head::Var(var))
        {
            among = Some(KeyPath {
                steps: path.clone(),
                is_among: true,
            });
        }
        if !signature.is_assoc(head) && !signature.is_comm(head) && path.len() < DEEPEST_KEY {
            stack.extend(
                left.args(node)
                    .iter()
                    .enumerate()
                    .map(|(index, &arg)| (arg, [&path[..], &[index]].concat())),
            );
        }
    }
    among
}

/// What a term has in common with every flat node that it is the first member of.
fn first_leaf(store: &Store<'_>, mut term: TermId) -> TermId {
    while store.signature.is_assoc(store.head(term)) {
        term = store.args(term)[0];
    }
    term
}

/// The commonest left side: two members, each of which matches one term in one way.
pub(super) fn is_rigid_pair(pattern: &Pattern<'_>) -> bool {
    pattern.members().len() == 2
        && pattern
            .members()
            .iter()
            .all(|&role| pattern.rigid[role.index()] && !pattern.is_wide(role))
}

impl Plan {
    pub fn new(pattern: &Pattern<'_>, signature: &Signature) -> Self {
        let left = pattern.left();
        let roles = pattern.members();
        let has_wide_role = roles.iter().any(|&role| pattern.is_wide(role));
        let all_variables = roles.iter().all(|&role| left.head(role).var().is_some());
        let variables = || (0..pattern.variables.len() as u32).map(Var);
        let paths = |var| {
            Some((
                var,
                roles
                    .iter()
                    .map(|&role| key_path(left, role, var, signature))
                    .collect::<Option<Vec<_>>>()?,
            ))
        };
        let has_loose = |paths: &[KeyPath]| paths.iter().any(|path| path.is_among);
        let (key, key_paths) = variables()
            .filter_map(paths)
            .min_by_key(|(_, paths)| has_loose(paths))
            .filter(|_| !(has_wide_role && all_variables))
            .unzip();
        let is_loose = key_paths.as_deref().is_some_and(has_loose);
        let roles_with = |var| {
            roles
                .iter()
                .filter(|&&role| {
                    left.arena
                        .preorder(role)
                        .any(|node| left.head(node) == Head::Var(var))
                })
                .count()
        };
        let independent = !is_loose
            && !pattern.conditional
            && !has_wide_role
            && variables().all(|var| Some(var) == key || roles_with(var) == 1);
        let bare = |&role: &NodeId| {
            let has_coefficient = signature
                .coefficient
                .is_some_and(|coefficient| left.head(role) == coefficient);
            left.head(if has_coefficient {
                left.args(role)[0]
            } else {
                role
            })
            .var()
        };
        let needs_like_terms = signature.coefficient.is_some()
            && !has_wide_role
            && key.is_some()
            && roles.iter().all(|role| bare(role) == key);
        Self {
            needs_like_terms,
            key_paths,
            is_loose,
            independent,
            spreads: has_wide_role && key.is_some() && !is_loose,
            has_wide_role,
            is_pair: independent && is_rigid_pair(pattern),
        }
    }
}

/// A role, and the key that a member has in it.
pub(super) type Slot = (u32, TermId);

pub(super) struct Join<'a> {
    pattern: &'a Pattern<'a>,
    plan: &'a Plan,
    /// The positions still to be read: of the first members, and of those that steps have added.
    original: std::ops::Range<usize>,
    pub newer: Vec<usize>,
    filed: FxHashMap<Slot, SmallVec<[u32; 2]>>,
    /// With loose keys: one has been seen that could fill a role with several members, which no key covers.
    has_spread: bool,
}

impl<'a> Join<'a> {
    pub fn new(pattern: &'a Pattern<'a>, plan: &'a Plan, members: usize) -> Self {
        Self {
            pattern,
            plan,
            original: 0..members,
            newer: Vec::new(),
            filed: FxHashMap::default(),
            has_spread: false,
        }
    }

    pub fn has_unread(&self) -> bool {
        !self.original.is_empty() || !self.newer.is_empty()
    }

    pub fn next_unread(&mut self) -> usize {
        self.newer
            .pop()
            .or_else(|| self.original.next())
            .expect("a member is unread")
    }

    fn add_keys(
        &mut self,
        store: &Store<'_>,
        role: u32,
        member: TermId,
        slots: &mut SmallVec<[Slot; 2]>,
    ) {
        let Some(paths) = &self.plan.key_paths else {
            return slots.push((role, TermId::NONE));
        };
        let path = &paths[role as usize];
        let key = path
            .steps
            .iter()
            .fold(member, |node, &index| store.args(node)[index]);
        if !self.plan.is_loose {
            return slots.push((role, key));
        }
        let root = self.pattern.head();
        let keys = if path.is_among {
            store.args(key)
        } else {
            std::slice::from_ref(&key)
        };
        let may_be_sum = store.head(key) == root || keys.iter().any(|&key| store.head(key) == root);
        self.has_spread |= self.plan.has_wide_role && may_be_sum;
        let mut leaves: SmallVec<[TermId; 8]> =
            keys.iter().map(|&key| first_leaf(store, key)).collect();
        leaves.sort_unstable();
        leaves.dedup();
        slots.extend(leaves.into_iter().map(|leaf| (role, leaf)));
    }

    /// Whether a role may take several members.
    fn is_wide(&self) -> bool {
        self.plan.has_wide_role && (self.has_spread || !self.plan.is_loose)
    }

    fn pieces<'k>(&self, store: &'k Store<'_>, key: &'k TermId) -> &'k [TermId] {
        let spread = self.plan.spreads && store.head(*key) == self.pattern.head();
        if spread {
            store.args(*key)
        } else {
            std::slice::from_ref(key)
        }
    }

    /// The roles that a member fits, with its key in each.
    pub fn roles(
        &mut self,
        store: &Store<'_>,
        member: TermId,
        budget: &Budget<'_>,
    ) -> Result<SmallVec<[Slot; 2]>> {
        let mut roles = SmallVec::new();
        for (role, &node) in self.pattern.members().iter().enumerate() {
            let fits = match self.pattern.left().head(node) {
                Head::Var(var)
                    if self.pattern.is_wide(node)
                        || self.pattern.variables[var.index()].takes_any_head() =>
                {
                    true
                }
                Head::Symbol(symbol) if store.head(member) != symbol => false,
                _ if self.pattern.rigid[node.index()] => self.pattern.match_rigid(
                    store,
                    node,
                    member,
                    &mut SmallVec::<[TermId; 8]>::from_elem(
                        TermId::NONE,
                        self.pattern.variables.len(),
                    ),
                ),
                _ => Matcher::new(self.pattern, store, budget).fits(node, member)?,
            };
            if fits {
                self.add_keys(store, role as u32, member, &mut roles);
            }
        }
        budget.spend(1).map(|()| roles)
    }

    pub fn file(&mut self, store: &Store<'_>, position: usize, roles: &[Slot]) {
        for (role, key) in roles {
            for &piece in self.pieces(store, key) {
                self.filed
                    .entry((*role, piece))
                    .or_default()
                    .push(position as u32);
            }
        }
    }

    /// Whether one [`partner`](Self::partner) is sure to complete a redex.
    pub fn is_pair(&self) -> bool {
        self.plan.is_pair
    }

    pub fn partner(&mut self, members: &[TermId], (role, key): Slot) -> Option<usize> {
        let filed = self.filed.get_mut(&(1 - role, key))?;
        while filed
            .last()
            .is_some_and(|&last| members[last as usize] == TermId::NONE)
        {
            filed.pop();
        }
        filed.last().map(|&last| last as usize)
    }

    /// The role that the newest member must take, unless it may be one of several in it.
    pub fn anchor(&self, role: u32) -> Option<usize> {
        (!self.is_wide()).then_some(role as usize)
    }

    /// Adds the living members filed under `slot`, at most `most` of them; false if there is none.
    fn gather(
        &mut self,
        slot: Slot,
        members: &[TermId],
        most: usize,
        out: &mut Vec<usize>,
    ) -> bool {
        let Some(filed) = self.filed.get_mut(&slot) else {
            return false;
        };
        let mut index = filed.len();
        let mut found = 0;
        while index > 0 && found < most {
            index -= 1;
            if members[filed[index] as usize] == TermId::NONE {
                filed.swap_remove(index);
            } else {
                out.push(filed[index] as usize);
                found += 1;
            }
        }
        found > 0
    }

    /// Sets `out` to `position` and the members that may form a redex with it; false if none can.
    pub fn partners(
        &mut self,
        store: &Store<'_>,
        members: &[TermId],
        position: usize,
        (own, key): Slot,
        out: &mut Vec<usize>,
    ) -> bool {
        let roles = self.pattern.members();
        let most = if self.plan.independent {
            roles.len()
        } else {
            usize::MAX
        };
        out.clear();
        out.push(position);
        if self.has_spread {
            out.extend(
                (0..members.len())
                    .filter(|&other| other != position && members[other] != TermId::NONE),
            );
        }
        let is_wide = self.is_wide();
        let by_key = if self.has_spread {
            0
        } else {
            roles.len() as u32
        };
        for role in (0..by_key).filter(|&role| role != own || is_wide) {
            let gathered = self
                .pieces(store, &key)
                .iter()
                .all(|&piece| self.gather((role, piece), members, most, out));
            if !gathered && role != own {
                return false;
            }
        }
        if self.plan.spreads {
            // The newest member may be one piece of a partner's key, which needs its other pieces too.
            let wide = roles
                .iter()
                .position(|&role| self.pattern.is_wide(role))
                .unwrap_or(0) as u32;
            for partner in out.clone() {
                for role in (0..roles.len()).filter(|&role| {
                    self.pattern.left().head(roles[role]) == store.head(members[partner])
                }) {
                    let path = self
                        .plan
                        .key_paths
                        .as_ref()
                        .map_or(&[][..], |paths| &paths[role].steps);
                    let key = path.iter().try_fold(members[partner], |node, &index| {
                        store.args(node).get(index).copied()
                    });
                    for &piece in key.as_ref().map_or(&[][..], |key| self.pieces(store, key)) {
                        self.gather((wide, piece), members, most, out);
                    }
                }
            }
        }
        // Equal members side by side let the matcher skip repeats.
        out[1..].sort_unstable_by_key(|&partner| (members[partner], partner));
        out.dedup();
        true
    }
}
