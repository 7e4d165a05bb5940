//! Rules that never fire, because something else always rewrites their left side first.
//!
//! The engines work innermost first, and then in the order of the file. So a rule is out of reach
//! if each instance of its left side has arithmetic left to do, a redex below its root, or a redex
//! of an earlier rule. Another rule's guards count only where they are sure to hold of every
//! instance. So a rule that is reported never fires, but one that several rules cover case by case
//! is missed.

use std::borrow::Cow;
use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Analysis, BRIEF_WORK, Remark};
use crate::engine::direct::string_alphabet;
use crate::engine::matching::{Extent, Match, Matcher, Pattern};
use crate::error::Result;
use crate::limits::{Budget, Limits};
use crate::notation::group::Alphabet;
use crate::term::{Arithmetic, Domain, Head, Number, Store, TermId, Var};
use crate::theory::{Class, FlatRule, Guard, Rule, Theory};
use crate::words::{IndexAutomaton, WordRule};

/// The work for one left side, so that a hard match leaves time for the others.
const SIDE_WORK: u64 = 20_000;
/// A longer word is not written out for the sake of a note.
const LONGEST_WORD: u64 = 10_000;
/// The matches of one rule at one node among which one with sure guards is looked for.
const MOST_MATCHES: usize = 64;

/// What goes before a rule.
#[derive(Clone, Copy)]
enum Obstacle {
    Arithmetic,
    /// By its position among the rules as they were written.
    Rule(usize),
}

/// The obstacles of some rules, by the positions of those.
type Obstacles = FxHashMap<usize, Obstacle>;

impl Analysis<'_> {
    /// A remark on each rule that never fires, apart from those of bundled theories, and on each
    /// that misses the multiples of the polynomial on its left. The search takes a few milliseconds
    /// at most, so in a very large file [`lints`](Self::lints) can find more.
    pub fn unreachable_rules(&self) -> Vec<Remark> {
        let rules = &self.theory.written;
        let is_own = |&index: &usize| bundled_origin(&rules[index]).is_none();
        let own = Vec::from_iter((0..rules.len()).filter(is_own));
        let mut remarks = self.unreachable_among(&own, BRIEF_WORK);
        remarks.extend(self.would_be_relations(&own));
        remarks
    }

    /// The members of a family are remarked on only if none of them fires.
    pub(super) fn unreachable_among(&self, suspects: &[usize], work: u64) -> Vec<Remark> {
        let theory = self.theory;
        let rules = &theory.written;
        // An identity also applies to the input as it was given, and a relation is no written rule.
        let is_run = |&index: &usize| !rules[index].is_identity() && !rules[index].implied;
        let suspects = Vec::from_iter(suspects.iter().copied().filter(is_run));
        if suspects.is_empty() {
            return Vec::new();
        }
        let mut found = Obstacles::default();
        // A search that meets a limit keeps what it has found.
        let _ = self.budget().attempt(work, |budget| {
            match string_alphabet(theory, self.one_way()) {
                Some(alphabet) => search_words(theory, alphabet, &suspects, &mut found, budget),
                None => search_terms(theory, &suspects, &mut found, budget),
            }
        });
        suspects
            .chunk_by(|&a, &b| rules[a].origin == rules[b].origin)
            .filter(|family| family.iter().all(|index| found.contains_key(index)))
            .map(|family| self.never_fires(&rules[family[0]], found[&family[0]]))
            .collect()
    }

    fn never_fires(&self, rule: &Rule, obstacle: Obstacle) -> Remark {
        let mut message = format!("`{}` never fires: ", rule.name);
        match obstacle {
            Obstacle::Arithmetic => {
                message += "the arithmetic on its left side is always done first"
            }
            Obstacle::Rule(index) => {
                let Rule { name, origin, .. } = &self.theory.written[index];
                message += &format!("`{name}` ({origin}) always applies first");
                if let Ok(Some(Some(expanded))) = self
                    .budget()
                    .attempt(SIDE_WORK, |budget| self.expanded_left(rule, budget))
                {
                    message += &format!("; its left side becomes `{expanded}`");
                }
            }
        }
        Remark {
            kind: "shadowed",
            origin: rule.origin.clone(),
            message,
        }
    }

    /// In a theory of polynomials, the form in which the rules would meet the left side.
    fn expanded_left(&self, rule: &Rule, budget: &Budget<'_>) -> Result<Option<String>> {
        let theory = self.theory;
        if !theory.is_polynomial() {
            return Ok(None);
        }
        let mut store = Store::new(&theory.signature);
        let left = store.import(&rule.left);
        let expanded = self.stepper()?.normalize(&mut store, left, budget)?;
        let expanded = store.export(expanded);
        let text = theory.show(&expanded, &rule.variables, crate::Style::Text)?;
        Ok(Some(text))
    }
}

/// The bundled theory that a rule comes from.
pub(super) fn bundled_origin(rule: &Rule) -> Option<&'static str> {
    let mut names = Theory::bundled().map(|(name, _)| name);
    names.find(|&name| name == rule.file())
}

/// Reads each left side as the direct engine would, and sees which rule ends first.
fn search_words(
    theory: &Theory,
    alphabet: &Alphabet,
    suspects: &[usize],
    found: &mut Obstacles,
    budget: &Budget<'_>,
) -> Result<()> {
    let limits = Limits {
        size: LONGEST_WORD,
        ..budget.limits.clone()
    };
    let mut sides = Vec::new();
    for (index, rule) in theory.written.iter().enumerate() {
        if let (false, Ok(left)) = (rule.is_identity(), alphabet.word(&rule.left, &limits)) {
            budget.spend(left.len())?;
            sides.push((index, left));
        }
    }
    // A letter is innermost, so its own rules come first.
    sides.sort_by_key(|(_, left)| left.len() > 1);
    let rules = sides.iter().map(|(_, left)| WordRule {
        left: left[..].into(),
        ..WordRule::default()
    });
    let automaton = IndexAutomaton::new(alphabet.len(), rules.collect(), budget)?;
    for (index, left) in &sides {
        let mut state = IndexAutomaton::START;
        let first = left.iter().find_map(|&letter| {
            state = automaton.next(state, letter);
            automaton.rule_at(state).map(|rule| sides[rule].0)
        });
        if let Some(first) = first.filter(|first| first != index)
            && suspects.binary_search(index).is_ok()
        {
            found.insert(*index, Obstacle::Rule(first));
        }
    }
    Ok(())
}

fn search_terms(
    theory: &Theory,
    suspects: &[usize],
    found: &mut Obstacles,
    budget: &Budget<'_>,
) -> Result<()> {
    let rules = theory.rules()?;
    let mut store = Store::new(&theory.signature);
    let index = LeftSides::new(rules, &mut store, budget)?;
    // Users add their rules at the end, so those go first in case the work runs out.
    for &suspect in suspects.iter().rev() {
        let start = rules.partition_point(|rule| rule.source < suspect);
        let end = rules.partition_point(|rule| rule.source <= suspect);
        // The rule fires if one of its instances at units does.
        let obstacles = budget.attempt(SIDE_WORK, |budget| {
            (start..end)
                .map(|instance| index.obstacle(instance, &mut store, budget))
                .collect::<Result<Option<Vec<_>>>>()
        })?;
        if let Some(Some(obstacles)) = obstacles {
            found.insert(suspect, obstacles[0]);
        }
    }
    Ok(())
}

/// The one-way rules, each filed under the rarest symbol of its left side. Only a term with that
/// symbol can hold its redex, so most pairs of rules are never compared.
struct LeftSides<'t> {
    rules: &'t [FlatRule],
    by_rarest: FxHashMap<Head, Vec<usize>>,
    /// Without their guards, which the matcher cannot ask of another rule's variables.
    patterns: Vec<OnceCell<Pattern<'t>>>,
}

impl<'t> LeftSides<'t> {
    fn new(rules: &'t [FlatRule], store: &mut Store<'_>, budget: &Budget<'_>) -> Result<Self> {
        let mut counts = FxHashMap::<Head, usize>::default();
        let mut sides = Vec::new();
        for (index, rule) in rules.iter().enumerate() {
            let left = &rule.left;
            budget.spend(left.len())?;
            if !rule.is_identity() && rule.is_usable() {
                let heads = left.ids().map(|node| store.adopt(left, left.head(node)));
                let heads = Vec::from_iter(heads.filter(|head| head.var().is_none()));
                for &head in &heads {
                    *counts.entry(head).or_default() += 1;
                }
                sides.push((index, heads));
            }
        }
        let mut by_rarest = FxHashMap::<Head, Vec<usize>>::default();
        for (index, heads) in sides {
            if let Some(rarest) = heads.into_iter().min_by_key(|head| counts[head]) {
                by_rarest.entry(rarest).or_default().push(index);
            }
        }
        Ok(Self {
            rules,
            by_rarest,
            patterns: rules.iter().map(|_| OnceCell::new()).collect(),
        })
    }

    fn pattern(&self, index: usize, store: &Store<'_>) -> &Pattern<'t> {
        self.patterns[index].get_or_init(|| {
            let rule = &self.rules[index];
            let guards = 0..rule.guards.len();
            let bare = guards.fold(Cow::Borrowed(rule), |rule, _| {
                Cow::Owned(rule.without_guard(0))
            });
            Pattern::new(bare, store.signature)
        })
    }

    fn obstacle(
        &self,
        index: usize,
        store: &mut Store<'_>,
        budget: &Budget<'_>,
    ) -> Result<Option<Obstacle>> {
        let rule = &self.rules[index];
        budget.spend(rule.left.len())?;
        budget.memory(store.bytes())?;
        let left = store.import(&rule.left);
        let nodes = store.eager_subterms(left);
        let redex = Redex::new(rule, store, &nodes);
        if nodes.iter().any(|&node| redex.computes(store, node, None)) {
            return Ok(Some(Obstacle::Arithmetic));
        }
        let heads = FxHashSet::from_iter(nodes.iter().map(|&node| store.head(node)));
        let filed = heads.iter().filter_map(|head| self.by_rarest.get(head));
        let mut others = Vec::from_iter(filed.flatten().copied());
        others.sort_unstable();
        budget.spend(nodes.len() * others.len() / 8)?;
        for &node in &nodes {
            let width = store.args(node).len();
            for &other in &others {
                let candidate = &self.rules[other];
                if candidate.left.head(candidate.left.root) != store.head(node) {
                    continue;
                }
                for Match { values, extent } in self.matches(other, store, node, budget)? {
                    let ends_sooner = matches!(extent, Extent::Run(run) if run.end < width);
                    let values = Vec::from_iter(values.iter().map(|value| value.term(store)));
                    if (node != left || ends_sooner || other < index)
                        && redex.ensures_guards(store, candidate, &values)
                    {
                        return Ok(Some(Obstacle::Rule(candidate.source)));
                    }
                }
            }
        }
        Ok(None)
    }

    fn matches(
        &self,
        rule: usize,
        store: &Store<'_>,
        node: TermId,
        budget: &Budget<'_>,
    ) -> Result<Vec<Match>> {
        let mut found = Vec::new();
        budget.spend(1)?;
        let mut matcher = Matcher::new(self.pattern(rule, store), store, budget);
        matcher.anywhere(store.args(node), &mut |matcher, extent| {
            found.push(matcher.keep(extent)?);
            Ok(found.len() == MOST_MATCHES)
        })?;
        Ok(found)
    }
}

/// What holds of every term that a rule could rewrite.
struct Redex<'t> {
    rule: &'t FlatRule,
    /// The variables that cannot be numbers, as the node above them would have been computed.
    non_numbers: Vec<Var>,
}

impl<'t> Redex<'t> {
    fn new(rule: &'t FlatRule, store: &Store<'_>, nodes: &[TermId]) -> Self {
        let mut redex = Self {
            rule,
            non_numbers: Vec::new(),
        };
        if store.signature.numbers().is_some() {
            let would_compute = |&var: &Var| {
                let mut nodes = nodes.iter();
                nodes.any(|&node| redex.computes(store, node, Some(var)))
            };
            redex.non_numbers = rule.vars().filter(would_compute).collect();
        }
        redex
    }

    /// Whether a node always has arithmetic to do, supposing also that `numeric` is a number.
    fn computes(&self, store: &Store<'_>, node: TermId, numeric: Option<Var>) -> bool {
        let head = store.head(node);
        let Some(operation) = store.signature.arithmetic(head) else {
            return false;
        };
        let is_number = |&arg: &TermId| match store.head(arg).var() {
            Some(var) => numeric == Some(var) || self.rule.is_number(var),
            None => store.number(arg).is_some(),
        };
        let args = store.args(node);
        let last = args.last().and_then(|&last| store.number(last));
        let is_rational = store.signature.domain() == Some(&Domain::Rational);
        let has_value = match operation {
            Arithmetic::Divide => is_rational && last.is_some_and(|last| *last != Number::ZERO),
            Arithmetic::Power => {
                last.is_some_and(|last| last.is_integer() && *last >= Number::ZERO)
            }
            Arithmetic::Remainder => false,
            _ => true,
        };
        has_value
            && match (
                store.signature.is_assoc(head),
                store.signature.is_comm(head),
            ) {
                (true, true) => args.iter().filter(|arg| is_number(arg)).count() >= 2,
                (true, false) => args.windows(2).any(|pair| pair.iter().all(is_number)),
                (false, _) => args.iter().all(is_number),
            }
    }

    /// Whether the guards of another rule hold of these parts of the left side, in every instance.
    fn ensures_guards(&self, store: &mut Store<'_>, other: &FlatRule, values: &[TermId]) -> bool {
        other.guards.iter().all(|guard| match guard {
            Guard::Member(var) => {
                let mut operators = other.member_of(*var);
                operators.all(|op| match store.head(values[var.index()]).var() {
                    Some(own) => {
                        self.rule.member_of(own).any(|known| known == op)
                            || self.classes(own).any(|(_, negated)| !negated)
                    }
                    None => store.members(op.into(), &values[var.index()]).len() == 1,
                })
            }
            Guard::Is {
                var,
                class,
                negated,
            } => self.is_in(store, values[var.index()], class) == Some(!negated),
            Guard::Compare {
                left,
                relation,
                right,
            } => {
                let [a, b] = [left, right].map(|side| store.instantiate(side, values));
                // A number is its own normal form, and so is a constant that the redex holds.
                let is_settled = |term: TermId| {
                    let is_constant =
                        store.args(term).is_empty() && store.head(term).var().is_none();
                    let is_reached =
                        values.contains(&term) && !store.signature.has_lazy_arguments();
                    store.number(term).is_some() || (is_constant && is_reached)
                };
                if is_settled(a) && is_settled(b) {
                    return relation.holds_of(store, a, b);
                }
                self.rule.conditions().any(|(left, own, right)| {
                    own == *relation && store.import(left) == a && store.import(right) == b
                })
            }
        })
    }

    /// The classes that the rule's guards put a variable in, or with `true` outside of.
    fn classes(&self, of: Var) -> impl Iterator<Item = (&Class, bool)> {
        self.rule
            .guards
            .iter()
            .filter_map(move |guard| match guard {
                Guard::Is {
                    var,
                    class,
                    negated,
                } if *var == of => Some((class, *negated)),
                _ => None,
            })
    }

    /// Whether a part of the left side belongs to a class; `None` if that depends on the instance.
    fn is_in(&self, store: &Store<'_>, term: TermId, class: &Class) -> Option<bool> {
        let head = store.head(term);
        let Some(var) = head.var() else {
            return Some(class.contains(store, head, store.args(term).len()));
        };
        if class.is_within(&Class::Number) && self.non_numbers.contains(&var) {
            return Some(false);
        }
        self.classes(var)
            .find_map(|(known, negated)| match negated {
                false => known.is_within(class).then_some(true),
                true => class.is_within(known).then_some(false),
            })
    }
}
