//! Each criterion on a system that it proves, and on one that is not confluent and meets all of its
//! conditions but one.

use super::rules::Rules;
use super::{CERTIFIABLE, CRITERIA, Schedule, Search, closed, ending, labelling, redundant};
use crate::analysis::counterexamples::{Counterexample, seeds};
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::term::Store;
use crate::{Analysis, Finding, Loader, Source, Theory, Verdict};

/// Huet's: it has no critical pair, and only repeats a variable on the left.
const NOT_LEFT_LINEAR: &str = "f($x, $x) => a; f($x, g($x)) => b; c => g(c)";
/// Its critical pairs join, and it does not terminate.
const ONLY_LOCALLY_CONFLUENT: &str = "b => a; b => c; c => b; c => d";
/// Lévy's: left-linear and strongly closed, but not linear.
const NOT_RIGHT_LINEAR: &str = "f(a, a) => g(b, b); a => A; f(A, $x) => f($x, $x); f($x, A) => f($x, $x);\
    g(b, b) => f(a, a); b => B; g(B, $x) => g($x, $x); g($x, B) => g($x, $x)";
/// Its critical pairs are decreasing, but not its parallel ones (Hirokawa and Middeldorp).
const NEEDS_PARALLEL_PAIRS: &str =
    "f(a, a) => c; f(b, $x) => f($x, $x); f($x, b) => f($x, $x); a => b";

fn theory(rules: &str) -> Theory {
    let text: String = rules
        .split(';')
        .map(|rule| format!("rule r: {rule}\n"))
        .collect();
    Loader::new()
        .load_source(Source::new("test.rules", text))
        .unwrap()
}

fn ask<T>(rules: &str, question: impl FnOnce(&mut Rules<'_, '_>, &Budget<'_>) -> T) -> T {
    let theory = theory(rules);
    let mut store = Store::new(&theory.signature);
    let pairs = theory
        .written
        .iter()
        .map(|rule| Pair::of(rule, &mut store))
        .collect();
    question(
        &mut Rules::new(&mut store, pairs),
        &Budget::new(&theory.limits),
    )
}

fn proves(criterion: Search, rules: &str) -> bool {
    let proof = ask(rules, |rules, budget| {
        budget.attempt(1_000_000, |budget| criterion(rules, budget))
    });
    proof.unwrap().flatten().is_some()
}

fn finding(rules: &str) -> Finding {
    Analysis::new(&theory(rules))
        .cases(100)
        .confluence()
        .unwrap()
}

#[test]
fn each_criterion_proves_a_system() {
    let cases: [(Search, &str); 11] = [
        (
            closed::development_closed_at_once,
            "f(a) => c; a => b; f(b) => c",
        ),
        (closed::parallel_closed, "b => g(b); a => g(b); b => g(a)"),
        (
            labelling::linear_and_decreasing,
            "c => a; a => c; a => h(c)",
        ),
        (
            ending::closing_system,
            "a => b; a => c; b => d; d => e; c => e; g($x) => h(g($x), $x)",
        ),
        (
            closed::development_closed,
            "f(g($x), b) => f(g($x), $x); g($x) => h($x); f(h($x), b) => f(g($x), $x)",
        ),
        (
            closed::strongly_closed,
            "a => b; a => c; b => d; d => c; c => b",
        ),
        (
            closed::parallel_pairs_closed,
            "p(p($x, $y), $z) => p($x, p($y, $z)); p($x, p($y, $z)) => p(p($x, $y), $z)",
        ),
        (ending::terminating, "f($x, $x) => a; f(b, $x) => a"),
        (
            labelling::decreasing,
            "nats => cons(z, inc(nats)); inc(cons($x, $y)) => cons(s($x), inc($y)); tl(cons($x, $y)) => $y; inc(tl(nats)) => tl(inc(nats))",
        ),
        (
            labelling::decreasing,
            "f(a, a) => c; a => b; f(b, $x) => g($x, $x); f($x, b) => g($x, $x); g($x, $y) => c",
        ),
        (
            ending::critical_steps_end,
            "f(a) => c; a => b; f(b) => d; d => c; e => h(e)",
        ),
    ];
    for (criterion, rules) in cases {
        assert!(proves(criterion, rules), "{rules}");
    }
}

#[test]
fn no_criterion_proves_a_counterexample() {
    for rules in [
        NOT_LEFT_LINEAR,
        ONLY_LOCALLY_CONFLUENT,
        NOT_RIGHT_LINEAR,
        NEEDS_PARALLEL_PAIRS,
    ] {
        assert!(
            !CRITERIA
                .iter()
                .chain(&CERTIFIABLE)
                .any(|&criterion| proves(criterion, rules)),
            "{rules}"
        );
        assert_eq!(finding(rules).verdict, Verdict::No, "{rules}");
    }
}

#[test]
fn a_verdict_names_its_grounds() {
    let sums = "p($x, z) => $x; p($x, s($y)) => s(p($x, $y)); p($x, $y) => p($y, $x); p(p($x, $y), $z) => p($x, p($y, $z))";
    for (rules, verdict, grounds) in [
        (sums, Verdict::Yes, "modulo the laws"),
        (
            "f($x, $x) => c; a => b; b => a",
            Verdict::Yes,
            "share no symbol",
        ),
        (
            "f($x, $x) => a; a => b; b => a",
            Verdict::Yes,
            "redundant rules",
        ),
        ("a => f(a); a => g(a)", Verdict::No, "caps"),
        (
            "a => b; a => c; b => b; c => d; d => c",
            Verdict::No,
            "finitely many",
        ),
        (
            "a => b; a => c; b => f(f(b)); c => f(f(c))",
            Verdict::No,
            "tree automata",
        ),
    ] {
        let finding = finding(rules);
        assert!(
            finding.verdict == verdict && finding.reason.contains(grounds),
            "{rules}: {finding:?}"
        );
    }
}

#[test]
fn parts_that_share_a_constructor_are_not_independent() {
    let parts = ask(NOT_LEFT_LINEAR, |rules, _| rules.independent_parts());
    assert_eq!(parts.len(), 1);
}

/// A theory whose only attribute is `comm` forks as well if a rule takes the attribute's place.
fn with_laws_as_rules(forking: Counterexample) -> Counterexample {
    let mut text = forking.text;
    for op in ["f", "g"] {
        let rule = format!("rule swap: {op}($x, $y) => {op}($y, $x)\n");
        text = text.replace(&format!("op {op}/2 comm\n"), &rule);
    }
    Counterexample::load(text).unwrap()
}

#[test]
fn no_criterion_proves_a_random_fork() {
    const WORK: u64 = 30_000;
    let mut tried = 0;
    for forking in seeds(1_000).filter_map(Counterexample::forking) {
        let Counterexample { text, theory } = with_laws_as_rules(forking);
        let analysis = Analysis::proving(&theory);
        let mut store = Store::new(&theory.signature);
        let Some(pairs) = analysis.plain_rules(&mut store).unwrap() else {
            continue;
        };
        let mut rules = Rules::new(&mut store, pairs);
        let budget = Budget::new(&theory.limits);
        let mut proofs = Vec::new();
        for criterion in CRITERIA.iter().chain(&CERTIFIABLE) {
            proofs.push(budget.attempt(WORK, |budget| criterion(&mut rules, budget)));
        }
        proofs.push(budget.attempt(WORK, |budget| analysis.modulo_laws(&mut rules, budget)));
        for criteria in [&CRITERIA, &CERTIFIABLE] {
            let work = WORK / 10;
            proofs.push(budget.attempt(10 * WORK, |budget| {
                redundant::by_variants(&mut rules, Schedule { criteria, work }, budget)
            }));
        }
        let wrong = proofs
            .into_iter()
            .position(|proof| proof.unwrap().flatten().is_some());
        assert_eq!(wrong, None, "{text}");
        tried += 1;
    }
    assert!(tried > 80, "only {tried} theories were tried");
}
