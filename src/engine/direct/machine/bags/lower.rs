//! From rules with bags to plain rules over more symbols.
//!
//! | where the operator `f` stands | what takes its place |
//! | --- | --- |
//! | on a right side, with n members | the function `f/n` |
//! | below the root `g` of a left side | `g(X) => try(match(X), X)`; if no match is left, `try` calls a function with the later rules of `g` |
//! | at the root | `f/n(X) => go(advance(nothing, X))`, where `go` takes one step and advances again; before that, for two or three members, each rule in each arrangement |

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::plan::Plan;
use super::{Primitive, Primitives, RootRules, Shared, tree};
use crate::engine::matching::Pattern;
use crate::term::{Arena, Head, NodeId, Operator, Signature, Symbol, Tree, Var};
use crate::theory::{FlatRule, Guard, Rule};

/// Up to so many members, and so many rules, every arrangement gets a plain rule.
const FEW_MEMBERS: usize = 3;
const FEW_RULES: usize = 40;

pub(in super::super) struct Lowered {
    pub signature: Signature,
    pub rules: Vec<Rule>,
    pub primitives: Primitives,
    /// For each operator with rules at its root, its `go`.
    pub drivers: FxHashMap<Symbol, Symbol>,
}

/// A side of a new rule.
#[derive(Clone)]
enum Sketch<'r> {
    Variable(usize),
    Node(Symbol, Vec<Sketch<'r>>),
    /// Part of an old rule, whose flat nodes become calls.
    Part(&'r Tree, NodeId),
}

fn variables<'r>(numbers: std::ops::Range<usize>) -> Vec<Sketch<'r>> {
    numbers.map(Sketch::Variable).collect()
}

fn node<'r>(symbol: Symbol, args: impl IntoIterator<Item = Sketch<'r>>) -> Sketch<'r> {
    Sketch::Node(symbol, args.into_iter().collect())
}

fn whole(side: &Tree) -> Sketch<'_> {
    Sketch::Part(side, side.root)
}

pub(in super::super) fn has_bag(side: &Tree, signature: &Signature) -> bool {
    side.ids().any(|node| signature.is_assoc(side.head(node)))
}

struct Lowerer<'r> {
    old: &'r Signature,
    new: Lowered,
    nothing: Symbol,
    at_root: FxHashMap<Symbol, Vec<&'r FlatRule>>,
    /// The functions `f/n`, and those of them that are yet to be defined.
    gatherers: FxHashMap<(Symbol, usize), Symbol>,
    pending: Vec<(Symbol, usize)>,
}

/// Every left side with a bag must have a [`Plan`].
pub(in super::super) fn lower(signature: &Signature, rules: &[&FlatRule]) -> Lowered {
    let mut plain = signature.without_laws();
    for symbol in signature
        .symbols()
        .filter(|&symbol| signature[symbol].assoc)
    {
        plain[symbol].arity = tree::ARITY;
        plain[symbol].arithmetic = None;
    }
    let [nothing, link, done] = [0, 2, 1].map(|arity| plain.add(Operator::new("", arity)));
    let shared = Shared {
        nothing: nothing.0,
        link: link.0,
        done: done.0,
    };
    let mut lowerer = Lowerer {
        old: signature,
        new: Lowered {
            signature: plain,
            rules: Vec::new(),
            primitives: Primitives {
                shared,
                ..Primitives::default()
            },
            drivers: FxHashMap::default(),
        },
        nothing,
        at_root: FxHashMap::default(),
        gatherers: FxHashMap::default(),
        pending: Vec::new(),
    };

    let mut by_head = indexmap::IndexMap::<Symbol, Vec<&FlatRule>>::new();
    for &rule in rules {
        by_head
            .entry(
                rule.left
                    .head(rule.left.root)
                    .symbol()
                    .expect("the rule is usable"),
            )
            .or_default()
            .push(rule);
    }
    for (head, rules) in by_head {
        if signature[head].assoc {
            lowerer.driver(head, rules);
        } else {
            lowerer.function(head, &rules);
        }
    }
    while let Some((op, members)) = lowerer.pending.pop() {
        lowerer.define_gatherer(op, members);
    }
    lowerer.new
}

impl<'r> Lowerer<'r> {
    fn symbol(&mut self, arity: usize) -> Symbol {
        self.new.signature.add(Operator::new("", arity))
    }

    fn primitive(&mut self, arity: usize, primitive: Primitive) -> Symbol {
        let symbol = self.symbol(arity);
        self.new.primitives.list.push((symbol.0, primitive));
        symbol
    }

    fn gatherer(&mut self, op: Symbol, members: usize) -> Symbol {
        if let Some(&known) = self.gatherers.get(&(op, members)) {
            return known;
        }
        let symbol = self.symbol(members);
        self.gatherers.insert((op, members), symbol);
        self.pending.push((op, members));
        symbol
    }

    fn draw(&mut self, sketch: &Sketch<'_>, arena: &mut Arena<NodeId>) -> NodeId {
        match *sketch {
            Sketch::Variable(number) => arena.push(Head::Var(Var(number as u32)), &[]),
            Sketch::Node(symbol, ref args) => {
                let args: Vec<NodeId> = args.iter().map(|arg| self.draw(arg, arena)).collect();
                arena.push(symbol, &args)
            }
            Sketch::Part(side, root) => {
                let mut images = FxHashMap::default();
                for node in side.postorder(root) {
                    let args: Vec<NodeId> = side.args(node).iter().map(|arg| images[arg]).collect();
                    let head = match side.head(node) {
                        Head::Symbol(op) if self.old[op].assoc => {
                            self.gatherer(op, args.len()).into()
                        }
                        head => arena.adopt(side, head),
                    };
                    images.insert(node, arena.push(head, &args));
                }
                images[&root]
            }
        }
    }

    fn tree(&mut self, sketch: &Sketch<'_>) -> Tree {
        let mut arena = Arena::default();
        let root = self.draw(sketch, &mut arena);
        Tree { arena, root }
    }

    /// Adds a rule without guards, under the name of an old one.
    fn add(&mut self, name: &str, left: &Sketch<'_>, right: &Sketch<'_>) -> &mut Rule {
        let (left, right) = (self.tree(left), self.tree(right));
        let variables = left
            .variables()
            .map(|var| var.index() + 1)
            .max()
            .unwrap_or(0);
        self.new.rules.push_mut(Rule {
            variables: vec![String::new(); variables],
            ..Rule::new(name, left, right)
        })
    }

    fn add_guarded(&mut self, rule: &FlatRule, left: &Sketch<'_>) {
        let mut guards = rule.guards.clone();
        for guard in &mut guards {
            if let Guard::Compare { left, right, .. } = guard {
                *left = self.tree(&whole(left));
                *right = self.tree(&whole(right));
            }
        }
        self.add(&rule.name, left, &whole(&rule.right)).guards = guards;
    }

    /// The rules of a free symbol.
    fn function(&mut self, symbol: Symbol, rules: &[&FlatRule]) {
        let arity = self.old[symbol].arity;
        let mut current = symbol;
        for rule in rules {
            let left = &rule.left;
            if !has_bag(left, self.old) {
                let args = left
                    .args(left.root)
                    .iter()
                    .map(|&arg| Sketch::Part(left, arg));
                self.add_guarded(rule, &node(current, args));
                continue;
            }
            let count = rule.variables.len();
            let found = self.symbol(count + 1);
            let plan = Plan::nested(&Pattern::new(Cow::Borrowed(rule), self.old), self.old)
                .expect("it has a plan");
            let wants_all = rule
                .guards
                .iter()
                .any(|guard| !matches!(guard, Guard::Member(_)));
            let matches = self.primitive(
                arity,
                Primitive::Match {
                    plan,
                    found: found.0,
                    wants_all,
                },
            );
            let [attempt, later] = [1 + arity, arity].map(|arity| self.symbol(arity));

            let args = variables(count + 1..count + 1 + arity);
            let attempt = |list| node(attempt, std::iter::once(list).chain(args.clone()));
            let first = attempt(node(found, variables(0..count + 1)));
            self.add(
                &rule.name,
                &node(current, args.clone()),
                &attempt(node(matches, args.clone())),
            );
            self.add_guarded(rule, &first);
            if wants_all {
                self.add(&rule.name, &first, &attempt(Sketch::Variable(count)));
            }
            self.add(
                &rule.name,
                &attempt(node(self.nothing, [])),
                &node(later, args.clone()),
            );
            current = later;
        }
        if let Some(last) = rules.last().filter(|_| current != symbol) {
            let construct = self.primitive(arity, Primitive::Construct(symbol.0));
            self.add(
                &last.name,
                &node(current, variables(0..arity)),
                &node(construct, variables(0..arity)),
            );
        }
    }

    /// What a right side contributes to a flat node of `op`.
    fn members(op: Symbol, right: &'r Tree) -> Vec<Sketch<'r>> {
        match right.head(right.root) == op {
            true => right
                .args(right.root)
                .iter()
                .map(|&arg| Sketch::Part(right, arg))
                .collect(),
            false => vec![whole(right)],
        }
    }

    /// `go(advance(state, members))`.
    fn advance(&mut self, op: Symbol, state: Sketch<'r>, members: Vec<Sketch<'r>>) -> Sketch<'r> {
        let roots = &self.new.primitives.roots;
        let root = roots
            .iter()
            .position(|root| root.op == op.0)
            .expect("the operator has rules");
        let advance = self.primitive(1 + members.len(), Primitive::Advance(root));
        node(
            self.new.drivers[&op],
            [node(advance, std::iter::once(state).chain(members))],
        )
    }

    /// The rules at the root of an operator.
    fn driver(&mut self, op: Symbol, rules: Vec<&'r FlatRule>) {
        let [go, state] = [1, 1 + rules.len()].map(|arity| self.symbol(arity));
        self.new.drivers.insert(op, go);
        let root = self.new.primitives.roots.len();
        self.new.primitives.roots.push(RootRules {
            op: op.0,
            state: state.0,
            rules: Vec::new(),
        });
        let done = Symbol(self.new.primitives.shared.done);
        self.add(
            &rules[0].name,
            &node(go, [node(done, variables(0..1))]),
            &Sketch::Variable(0),
        );
        for &rule in &rules {
            let count = rule.variables.len();
            let redex = self.symbol(count + 1);
            let plans = Plan::at_root(&Pattern::narrow(Cow::Borrowed(rule), self.old), self.old)
                .expect("it has plans");
            self.new.primitives.roots[root].rules.push((redex.0, plans));

            let leaving = |rest| {
                node(
                    go,
                    [node(redex, variables(0..count).into_iter().chain([rest]))],
                )
            };
            self.add(
                &rule.name,
                &leaving(node(self.nothing, [])),
                &whole(&rule.right),
            );
            let next = self.advance(op, Sketch::Variable(count), Self::members(op, &rule.right));
            self.add(&rule.name, &leaving(Sketch::Variable(count)), &next);
        }
        self.at_root.insert(op, rules);
    }

    fn define_gatherer(&mut self, op: Symbol, count: usize) {
        let gatherer = self.gatherers[&(op, count)];
        let Some(rules) = self.at_root.get(&op).cloned() else {
            self.new
                .primitives
                .list
                .push((gatherer.0, Primitive::Union(op.0)));
            return;
        };
        let name = &rules[0].name;
        let args = variables(0..count);
        if count > FEW_MEMBERS || rules.len() > FEW_RULES {
            let general = self.advance(op, node(self.nothing, []), args.clone());
            self.add(name, &node(gatherer, args), &general);
            return;
        }
        for position in 0..count {
            let mut args = args.clone();
            args[position] = node(op, variables(count..count + tree::ARITY));
            let general = self.advance(op, node(self.nothing, []), args.clone());
            self.add(name, &node(gatherer, args), &general);
        }
        for rule in &rules {
            let roles = rule.left.args(rule.left.root);
            for places in arrangements(roles.len(), count) {
                // No rule has fewer than two members, so at most one is left over.
                let other = Sketch::Variable(rule.variables.len());
                let mut args = vec![other.clone(); count];
                for (&role, place) in roles.iter().zip(places) {
                    args[place] = Sketch::Part(&rule.left, role);
                }
                let mut right = whole(&rule.right);
                if roles.len() < count {
                    let members = [Self::members(op, &rule.right), vec![other]].concat();
                    right = node(self.gatherer(op, members.len()), members);
                }
                self.add(&rule.name, &node(gatherer, args), &right);
            }
        }
        let union = self.primitive(count, Primitive::Union(op.0));
        self.add(name, &node(gatherer, args.clone()), &node(union, args));
    }
}

/// The ways to give so many roles distinct places.
fn arrangements(roles: usize, places: usize) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new()];
    for _ in 0..roles {
        let extensions = |taken: &Vec<usize>| {
            let free = (0..places).filter(|place| !taken.contains(place));
            Vec::from_iter(free.map(|place| [&taken[..], &[place]].concat()))
        };
        all = all.iter().flat_map(extensions).collect();
    }
    all
}
