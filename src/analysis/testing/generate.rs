//! Random terms of a theory, read off a tape of choices. Smaller choices give smaller terms.

use std::cell::OnceCell;
use std::cmp::Ordering;

use indexmap::IndexSet;

use crate::analysis::Analysis;
use crate::analysis::unreachable::bundled_origin;
use crate::error::Result;
use crate::logic::unify::{APART, Substitution, positions, unify, variables};
use crate::term::{Head, Number, Store, Symbol, TermId, Var};
use crate::theory::{FlatRule, Guard, Theory};

/// Rules and operators of these sizes would make every test that holds them slow.
const TOO_LARGE_LEFT_SIDE: u64 = 200;
const TOO_MANY_ARGUMENTS: usize = 50;
/// Only this many constants of each kind are used, so that equal subterms are likely.
const FEW_CONSTANTS: usize = 3;
/// The constants that shrinking puts in place of a subterm.
const SHRINKING_CONSTANTS: usize = 6;
/// The overlaps that shrinking draws, which for a few dozen rules include most of the small ones.
const SHRINKING_OVERLAPS: usize = 1_000;
/// The depth of the values that the variables of an overlap get.
const VALUE_DEPTH: usize = 2;
/// A term has quadratically many smaller ones, so one of this size is left as it is.
const TOO_LARGE_TO_SHRINK: u64 = 300;

/// Where the choices come from.
pub(in crate::analysis) enum Tape<'a> {
    /// Fractions of 2^16. Once they have run out, every choice is 0.
    Recorded(&'a [u16]),
    /// A framework for property tests, which is told the bound of each choice and shrinks by itself.
    Asked(&'a mut dyn FnMut(usize) -> usize),
}

impl Tape<'_> {
    pub fn below(&mut self, bound: usize) -> usize {
        match self {
            Self::Recorded(choices) => choices
                .split_off_first()
                .map_or(0, |&choice| (usize::from(choice) * bound) >> u16::BITS),
            Self::Asked(choose) => choose(bound) % bound,
        }
    }

    pub fn pick<'i, T>(&mut self, items: &'i [T]) -> &'i T {
        &items[self.below(items.len())]
    }
}

pub(in crate::analysis) struct Generator<'t> {
    theory: &'t Theory,
    rules: Vec<&'t FlatRule>,
    /// Those that the user's own file adds to an imported theory. A new fork most likely has one.
    added_rules: Vec<&'t FlatRule>,
    constants: Vec<TermId>,
    /// Those of the constants that no left side mentions.
    generic: Vec<TermId>,
    operators: Vec<Symbol>,
    /// The weights of rational expressions, or the numbers of a theory that has those.
    weights: Vec<TermId>,
    /// Every round of shrinking tries the same ones.
    small_overlaps: OnceCell<Vec<TermId>>,
}

impl<'t> Generator<'t> {
    pub fn new(analysis: &Analysis<'t>, store: &mut Store<'_>) -> Result<Self> {
        let theory = analysis.theory;
        let signature = &theory.signature;
        let small = |rule: &&FlatRule| {
            rule.left.tree_size() < TOO_LARGE_LEFT_SIDE
                && rule.left.head(rule.left.root).symbol().is_some()
        };
        let rules: Vec<&FlatRule> = theory.rules()?.iter().filter(small).collect();
        let mentioned: rustc_hash::FxHashSet<Head> = rules
            .iter()
            .flat_map(|rule| rule.left.ids().map(|node| rule.left.head(node)))
            .collect();
        let (leaves, operators): (Vec<Symbol>, Vec<Symbol>) = theory
            .symbols_in_use()
            .into_iter()
            .partition(|&symbol| signature[symbol].arity == 0);
        let (known, other): (Vec<Symbol>, Vec<Symbol>) = leaves
            .into_iter()
            .partition(|&leaf| mentioned.contains(&leaf.into()));
        let other = other.into_iter().take(FEW_CONSTANTS);
        let mut generic = Vec::from_iter(other.map(|leaf| store.leaf(leaf)));
        if signature.is_open {
            for name in analysis.fresh_constants().take(FEW_CONSTANTS) {
                let head = store.name(&name);
                generic.insert(0, store.leaf(head));
            }
        }
        let mut constants = generic.clone();
        constants.extend(known.into_iter().map(|leaf| store.leaf(leaf)));
        let is_written = |&symbol: &Symbol| {
            theory.syntax.is_written(symbol)
                && (!signature.is_open || signature[symbol].arity < TOO_MANY_ARGUMENTS)
        };
        let literals = signature.weights.iter().flat_map(|weights| {
            ["2", "-1", "1/2", "3", "-2"]
                .into_iter()
                .filter_map(|text| weights.parse(text))
                .chain([weights.one(), weights.zero()])
        });
        let mut weights: Vec<TermId> = literals.map(|number| store.literal(number)).collect();
        if let Some(numbers) = signature.numbers() {
            weights.extend(
                [2, 1, 0, -1, 3].map(|small| store.literal(numbers.literal(Number::Small(small)))),
            );
            constants.extend(&weights[..FEW_CONSTANTS]);
        }
        Ok(Self {
            theory,
            added_rules: added_rules(&rules),
            rules,
            constants,
            generic,
            operators: operators.into_iter().filter(is_written).collect(),
            weights,
            small_overlaps: OnceCell::new(),
        })
    }

    pub fn term(&self, store: &mut Store<'_>, tape: &mut Tape<'_>, depth: usize) -> TermId {
        if depth == 0 || self.operators.is_empty() || tape.below(5) < 2 {
            return *tape.pick(&self.constants);
        }
        let operator = *tape.pick(&self.operators);
        let weighted = self.theory.signature[operator].weight_arguments > 0;
        let argument = |index| {
            if weighted && index == 1 {
                *tape.pick(&self.weights)
            } else {
                self.term(store, tape, depth - 1)
            }
        };
        let args: Vec<TermId> = (0..self.theory.signature[operator].arity)
            .map(argument)
            .collect();
        store.apply(operator, &args)
    }

    pub fn weight(&self, tape: &mut Tape<'_>) -> TermId {
        *tape.pick(&self.weights)
    }

    /// A value for a variable of a rule, of the right sort, and in its class if it has one.
    pub fn value(
        &self,
        store: &mut Store<'_>,
        tape: &mut Tape<'_>,
        rule: &FlatRule,
        var: Var,
        depth: usize,
    ) -> TermId {
        let class = rule.guards.iter().find_map(|guard| match guard {
            Guard::Is {
                var: guarded,
                class,
                negated: false,
            } if *guarded == var => Some(class),
            _ => None,
        });
        let root = rule.left.head(rule.left.root);
        match class.map(|class| class.symbols()) {
            _ if rule.is_number(var) => *tape.pick(&self.weights),
            _ if rule.is_weight(var, &self.theory.signature) => *tape.pick(&self.weights),
            Some(Some(symbols @ [_, ..])) => {
                store.leaf(*tape.pick(&symbols[..symbols.len().min(FEW_CONSTANTS)]))
            }
            Some(_) => *tape.pick(&self.constants),
            // A value with the root's own operator is flattened into the node above it, which often forks.
            None if self.theory.signature.is_assoc(root) && tape.below(3) == 2 => {
                let members = [(); 2].map(|()| self.term(store, tape, depth.saturating_sub(1)));
                store.apply(root, &members)
            }
            None => self.term(store, tape, depth),
        }
    }

    /// A term in which two left sides overlap, or nearly so.
    pub fn overlap(&self, store: &mut Store<'_>, tape: &mut Tape<'_>) -> TermId {
        self.overlap_with_values_of(VALUE_DEPTH, store, tape)
    }

    /// The values of the variables, and any context, have up to this depth.
    fn overlap_with_values_of(
        &self,
        depth: usize,
        store: &mut Store<'_>,
        tape: &mut Tape<'_>,
    ) -> TermId {
        if self.rules.is_empty() {
            return self.term(store, tape, 3);
        }
        let first = if !self.added_rules.is_empty() && tape.below(2) == 0 {
            *tape.pick(&self.added_rules)
        } else {
            // Of two rules, the larger has more ways to overlap.
            let drawn = [*tape.pick(&self.rules), *tape.pick(&self.rules)];
            std::cmp::max_by_key(drawn[0], drawn[1], |rule| rule.left.len())
        };
        let left_of = |store: &mut Store<'_>, rule: &FlatRule, base: usize| {
            let renamed: Vec<TermId> = (0..rule.variables.len())
                .map(|index| store.variable(base + index))
                .collect();
            store.instantiate(&rule.left, &renamed)
        };
        let outer = left_of(store, first, 0);
        let places = term_positions(store, outer);
        let node = tape.pick(&places).1;
        let alike: Vec<&FlatRule> = self
            .rules
            .iter()
            .copied()
            .filter(|rule| rule.left.head(rule.left.root) == store.head(node))
            .collect();
        let choices = if alike.is_empty() || tape.below(4) == 3 {
            &self.rules
        } else {
            &alike
        };
        let second = if tape.below(4) == 0 {
            first
        } else {
            *tape.pick(choices)
        };
        let inner = left_of(store, second, APART);
        let mut seed = outer;
        let mut unifier = unify(store, node, inner);
        // Left sides that unify can overlap in other ways too.
        if unifier.is_some() && tape.below(3) == 2 {
            unifier = None;
        }
        let head = store.head(outer);
        if unifier.is_none()
            && head == store.head(inner)
            && store.signature.is_assoc(head)
            && tape.below(4) < 3
        {
            // Two redexes in one flat node, with one member in common.
            let ours = store.args(outer).to_vec();
            let mut theirs = store.args(inner).to_vec();
            let (i, j) = if store.signature.is_comm(head) {
                (tape.below(ours.len()), tape.below(theirs.len()))
            } else {
                (ours.len() - 1, 0)
            };
            unifier = unify(store, ours[i], theirs[j]);
            if unifier.is_some() {
                theirs.remove(j);
            }
            seed = store.apply(head, &[ours, theirs].concat());
        }
        let seed = unifier
            .as_ref()
            .map_or(seed, |unifier| unifier.resolve(store, seed));
        let owner = |var: Var| {
            if var.index() < APART {
                (first, var)
            } else {
                (second, Var(var.0 - APART as u32))
            }
        };
        let mut substitution = Substitution::default();
        for var in variables(store, &[inner, seed]) {
            let (rule, own) = owner(var);
            let mut value = self.value(store, tape, rule, own, depth);
            // A variable may hold the second redex, or a member of it for a flat node to take in.
            if var.index() < APART
                && unifier.is_none()
                && store.number(value).is_none()
                && tape.below(2) == 1
            {
                let whole = substitution.apply(store, inner);
                let members: Vec<TermId> = store
                    .args(whole)
                    .iter()
                    .copied()
                    .filter(|&member| store.number(member).is_none())
                    .chain([whole])
                    .collect();
                value = *tape.pick(&members);
            }
            substitution.bind(var, value);
        }
        let term = substitution.apply(store, seed);
        if tape.below(4) < 3 {
            term
        } else {
            self.context(store, tape, term, depth)
        }
    }

    fn context(
        &self,
        store: &mut Store<'_>,
        tape: &mut Tape<'_>,
        term: TermId,
        depth: usize,
    ) -> TermId {
        let context = self.term(store, tape, depth);
        let places = term_positions(store, context);
        if places.is_empty() {
            return term;
        }
        store.replace_at(context, &tape.pick(&places).0, term)
    }

    /// Terms to try in place of one that fails a test, all less than it. Its near variants come
    /// first. Small overlaps follow, for a term that fails although none of its variants does.
    pub fn smaller(&self, store: &mut Store<'_>, term: TermId) -> Vec<TermId> {
        if store.size(term) >= TOO_LARGE_TO_SHRINK {
            return Vec::new();
        }
        let mut smaller = IndexSet::new();
        let variants = self.variants(store, term);
        let overlaps = self
            .small_overlaps
            .get_or_init(|| self.draw_small_overlaps(store));
        for mut candidates in [variants, overlaps.clone()] {
            candidates.retain(|&candidate| self.compare(store, candidate, term).is_lt());
            candidates.sort_by(|&a, &b| self.compare(store, a, b));
            smaller.extend(candidates);
        }
        smaller.into_iter().collect()
    }

    /// The order in which terms shrink. Of two terms of one size, the one with more generic constants
    /// is less, since its fork says more about the rules.
    fn compare(&self, store: &Store<'_>, a: TermId, b: TermId) -> Ordering {
        let generic = |term| {
            let nodes = store.postorder(term).into_iter();
            nodes.filter(|node| self.generic.contains(node)).count()
        };
        let by_size = store.size(a).cmp(&store.size(b));
        by_size
            .then_with(|| generic(b).cmp(&generic(a)))
            .then_with(|| store.compare(a, b))
    }

    fn draw_small_overlaps(&self, store: &mut Store<'_>) -> Vec<TermId> {
        let mut random = fastrand::Rng::with_seed(0);
        let mut choose = |bound| random.usize(..bound);
        let overlap = |_| self.overlap_with_values_of(0, store, &mut Tape::Asked(&mut choose));
        (0..SHRINKING_OVERLAPS).map(overlap).collect()
    }

    /// The subterms of a term, and the term with a subterm replaced by a part of it or by a constant.
    fn variants(&self, store: &mut Store<'_>, term: TermId) -> Vec<TermId> {
        let mut candidates = Vec::new();
        for (path, node) in term_positions(store, term) {
            let head = store.head(node);
            let args = store.args(node).to_vec();
            let mut replacements: Vec<TermId> = args
                .iter()
                .chain(self.constants.iter().take(SHRINKING_CONSTANTS))
                .copied()
                .filter(|&other| store.number(other).is_none())
                .collect();
            if args.len() > 2 && store.signature.is_assoc(head) {
                for index in 0..args.len() {
                    let others = [&args[..index], &args[index + 1..]].concat();
                    replacements.push(store.apply(head, &others));
                }
            }
            candidates.push(node);
            for replacement in replacements {
                candidates.push(store.replace_at(term, &path, replacement));
                // Changing every copy keeps a non-linear rule applicable.
                candidates.push(store.map(term, |_, other| (other == node).then_some(replacement)));
            }
        }
        candidates
    }
}

/// The rules of the last file, if that is the user's and other files have rules too.
fn added_rules<'t>(rules: &[&'t FlatRule]) -> Vec<&'t FlatRule> {
    let Some(last) = rules.last().filter(|last| bundled_origin(last).is_none()) else {
        return Vec::new();
    };
    let (added, imported): (Vec<_>, Vec<_>) =
        rules.iter().partition(|rule| rule.file() == last.file());
    if imported.is_empty() {
        Vec::new()
    } else {
        added
    }
}

/// The subterms that are neither variables nor weights, each with its path.
fn term_positions(store: &Store<'_>, term: TermId) -> Vec<(Vec<usize>, TermId)> {
    let mut places = positions(store, term);
    places.retain(|&(_, node)| store.number(node).is_none());
    places
}
