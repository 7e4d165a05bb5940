//! Numbers in the term machine, interpreted and native, against the other rewriters.

use fastrand::Rng;

use super::{higman_word, inline};
use crate::engine::direct::FastPath;
use crate::engine::{Engine, Normalizer};
use crate::limits::{Budget, Limit};
use crate::proof::naive;
use crate::term::Store;
use crate::{Limits, Style, Theory};

/// The last moduli are the largest whose residues are all unboxed, and two beyond it.
const DOMAINS: [&str; 8] = [
    "integer",
    "rational",
    "mod 7",
    "mod 12",
    "mod 1000000007",
    "mod 1073741824",
    "mod 1073741827",
    "mod 18446744073709551629",
];

/// Both sides of the limits of a word and of an `i64`, and factors that just reach the first.
const EDGES: [&str; 15] = [
    "536870911",
    "536870912",
    "(-536870912)",
    "(-536870913)",
    "1073741823",
    "1073741824",
    "4294967296",
    "16384",
    "32768",
    "(-32768)",
    "9223372036854775807",
    "(-9223372036854775808)",
    "100000000000000000000",
    "(1/2)",
    "(-7/3)",
];

const OPERATORS: [&str; 11] = ["+", "-", "*", "/", "%", "==", "!=", "<", "<=", ">", ">="];
const FUNCTIONS: [&str; 3] = ["f", "g", "h"];

/// Rules for what arithmetic leaves standing. None may fire on numbers that have a result.
const OPERATOR_RULES: [&str; 6] = [
    "$x + 0 => $x",
    "$x / 0 => a",
    "$x % $y => p($x, $y)",
    "$x * $y => s($y) if $y < $x",
    "$x - $x => b",
    "-s($x) => $x",
];

fn theory(domain: &str, rules: &str) -> Theory {
    inline(&format!("syntax infix\nnumbers {domain}\n{rules}"))
}

/// The interpreter, native code for all functions and for half of them, and the general reducer.
fn engines(theory: &Theory) -> [Normalizer<'_>; 4] {
    let direct = || Normalizer::new(theory, Engine::Direct).unwrap();
    let translated = |chosen: fn(usize) -> bool| {
        let mut normalizer = direct();
        let Some(FastPath::Terms(machine)) = &mut normalizer.fast_path else {
            panic!("the machine takes these rules")
        };
        machine.translate(chosen);
        assert_eq!(machine.has_native_code(), cfg!(feature = "native"));
        normalizer
    };
    let mut interpreter = direct();
    if let Some(FastPath::Terms(machine)) = &mut interpreter.fast_path {
        machine.translate(|_| false);
    }
    let mut general = direct();
    general.fast_path = None;
    let native = translated(|_| true);
    let mixed = translated(|symbol| symbol % 2 == 0);
    [interpreter, native, mixed, general]
}

fn assert_agree<'t>(theory: &'t Theory, engines: &mut [Normalizer<'t>], text: &str, rules: &str) {
    let mut store = Store::new(&theory.signature);
    let budget = Budget::new(&theory.limits);
    let term = theory.read(text).unwrap();
    let input = store.import(&term);
    let expected = naive::normalize(&mut store, theory.rules().unwrap(), input, &budget).unwrap();
    let expected = store.export(expected);
    for (index, engine) in engines.iter_mut().enumerate() {
        // Importing the form would do the arithmetic that an engine has left undone.
        let form = engine.reduce(&term, &budget).unwrap();
        assert!(
            form.same(&expected),
            "engine {index} takes {text} to {:?}, not {:?}, under {:?} and\n{rules}",
            theory.write(&form, Style::Text),
            theory.write(&expected, Style::Text),
            theory.signature.domain(),
        );
    }
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn numeral(random: &mut Rng) -> String {
    match random.u8(..3) {
        0 => pick(random, &EDGES).to_owned(),
        _ => format!("({})", random.i8(-2..4)),
    }
}

/// An expression over `names`, which calls only the first `functions`.
fn expression(random: &mut Rng, names: &[&str], functions: usize, depth: usize) -> String {
    if depth == 0 {
        return match random.bool() {
            true => pick(random, names).to_owned(),
            false => numeral(random),
        };
    }
    let inner = |random: &mut Rng| {
        let depth = random.usize(..depth);
        expression(random, names, functions, depth)
    };
    match random.u8(..12) {
        0 => format!("(-{})", inner(random)),
        1 => format!("({}^2)", inner(random)),
        2 => format!("s({})", inner(random)),
        3..7 if functions > 0 => {
            let index = random.usize(..functions);
            let args: Vec<String> = (0..=index).map(|_| inner(random)).collect();
            format!("{}({})", FUNCTIONS[index], args.join(", "))
        }
        _ => {
            let operator = pick(random, &OPERATORS);
            format!("({} {operator} {})", inner(random), inner(random))
        }
    }
}

fn guard(random: &mut Rng, variables: &[&str], functions: usize) -> String {
    let variable = pick(random, variables);
    let negation = pick(random, &["", "not "]);
    match random.u8(..6) {
        0..3 => {
            let class = pick(random, &["number", "integer", "constant"]);
            format!("{negation}{class}({variable})")
        }

        _ => {
            let relation = pick(random, &["=", "!=", "<", "<=", ">", ">="]);
            let depth = random.usize(..2);
            let other = expression(random, variables, functions, depth);
            format!("{variable} {relation} {other}")
        }
    }
}

/// A rule for one function, which calls only earlier ones.
fn rule(random: &mut Rng, function: usize) -> String {
    let pattern = |random: &mut Rng| match random.u8(..8) {
        0 | 1 => numeral(random),
        2 => format!("s({})", numeral(random)),
        3 => pick(random, &["s($x)", "$x + $y", "$y / 0", "true"]).to_owned(),
        _ => pick(random, &["$x", "$y", "$z"]).to_owned(),
    };
    let args: Vec<String> = (0..=function).map(|_| pattern(random)).collect();
    let args = args.join(", ");
    let mut names = vec!["$x", "$y", "$z"];
    names.retain(|name| args.contains(name));
    let guards: Vec<String> = (0..random.usize(..3).min(names.len()))
        .map(|_| guard(random, &names, function))
        .collect();
    if names.is_empty() {
        names.push("b");
    }
    let right = expression(random, &names, function, 2);
    let keyword = if guards.is_empty() { "" } else { " if " };
    let name = FUNCTIONS[function];
    format!(
        "rule r: {name}({args}) => {right}{keyword}{}\n",
        guards.join(", ")
    )
}

fn program(random: &mut Rng) -> String {
    let mut text = "op a/0\nop f/1\nop g/2\nop h/3\n".to_owned();
    for _ in 0..10 {
        let function = random.usize(..FUNCTIONS.len());
        text += &rule(random, function);
    }
    for rule in OPERATOR_RULES {
        if random.bool() {
            text += &format!("rule r: {rule}\n");
        }
    }
    text
}

#[test]
fn random_programs_have_one_result() {
    for seed in 0..6 * DOMAINS.len() {
        let random = &mut Rng::with_seed(seed as u64);
        let rules = program(random);
        let theory = theory(DOMAINS[seed % DOMAINS.len()], &rules);
        let mut engines = engines(&theory);
        for _ in 0..80 {
            let names = ["a", "new", "other(3)", "0", "1"];
            let text = expression(random, &names, FUNCTIONS.len(), 3);
            assert_agree(&theory, &mut engines, &text, &rules);
        }
    }
}

#[test]
fn every_operation_is_right_at_the_edges() {
    let results = OPERATORS.map(|operator| format!("$x {operator} $y"));
    let rules = format!("rule r: f($x, $y) => all(-$x, {})", results.join(", "));
    let operands = [&EDGES[..], &["0", "1", "-1", "5", "-5", "a"]].concat();
    for domain in DOMAINS {
        let theory = theory(domain, &rules);
        let mut engines = engines(&theory);
        for a in &operands {
            for b in &operands {
                assert_agree(&theory, &mut engines, &format!("f({a}, {b})"), &rules);
            }
        }
    }
}

#[test]
fn a_table_of_numerals_is_looked_up() {
    let dense = ["-2", "-1", "0", "1", "2", "3", "4", "a"];
    let keys = [&EDGES[..], &dense].concat();
    let rules: String = (0..)
        .zip(&keys)
        .map(|(index, key)| format!("rule r: f({key}) => {index}\n"))
        .collect();
    for domain in DOMAINS {
        let theory = theory(domain, &rules);
        let mut engines = engines(&theory);
        for key in keys.iter().chain(&["5", "-3", "b", "536870910"]) {
            assert_agree(&theory, &mut engines, &format!("f({key})"), &rules);
        }
    }
}

#[test]
fn classes_need_no_numbers() {
    let rules = "syntax higman\nparam alphabet = 2
        rule r: $x a1 => $x if generator($x)
        rule r: $x $y L => $y if not generator($x), constant($y)";
    let theory = inline(rules);
    let mut engines = engines(&theory);
    let random = &mut Rng::with_seed(1);
    for _ in 0..100 {
        assert_agree(&theory, &mut engines, &higman_word(random, 2, 3), rules);
    }
}

/// The result on each tier of the machine, or the limit that stopped it.
fn on_the_machine(rules: &str, text: &str, limits: &Limits) -> Result<String, Option<Limit>> {
    let theory = theory("integer", rules);
    let term = theory.parse(text).unwrap();
    let [interpreter, native, ..] = engines(&theory);
    let [interpreted, native] = [interpreter, native].map(|mut engine| {
        let form = engine.normalize_within(&term, limits);
        form.map(|form| theory.print(&form.term, Style::Text).unwrap())
            .map_err(|error| error.limit())
    });
    assert_eq!(interpreted, native);
    native
}

fn tight() -> Limits {
    Limits {
        time: None,
        memory: 3 << 20,
        ..Limits::default()
    }
}

#[test]
fn dead_numbers_are_freed_and_live_ones_kept() {
    // Each round makes 10 kB of garbage, and one round in 100 keeps its number.
    let rules = "rule r: count(0, $x, $kept) => sum($kept) - 50 * $x
        rule r: count($n, $x, $kept) => count($n - 1, $x + 1, cons($x, $kept)) if $n % 100 = 0
        rule r: count($n, $x, $kept) => count($n - 1, $x + 1, $kept)
        rule r: sum(nil) => 0
        rule r: sum(cons($x, $rest)) => $x + sum($rest)";
    let result = on_the_machine(rules, "count(5000, 2^80000, nil)", &tight());
    let expected: i32 = (1..=50).map(|index| -100 * index).sum();
    assert_eq!(result, Ok(expected.to_string()));
}

#[test]
fn live_numbers_count_as_memory() {
    let rules = "rule r: keep(0, $x, $kept) => done
        rule r: keep($n, $x, $kept) => keep($n - 1, $x + 1, cons($x, $kept))";
    let result = on_the_machine(rules, "keep(1000, 2^80000, nil)", &tight());
    assert_eq!(result, Err(Some(Limit::Memory)));
}

#[test]
fn a_huge_power_meets_the_limit() {
    let result = on_the_machine("rule r: f($x) => $x^$x", "f(500000000)", &tight());
    assert_eq!(result, Err(Some(Limit::Exponent)));
}
