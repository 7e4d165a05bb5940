//! The machine's bags, and the reducer's short cuts under AC operators, against naive matching.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::{inline, reducts, tree};
use crate::engine::direct::FastPath;
use crate::engine::{Engine, Normalizer};
use crate::limits::Budget;
use crate::proof::naive;
use crate::term::{Store, TermId};
use crate::{Style, Theory};

const LAWS: &str = "op add/2 assoc comm\nop mul/2 assoc comm\n";

fn normalizers(theory: &Theory) -> [Normalizer<'_>; 3] {
    let mut all = [(); 3].map(|()| Normalizer::new(theory, Engine::Direct).unwrap());
    if let Some(FastPath::Terms(machine)) = &mut all[0].fast_path {
        machine.translate(|_| true);
    }
    all[2].fast_path = None;
    all
}

fn is_on_the_machine(normalizer: &Normalizer<'_>, term: &crate::term::Tree) -> bool {
    normalizer
        .fast_path
        .as_ref()
        .is_some_and(|path| path.takes(term))
}

/// What the first rule that applies at the root can give; `None` if none does.
fn first_steps(theory: &Theory, store: &mut Store<'_>, term: TermId) -> Option<Vec<TermId>> {
    let rules = theory.rules().unwrap();
    let budget = Budget::new(&theory.limits);
    let steps = |rule| naive::rewrites(store, rules, rule, term, &budget).unwrap();
    rules.iter().map(steps).find(|steps| !steps.is_empty())
}

#[test]
fn a_function_takes_the_first_rule_that_matches() {
    let patterns = [
        ("add", 2),
        ("add", 2),
        ("mul", 2),
        ("p", 2),
        ("a", 0),
        ("$x", 0),
        ("$y", 0),
        ("$z", 0),
        ("$w", 0),
    ];
    let data = [
        ("add", 2),
        ("add", 2),
        ("mul", 2),
        ("p", 2),
        ("a", 0),
        ("b", 0),
    ];
    let mut matched_on_the_machine = 0;
    for seed in 0..400 {
        let random = &mut Rng::with_seed(seed);
        let mut text = LAWS.to_owned();
        for number in 0..2 {
            let left = format!(
                "f({}, {})",
                tree(random, &patterns, 2),
                tree(random, &patterns, 1)
            );
            let bound: Vec<&str> = ["$x", "$y", "$z", "$w"]
                .into_iter()
                .filter(|name| left.contains(name))
                .chain(["a"])
                .collect();
            let [first, second] = [(); 2].map(|()| *random.choice(&bound).unwrap());
            let guard = match random.u8(..5) {
                0 => format!(" if {first} != {second}"),
                1 if first != "a" => format!(" if member({first})"),
                _ => String::new(),
            };
            text += &format!("rule r: {left} => got{number}({first}, {second}){guard}\n");
        }
        let theory = inline(&text);
        let mut store = Store::new(&theory.signature);
        let mut normalizers = normalizers(&theory);
        for _ in 0..30 {
            let input = format!("f({}, {})", tree(random, &data, 3), tree(random, &data, 1));
            let term = theory.read(&input).unwrap();
            let stored = store.import(&term);
            let allowed = first_steps(&theory, &mut store, stored);
            matched_on_the_machine +=
                usize::from(allowed.is_some() && is_on_the_machine(&normalizers[0], &term));
            let allowed = allowed.unwrap_or(vec![stored]);
            for normalizer in &mut normalizers {
                let form = normalizer
                    .reduce(&term, &Budget::new(&theory.limits))
                    .unwrap();
                assert!(allowed.contains(&store.import(&form)), "{text}{input}");
            }
        }
    }
    assert!(matched_on_the_machine > 1_000, "{matched_on_the_machine}");
}

#[test]
fn a_sum_takes_its_rules_in_order() {
    let rules = [
        "add($x, o) => $x",
        "add($x, a) => a",
        "add($x, $x) => o",
        "add($x, $x) => $x",
        "add($x, $x, $x) => add($x, $x)",
        "add($x, $x, $x) => b",
        "add(a, b, b) => add(o, c)",
        "add(a, b) => c",
        "add(n($x), $x) => o if member($x)",
        "add(n($x), n($y)) => n($x)",
        "add(p($x, $y), n($x)) => n($y)",
        "add($x, mul($x, $y)) => $x",
    ];
    let members = [
        "a",
        "b",
        "b",
        "c",
        "o",
        "n(a)",
        "n(b)",
        "p(a, b)",
        "p(b, c)",
        "mul(a, b)",
        "mul(c, n(b), b)",
    ];
    let mut on_the_machine = 0;
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let chosen: String = (0..3)
            .map(|_| format!("rule r: {}\n", random.choice(rules).unwrap()))
            .collect();
        let theory = inline(&format!("{LAWS}{chosen}"));
        let mut store = Store::new(&theory.signature);
        let mut normalizers = normalizers(&theory);
        for count in [2, 3, 3, 4, 5, 6] {
            let input = format!(
                "add({})",
                Vec::from_iter((0..count).map(|_| random.choice(members).unwrap())).join(", ")
            );
            let term = theory.read(&input).unwrap();
            on_the_machine += usize::from(is_on_the_machine(&normalizers[0], &term));
            let mut pending = vec![store.import(&term)];
            let (mut seen, mut ends) = (FxHashSet::default(), FxHashSet::default());
            while let Some(sum) = pending.pop() {
                match first_steps(&theory, &mut store, sum) {
                    Some(steps) => {
                        pending.extend(steps.into_iter().filter(|&next| seen.insert(next)))
                    }
                    None => drop(ends.insert(sum)),
                }
            }
            for normalizer in &mut normalizers {
                let form = normalizer
                    .reduce(&term, &Budget::new(&theory.limits))
                    .unwrap();
                assert!(ends.contains(&store.import(&form)), "{chosen}{input}");
            }
        }
    }
    assert!(on_the_machine > 500, "{on_the_machine}");
}

#[test]
fn many_members_absorb_as_few_do() {
    let theory = inline(&format!("{LAWS}rule r: add($x, mul($x, $y)) => $x"));
    let mut store = Store::new(&theory.signature);
    let mut normalizer = Normalizer::new(&theory, Engine::Direct).unwrap();
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let leaves = [
            "a",
            "b",
            "c",
            "d",
            "e",
            "f",
            "g",
            "h",
            "i",
            "j",
            "k",
            "add(y, z)",
        ];
        let mut product = |factors| {
            format!(
                "mul({})",
                Vec::from_iter((0..factors).map(|_| {
                    random
                        .choice(&leaves[..11 + seed as usize % 2])
                        .copied()
                        .unwrap()
                }))
                .join(", ")
            )
        };
        let products: Vec<String> = (0..24).map(|index| product(2 + index % 3)).collect();
        let term = theory
            .read(&format!("add(y, {}, a, z)", products.join(", ")))
            .unwrap();
        let form = store.import(
            &normalizer
                .reduce(&term, &Budget::new(&theory.limits))
                .unwrap(),
        );
        // A redex takes at most y, z and two other members.
        let members = store.args(form).to_vec();
        let (always, others): (Vec<TermId>, Vec<TermId>) = members
            .iter()
            .partition(|&&member| store.args(member).is_empty());
        for (index, &first) in others.iter().enumerate() {
            for &second in &others[..index] {
                let few = store.apply(store.head(form), &[&always[..], &[first, second]].concat());
                assert_eq!(reducts(&theory, &mut store, few), []);
            }
        }
        assert!(members.len() < 27 && always.len() == 3);
    }
}

#[test]
fn a_large_map_agrees_with_a_table() {
    let theory = inline(
        "numbers integer\nop map/2 assoc comm
         rule put: put(map(at($k, $v), $m), $k, $w) => map(at($k, $w), $m)
         rule add: put($m, $k, $w) => map(at($k, $w), $m)
         rule cut: cut(map(at($k, $v), $m), $k) => $m
         rule keep: cut($m, $k) => $m
         rule same: same($x, $x) => yes",
    );
    let random = &mut Rng::with_seed(1);
    let mut table = std::collections::BTreeMap::new();
    let (mut opening, mut closing) = (Vec::new(), String::new());
    for value in 0..6_000 {
        // Half of the keys are boxed.
        let key = random.i64(0..300) << (40 * random.u8(..2));
        if random.u8(..3) == 0 {
            table.remove(&key);
            opening.push("cut(");
            closing += &format!(", {key})");
        } else {
            table.insert(key, value);
            opening.push("put(");
            closing += &format!(", {key}, {value})");
        }
    }
    opening.reverse();
    let built = format!("{}empty{closing}", opening.concat());
    let entries = Vec::from_iter(
        table
            .iter()
            .map(|(key, value)| format!("at({key}, {value})")),
    );
    let listed = format!("map(empty, {})", entries.join(", "));
    let mut normalizers = normalizers(&theory);
    assert!(is_on_the_machine(
        &normalizers[0],
        &theory.read(&built).unwrap()
    ));
    let mut form = |index: usize, text: &str| {
        let form = normalizers[index].normalize_text(text).unwrap();
        theory.print(&form.term, Style::Text).unwrap()
    };
    for index in 0..2 {
        assert_eq!(form(index, &built), form(2, &listed));
        assert_eq!(form(index, &format!("same({built}, {listed})")), "yes");
    }
}
