//! A rule prepared for matching: how wide each variable may be, and cheap reasons not to try.

use std::borrow::Cow;

use crate::term::{Atoms, Head, NodeId, Signature, Store, TermId, Tree, Unit, Var};
use crate::theory::{Class, FlatRule, Guard, operators_above};

/// Rigid matching recurses on the plain stack, so it takes only left sides with fewer nodes.
const LARGEST_RIGID: usize = 100;

/// What a guard asks of the head of a variable's value.
#[derive(Clone, Debug)]
enum HeadTest {
    In(Class),
    NotIn(Class),
    /// Neither an associative operator nor its unit is one member.
    IsNot(Head),
    IsNotUnit(Unit),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Variable {
    /// Takes one member of an associative operator, never several.
    pub single: bool,
    /// Occurs as a member of the left side's own root, which is not yet in normal form.
    pub at_root: bool,
    /// Occurs in a lazy argument, so that its value need not be in normal form.
    pub suspended: bool,
    /// The right side or a guard has it.
    pub is_used: bool,
    pub occurrences: usize,
    tests: Vec<HeadTest>,
}

impl Variable {
    pub fn takes_any_head(&self) -> bool {
        self.tests.is_empty()
    }

    #[inline]
    pub fn admits(&self, atoms: &Atoms, head: Head, arity: usize) -> bool {
        self.tests.iter().all(|test| match test {
            HeadTest::In(class) => class.contains(atoms, head, arity),
            HeadTest::NotIn(class) => !class.contains(atoms, head, arity),
            HeadTest::IsNot(excluded) => head != *excluded,
            HeadTest::IsNotUnit(unit) => !unit.is(head, atoms),
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern<'t> {
    pub rule: Cow<'t, FlatRule>,
    pub variables: Vec<Variable>,
    pub conditional: bool,
    /// For each node of the left side, whether it is free of attributes all the way down, so
    /// that it matches a term in at most one way.
    pub rigid: Vec<bool>,
    /// The [`head_bit`]s of the heads that some argument of a redex must have.
    pub required_heads: u64,
    /// Two arguments of a redex must be equal.
    pub requires_twins: bool,
}

/// A one-bit Bloom filter of a head.
#[inline]
pub(crate) fn head_bit(head: Head) -> u64 {
    head.symbol().map_or(0, |symbol| 1 << (symbol.index() % 64))
}

fn rigid_nodes(left: &Tree, signature: &Signature) -> Vec<bool> {
    let mut rigid = Vec::with_capacity(left.len());
    for node in left.ids() {
        let head = left.head(node);
        let free = !signature.is_assoc(head) && !signature.is_comm(head);
        let below = left.args(node).iter().all(|arg| rigid[arg.index()]);
        rigid.push(free && below && left.len() < LARGEST_RIGID);
    }
    rigid
}

fn guarded_variables(rule: &FlatRule, signature: &Signature) -> Vec<Variable> {
    let mut variables = vec![Variable::default(); rule.variables.len()];
    for guard in &rule.guards {
        match *guard {
            Guard::Member(var) => {
                let variable = &mut variables[var.index()];
                let is_bounded = |op: &_| rule.member_of(var).any(|own| own == *op);
                variable.single |= operators_above(&rule.left, var, signature)
                    .iter()
                    .all(is_bounded);
                for op in rule.member_of(var) {
                    if signature[op].assoc {
                        variable.tests.push(HeadTest::IsNot(op.into()));
                    }
                    variable
                        .tests
                        .extend(signature[op].unit.clone().map(HeadTest::IsNotUnit));
                }
            }
            Guard::Is {
                var,
                ref class,
                negated: true,
            } => {
                variables[var.index()]
                    .tests
                    .push(HeadTest::NotIn(class.clone()));
            }
            Guard::Is {
                var,
                ref class,
                negated: false,
            } => {
                variables[var.index()].single = true;
                variables[var.index()]
                    .tests
                    .push(HeadTest::In(class.clone()));
            }
            Guard::Compare { .. } => {}
        }
    }
    variables
}

impl<'t> Pattern<'t> {
    /// A pattern that finds every match.
    pub fn new(rule: Cow<'t, FlatRule>, signature: &Signature) -> Self {
        let left = &rule.left;
        let mut variables = guarded_variables(&rule, signature);
        for var in left.variables() {
            variables[var.index()].occurrences += 1;
        }
        for node in left.ids() {
            for (index, &arg) in left.args(node).iter().enumerate() {
                if signature.is_lazy(left.head(node), index) {
                    for var in left
                        .arena
                        .preorder(arg)
                        .filter_map(|inner| left.head(inner).var())
                    {
                        variables[var.index()].suspended = true;
                    }
                }
            }
        }
        for var in rule
            .right
            .variables()
            .chain(rule.guards.iter().flat_map(Guard::variables))
        {
            variables[var.index()].is_used = true;
        }
        let mut required_heads = 0;
        let mut requires_twins = false;
        for &arg in left.args(left.root) {
            required_heads |= head_bit(left.head(arg));
            if let Some(var) = left.head(arg).var() {
                requires_twins |= variables[var.index()].at_root;
                variables[var.index()].at_root = true;
            }
        }
        let conditional = rule.conditions().next().is_some();
        let rigid = rigid_nodes(left, signature);
        Self {
            rule,
            variables,
            conditional,
            rigid,
            required_heads,
            requires_twins,
        }
    }

    /// A pattern that finds the narrowest matches, which is enough to tell whether there is one.
    ///
    /// If a redex gives several members to a variable that nothing else constrains, at the end of
    /// a run or anywhere in a multiset, then a smaller redex gives it one.
    pub fn narrow(rule: Cow<'t, FlatRule>, signature: &Signature) -> Self {
        let mut pattern = Self::new(rule, signature);
        let head = pattern.head();
        if !signature.is_assoc(head) {
            return pattern;
        }
        let left = &pattern.rule.left;
        let members = left.args(left.root);
        let guarded: Vec<Var> = pattern
            .rule
            .guards
            .iter()
            .flat_map(Guard::variables)
            .collect();
        for (position, &member) in members.iter().enumerate() {
            let Some(var) = left.head(member).var().filter(|var| !guarded.contains(var)) else {
                continue;
            };
            let variable = &mut pattern.variables[var.index()];
            variable.single |= if signature.is_comm(head) {
                let copies = members
                    .iter()
                    .filter(|&&other| left.head(other) == Head::Var(var));
                copies.count() == variable.occurrences
            } else {
                variable.occurrences == 1 && (position == 0 || position == members.len() - 1)
            };
        }
        pattern
    }

    #[inline]
    pub fn left(&self) -> &Tree {
        &self.rule.left
    }

    #[inline]
    pub fn head(&self) -> Head {
        self.left().head(self.left().root)
    }

    #[inline]
    pub fn members(&self) -> &[NodeId] {
        self.left().args(self.left().root)
    }

    /// Matches a rigid node against a term with no search, given values that are single terms or
    /// `TermId::NONE`.
    pub fn match_rigid(
        &self,
        store: &Store<'_>,
        node: NodeId,
        term: TermId,
        values: &mut [TermId],
    ) -> bool {
        let left = self.left();
        let Head::Var(var) = left.head(node) else {
            let mut pairs = left.args(node).iter().zip(store.args(term));
            return left.same_head(left.head(node), store, store.head(term))
                && pairs.all(|(&node, &term)| self.match_rigid(store, node, term, values));
        };
        if values[var.index()] != TermId::NONE {
            return values[var.index()] == term;
        }
        values[var.index()] = term;
        let variable = &self.variables[var.index()];
        variable.takes_any_head()
            || variable.admits(store, store.head(term), store.args(term).len())
    }

    /// Whether a node of the left side is a variable that may take several members.
    #[inline]
    pub fn is_wide(&self, node: NodeId) -> bool {
        let var = self.left().head(node).var();
        var.is_some_and(|var| !self.variables[var.index()].single)
    }
}
