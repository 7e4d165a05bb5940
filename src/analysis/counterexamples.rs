//! Random theories that loop or fork by construction, on which no technique may find a proof.
//!
//! A derivation is drawn first, and the rules are then read off its steps: each is the part of the
//! term that changes, with some subterms made variables and with guards that their values satisfy.
//! A theory is handed out only after the derivation has been replayed in the loaded rules.

use fastrand::Rng;

use crate::engine::stepper::{Stepper, Strategy};
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::logic::unify::{Substitution, variables};
use crate::term::{Store, TermId, Var};
use crate::{Limits, Loader, Source, Style, Theory};

/// The work to replay a derivation, whose guards may run into the loop itself.
const REPLAY_WORK: u64 = 20_000;
const LONGEST_DERIVATION: usize = 20;
/// The variable that grows from one round of a loop to the next.
const GROWING: Var = Var(0);
/// The constants that random terms are made of.
const CONSTANTS: [&str; 3] = ["a", "b", "c"];
/// Constants that only one step uses each, so that the steps seldom disturb one another.
const MARKERS: [&str; 6] = ["m", "n", "o", "p", "q", "r"];

/// A theory with a known defect.
pub(super) struct Counterexample {
    pub text: String,
    pub theory: Theory,
}

/// The seeds to try: so many, or as many as `CANONRY_TEST_THEORIES` says.
pub(super) fn seeds(default: u64) -> std::ops::Range<u64> {
    let setting = |name| Some(std::env::var(name).ok()?.parse::<u64>().unwrap());
    let first = setting("CANONRY_TEST_SEED").unwrap_or(0);
    first..first + setting("CANONRY_TEST_THEORIES").unwrap_or(default)
}

/// Fails with the shortest of the failures, if there is one.
pub(super) fn assert_none(failures: &[String]) {
    if let Some(shortest) = failures.iter().min_by_key(|failure| failure.len()) {
        panic!("{} failed: {shortest}", failures.len());
    }
}

impl Counterexample {
    pub fn load(text: String) -> Option<Self> {
        let limits = Limits {
            time: None,
            ..Limits::default()
        };
        let source = Source::new("test.rules", text.clone());
        let theory = Loader::new().limits(limits).load_source(source).ok()?;
        Some(Self { text, theory })
    }

    /// The theory without the rule that was added last, and so most often without its defect.
    pub fn without_last_rule(&self) -> Self {
        let (rest, _) = self.text.trim_end().rsplit_once('\n').unwrap();
        Self::load(rest.to_owned()).unwrap()
    }

    /// A theory with a derivation from a term to one that holds an instance of it.
    pub fn looping(seed: u64) -> Option<Self> {
        Builder::run(seed, |builder| {
            let may_grow = builder.kind.has_variables() && builder.random.bool();
            let cycle = builder.cycle(may_grow)?;
            let looping = builder.replay(&cycle.terms)?;
            match cycle.rule_at_root {
                Some(rule) if builder.kind == Kind::Attributes && builder.chance(15) => {
                    builder.move_into_guard(rule)
                }
                _ => Some(looping),
            }
        })
    }

    /// A theory in which some term has two normal forms.
    pub fn forking(seed: u64) -> Option<Self> {
        Builder::run(seed, |builder| {
            if builder.kind.has_variables() && builder.chance(25) {
                builder.fork_by_a_loop()
            } else {
                builder.fork_by_an_overlap()
            }
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Plain,
    /// Terms with laws, units, lazy arguments, numbers and guards.
    Attributes,
    Words,
    Polynomials,
}

impl Kind {
    fn has_variables(self) -> bool {
        matches!(self, Self::Plain | Self::Attributes)
    }

    /// The start of a rule file, which declares every symbol that the rules may use.
    fn declarations(self, random: &mut Rng) -> String {
        let names = CONSTANTS.iter().chain(&MARKERS);
        let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
        let laws = ["", " comm", " assoc", " assoc comm", " assoc comm"];
        let mut lines = match self {
            Self::Plain => vec!["op f/2\nop g/2\nop h/1".to_owned()],
            Self::Attributes => {
                let mut lines = vec![
                    format!("op f/2{}{}", pick(&laws), pick(&["", "", " unit e"])),
                    format!(
                        "op g/2{}",
                        pick(&["", " comm", " assoc", " assoc comm", " lazy 2"])
                    ),
                    format!("op h/1{}", pick(&["", "", "", " cost 3", " lazy 1"])),
                ];
                if let numbers @ "numbers integer" = pick(&["", "", "", "numbers integer"]) {
                    let unit = pick(&["", " unit 0"]);
                    lines.push(format!("{numbers}\nop +/2{}{unit}", pick(&laws)));
                }
                lines
            }
            Self::Words => {
                let letters = Vec::from_iter(names.copied()).join(" ");
                let law = pick(&["", "", "op */2 comm\n"]);
                return format!("monoid {letters}\n{law}");
            }
            Self::Polynomials => vec![pick(&["import ring", "import algebra"]).to_owned()],
        };
        lines.extend(names.map(|name| format!("op {name}/0")));
        if self.has_variables() {
            lines.push("op s/1\nop k/1\nop eq/2\nop yes/0\nop no/0".to_owned());
        }
        lines.join("\n") + "\n"
    }
}

/// A subterm, or some members of a flat one.
struct Site {
    path: Vec<usize>,
    node: TermId,
    part: TermId,
}

struct Rule {
    sides: Pair,
    guards: Vec<String>,
}

/// A derivation whose last term is an instance of its first, in a context.
struct Cycle {
    terms: Vec<TermId>,
    /// The context, with [`GROWING`] in its hole.
    context: TermId,
    /// The rule that rewrites a whole term of the derivation, if the builder knows of one.
    rule_at_root: Option<usize>,
}

struct Builder<'t> {
    random: Rng,
    kind: Kind,
    declarations: &'t Counterexample,
    store: Store<'t>,
    rules: Vec<Rule>,
    markers_used: usize,
}

impl<'t> Builder<'t> {
    fn run(
        seed: u64,
        build: impl FnOnce(&mut Builder<'_>) -> Option<Counterexample>,
    ) -> Option<Counterexample> {
        let mut random = Rng::with_seed(seed);
        let kind = match random.u8(..100) {
            0..20 => Kind::Plain,
            20..85 => Kind::Attributes,
            85..95 => Kind::Words,
            _ => Kind::Polynomials,
        };
        let declarations = Counterexample::load(kind.declarations(&mut random)).unwrap();
        build(&mut Builder {
            random,
            kind,
            declarations: &declarations,
            store: Store::new(&declarations.theory.signature),
            rules: Vec::new(),
            markers_used: 0,
        })
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn apply(&mut self, name: &str, args: &[TermId]) -> TermId {
        let symbol = self.store.signature.find(name).unwrap();
        self.store.apply(symbol, args)
    }

    fn read(&mut self, text: &str) -> TermId {
        let tree = self.declarations.theory.read(text).unwrap();
        self.store.import(&tree)
    }

    fn show(&self, term: TermId) -> String {
        let names = ["$v", "$x", "$y"].map(str::to_owned);
        let tree = self.store.export(term);
        let theory = &self.declarations.theory;
        theory.show(&tree, &names, Style::Text).unwrap()
    }

    fn has_numbers(&self) -> bool {
        self.kind == Kind::Attributes && self.store.signature.numbers().is_some()
    }

    fn is_ground(&self, term: TermId) -> bool {
        variables(&self.store, &[term]).is_empty()
    }

    fn constant(&mut self) -> TermId {
        let name = self.pick(&CONSTANTS);
        self.apply(name, &[])
    }

    fn marker(&mut self) -> TermId {
        self.markers_used += 1;
        self.apply(MARKERS[self.markers_used % MARKERS.len()], &[])
    }

    /// A random operator on `term`, with `other` as its second argument if it takes one.
    fn wrap(&mut self, term: TermId, other: TermId) -> TermId {
        let name = if !self.kind.has_variables() {
            "*"
        } else if self.has_numbers() && self.chance(30) {
            "+"
        } else {
            self.pick(&["f", "f", "f", "g", "h", "s"])
        };
        match name {
            "h" | "s" => self.apply(name, &[term]),
            _ if self.random.bool() => self.apply(name, &[term, other]),
            _ => self.apply(name, &[other, term]),
        }
    }

    /// A term with up to so many operators above `core`, and with parts of `pool` beside it.
    fn around(&mut self, core: TermId, operators: usize, pool: &[TermId]) -> TermId {
        let mut term = core;
        for _ in 0..operators {
            let other = match self.random.u8(..10) {
                0..4 if !pool.is_empty() => self.pick(pool),
                4 if self.has_numbers() => self.read("2"),
                5 | 6 => {
                    let leaves = [self.constant(), self.constant()];
                    self.wrap(leaves[0], leaves[1])
                }
                _ => self.constant(),
            };
            term = self.wrap(term, other);
        }
        term
    }

    /// A random place where a rule may apply. With `enters_lazy`, any place.
    fn site(&mut self, term: TermId, enters_lazy: bool) -> Site {
        let signature = self.store.signature;
        let mut path = Vec::new();
        let mut node = term;
        while !self.store.args(node).is_empty() && self.chance(55) {
            let index = self.random.usize(..self.store.args(node).len());
            if !enters_lazy && signature.is_lazy(self.store.head(node), index) {
                break;
            }
            path.push(index);
            node = self.store.args(node)[index];
        }
        let part = self.part_of(node);
        Site { path, node, part }
    }

    fn part_of(&mut self, node: TermId) -> TermId {
        let head = self.store.head(node);
        let mut members = self.store.args(node).to_vec();
        if !self.store.signature.is_assoc(head) || members.len() < 3 || self.chance(25) {
            return node;
        }
        if self.store.signature.is_comm(head) {
            self.random.shuffle(&mut members);
        }
        let length = self.random.usize(2..members.len());
        let start = self.random.usize(..=members.len() - length);
        self.store.apply(head, &members[start..][..length])
    }

    fn fill(&mut self, term: TermId, site: &Site, new: TermId) -> TermId {
        let node = replace_part(&mut self.store, site.node, site.part, new);
        self.store.replace_at(term, &site.path, node)
    }

    /// Adds a rule of which `left => right` is an instance.
    fn add_rule(&mut self, left: TermId, right: TermId) {
        let mut sides = Pair { left, right };
        let mut guards = Vec::new();
        for number in 1..=2 {
            let site = self.site(sides.left, true);
            let is_fresh = variables(&self.store, &[site.part])
                .iter()
                .all(|&var| var == GROWING);
            if !self.kind.has_variables() || site.part == sides.left || !is_fresh {
                continue;
            }
            let variable = self.store.variable(number);
            sides.left = self.fill(sides.left, &site, variable);
            if self.random.bool() {
                sides.left = replace_everywhere(&mut self.store, sides.left, site.part, variable);
            }
            sides.right = replace_everywhere(&mut self.store, sides.right, site.part, variable);
            if self.kind == Kind::Attributes && self.is_ground(site.part) && self.random.bool() {
                guards.push(self.guard(variable, site.part));
            }
        }
        self.rules.push(Rule { sides, guards });
    }

    /// A guard on `variable` that is likely to hold of `value`. The replay tells whether it does.
    fn guard(&mut self, variable: TermId, value: TermId) -> String {
        let [x, text] = [variable, value].map(|term| self.show(term));
        let mut guards = vec![
            format!("member({x})"),
            format!("member({x})"),
            format!("{x} = {text}"),
            format!("{x} != {}", self.pick(&CONSTANTS)),
            format!("{x} < k(k({text}))"),
            format!("{x} >= {text}"),
        ];
        if self.store.number(value).is_some() {
            guards = vec![format!("number({x})"), format!("integer({x})")];
            guards.push(format!("{x} < 5"));
        } else if self.store.args(value).is_empty() {
            guards.push(format!("constant({x})"));
            guards.push(format!("{x} in ({text}, yes)"));
            guards.push(format!("not {x} in ({})", self.pick(&CONSTANTS)));
        } else {
            guards.extend([format!("not constant({x})"), format!("not constant({x})")]);
        }
        if self.has_numbers() {
            guards.push(format!("not number({x})"));
        }
        guards.swap_remove(self.random.usize(..guards.len()))
    }

    /// Adds a rule that rewrites `term` at `site`, and gives the result.
    fn step_forwards(&mut self, term: TermId, site: &Site) -> TermId {
        let mut pool = self.store.postorder(site.part);
        pool.pop();
        let unit = self.store.signature.find("e");
        let core = match (self.random.u8(..10), unit) {
            _ if !self.is_ground(site.part) => self.store.variable(GROWING.index()),
            (0..4, _) if !pool.is_empty() => self.pick(&pool),
            (4, Some(unit)) => self.store.leaf(unit),
            (5, _) if self.has_numbers() => self.read("1"),
            (6, _) => self.constant(),
            _ => self.marker(),
        };
        let operators = self.pick(&[0, 0, 1, 1, 2]);
        let reduct = self.around(core, operators, &pool);
        self.add_rule(site.part, reduct);
        self.fill(term, site, reduct)
    }

    /// Adds a rule by which some term is rewritten to `term`, and gives that term.
    fn step_backwards(&mut self, term: TermId) -> TermId {
        let site = self.site(term, false);
        let marker = self.marker();
        let unit = self.store.signature.find("e");
        let before = if self.store.number(site.part).is_some() {
            // The step is followed by arithmetic.
            let one = self.read("1");
            let less = self.apply("-", &[site.part, one]);
            self.add_rule(marker, less);
            self.apply("+", &[marker, one])
        } else if let Some(unit) = unit.filter(|_| self.chance(30)) {
            // The step is followed by the dropping of a unit.
            let unit = self.store.leaf(unit);
            self.add_rule(marker, unit);
            self.apply("f", &[site.part, marker])
        } else {
            let redex = match self.random.u8(..3) {
                0 if self.is_ground(site.part) => marker,
                1 if self.kind.has_variables() => self.apply("k", &[site.part]),
                _ => self.wrap(site.part, marker),
            };
            self.add_rule(redex, site.part);
            redex
        };
        self.fill(term, &site, before)
    }

    /// The two terms without some of the context that they share.
    fn narrow(&mut self, mut step: Pair) -> Pair {
        while self.store.head(step.left) == self.store.head(step.right) && self.chance(75) {
            let head = self.store.head(step.left);
            let mut left = self.store.args(step.left).to_vec();
            let mut right = self.store.args(step.right).to_vec();
            if left.len() < 2 || !self.store.signature.is_assoc(head) {
                break;
            }
            let is_comm = self.store.signature.is_comm(head);
            let is_shared = |&(i, j): &(usize, usize)| {
                let is_at_an_end = i + j == 0 || (i + 1, j + 1) == (left.len(), right.len());
                left[i] == right[j] && (is_comm || is_at_an_end)
            };
            let mut places = (0..left.len()).flat_map(|i| (0..right.len()).map(move |j| (i, j)));
            let Some((i, j)) = places.find(is_shared) else {
                break;
            };
            left.remove(i);
            right.remove(j);
            step.left = self.store.apply(head, &left);
            step.right = self.store.apply(head, &right);
        }
        step
    }

    /// Walks forwards from a term and backwards from an instance of it in a context, and adds a
    /// rule for the step between the two walks.
    fn cycle(&mut self, may_grow: bool) -> Option<Cycle> {
        let hole = self.store.variable(GROWING.index());
        let core = if may_grow { hole } else { self.constant() };
        let operators = self.random.usize(1..=3);
        let first = self.around(core, operators, &[]);
        let other = self.constant();
        let grown = self.wrap(hole, other);
        let instance = Substitution::of(GROWING, grown).apply(&mut self.store, first);

        // The context has no numbers, as those would change the instance from round to round.
        let mut context = hole;
        let root = self.store.head(first);
        if self.store.signature.is_assoc(root) && self.random.bool() {
            // The instance is then no subterm, but a part of a flat node.
            let mut members = [hole, self.constant()];
            self.random.shuffle(&mut members);
            context = self.store.apply(root, &members);
        }
        for _ in 0..self.pick(&[0, 1, 1, 2, 2]) {
            let other = self.constant();
            context = self.wrap(context, other);
        }
        if !self.store.eager_subterms(context).contains(&hole) {
            return None;
        }
        let last = Substitution::of(GROWING, instance).apply(&mut self.store, context);

        let mut terms = vec![first];
        for _ in 0..self.pick(&[0, 0, 1, 2]) {
            let term = terms[terms.len() - 1];
            let site = self.site(term, false);
            terms.push(self.step_forwards(term, &site));
        }
        let mut ending = vec![last];
        for _ in 0..self.pick(&[0, 1, 1, 2]) {
            ending.insert(0, self.step_backwards(ending[0]));
        }
        let whole = Pair {
            left: terms[terms.len() - 1],
            right: ending[0],
        };
        let step = self.narrow(whole);
        let rule_at_root = (step == whole).then_some(self.rules.len());
        self.add_rule(step.left, step.right);
        terms.extend(ending);
        Some(Cycle {
            terms,
            context,
            rule_at_root,
        })
    }

    /// Makes a rule evaluate its right side in a guard, so that the loop is one of nested guards.
    fn move_into_guard(&mut self, rule: usize) -> Option<Counterexample> {
        let guard = format!("{} != yes", self.show(self.rules[rule].sides.right));
        self.rules[rule].guards.push(guard);
        self.rules[rule].sides.right = self.apply("no", &[]);
        self.finish()
    }

    /// Huet's fork: if `t` rewrites to `C[t]`, then `eq(t, t)` matches both `eq($x, $x)` and, later,
    /// `eq($x, C[$x])`, although those two do not overlap.
    fn fork_by_a_loop(&mut self) -> Option<Counterexample> {
        let cycle = self.cycle(false)?;
        let x = self.store.variable(GROWING.index());
        let first = cycle.terms[0];
        let [yes, no] = ["yes", "no"].map(|name| self.apply(name, &[]));
        for (second, right) in [(x, yes), (cycle.context, no)] {
            let left = self.apply("eq", &[x, second]);
            self.rules.push(Rule {
                sides: Pair { left, right },
                guards: Vec::new(),
            });
        }
        let in_eq = |&term: &TermId| self.apply("eq", &[first, term]);
        let mut to_no = Vec::from_iter(cycle.terms.iter().map(in_eq));
        to_no.push(no);
        self.replay(&[to_no[0], yes])?;
        self.replay(&to_no)
    }

    /// Two steps from one term, which often share a part of their redexes.
    fn fork_by_an_overlap(&mut self) -> Option<Counterexample> {
        let core = self.constant();
        let operators = self.random.usize(1..=4);
        let peak = self.around(core, operators, &[]);
        let outer = self.site(peak, false);
        let mut inner = self.site(outer.node, false);
        inner.path = [&outer.path[..], &inner.path].concat();
        let ends = [outer, inner].map(|site| self.step_forwards(peak, &site));
        self.replay(&[peak, ends[0]])?;
        let forking = self.replay(&[peak, ends[1]])?;
        let forms = self.in_theory(&forking.theory, &ends, |stepper, store, ends, budget| {
            let normal_form = |&end: &TermId| {
                let strategy = Strategy::Innermost;
                let steps = stepper.derive(store, end, strategy, LONGEST_DERIVATION, budget);
                Some(steps.ok()??.last().map_or(end, |step| step.after))
            };
            ends.iter().map(normal_form).collect::<Option<Vec<_>>>()
        })?;
        (forms[0] != forms[1]).then_some(forking)
    }

    /// The theory of the rules so far; `None` if one of them is no valid rule.
    fn finish(&self) -> Option<Counterexample> {
        let mut text = self.declarations.text.clone();
        for Rule { sides, guards } in &self.rules {
            let [left, right] = [sides.left, sides.right].map(|side| self.show(side));
            let keyword = if guards.is_empty() { "" } else { " if " };
            text += &format!(
                "rule step: {left} => {right}{keyword}{}\n",
                guards.join(", ")
            );
        }
        Counterexample::load(text)
    }

    /// The same, if its rules take each of the terms to the next.
    fn replay(&self, terms: &[TermId]) -> Option<Counterexample> {
        let loaded = self.finish()?;
        self.in_theory(&loaded.theory, terms, |stepper, store, terms, budget| {
            stepper.steps_through(store, terms, budget).ok()?
        })?;
        Some(loaded)
    }

    /// Asks a question about the builder's terms in a loaded theory, which has the same symbols.
    fn in_theory<T>(
        &self,
        theory: &Theory,
        terms: &[TermId],
        ask: impl FnOnce(&Stepper<'_>, &mut Store<'_>, &[TermId], &Budget<'_>) -> Option<T>,
    ) -> Option<T> {
        assert!(theory.symbols().eq(self.declarations.theory.symbols()));
        let mut store = Store::new(&theory.signature);
        let terms = Vec::from_iter(terms.iter().map(|&term| store.copy(&self.store, term)));
        let stepper = Stepper::new(&theory.signature, theory.rules().ok()?).ok()?;
        let budget = Budget::new(&theory.limits);
        ask(&stepper, &mut store, &terms, &budget.portion(REPLAY_WORK))
    }
}

/// `node` is `part`, or a flat node that has the members of `part` among its own.
fn replace_part(store: &mut Store<'_>, node: TermId, part: TermId, new: TermId) -> TermId {
    if node == part {
        return new;
    }
    let head = store.head(node);
    let removed = store.args(part).to_vec();
    let mut members = store.args(node).to_vec();
    if store.signature.is_comm(head) {
        for member in removed {
            members.remove(members.iter().position(|&other| other == member).unwrap());
        }
        members.push(new);
    } else {
        let mut runs = members.windows(removed.len());
        let start = runs.position(|run| run == removed).unwrap();
        members.splice(start..start + removed.len(), [new]);
    }
    store.apply(head, &members)
}

fn replace_everywhere(store: &mut Store<'_>, term: TermId, part: TermId, new: TermId) -> TermId {
    store.map(term, |store, node| {
        store
            .has_part(node, part)
            .then(|| replace_part(store, node, part, new))
    })
}
