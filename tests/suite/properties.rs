//! The strategy and the properties that users' own tests get.

use std::panic::catch_unwind;

use canonry::property::{Outcome, Property, Sample, draw_term, terms};
use canonry::{Source, Style, Subterm, Theory};
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

use crate::common::{inline, seeded, with};

const PROPERTIES: [Property; 3] = [
    Property::Confluence,
    Property::Idempotence,
    Property::Printing,
];

/// A confluent theory, and a rule that gives it a fork of at most six nodes.
const PLANTED: [(&str, &str); 7] = [
    ("higman", "rule: $w a1 a2 => $w"),
    ("higman", "rule: $u $v L a1 => $v"),
    ("involution", "rule: a*b => c"),
    ("free-group", "rule: a*b => b"),
    ("vcsn/trivial", "rule: $E+\\z => \\e"),
    ("ring", "rule: f(x*y) => x\nrule: x*y => y"),
    ("boolean", "rule: p & q => r"),
];

fn planted(name: &str, rule: &str) -> Theory {
    let rule = Source::new("planted.rules", rule);
    Theory::load(name).unwrap().with_added_rules(rule).unwrap()
}

fn nodes(term: Subterm<'_>) -> usize {
    1 + term.arguments().map(nodes).sum::<usize>()
}

/// The report and the term that a user's `proptest!` would end with.
fn smallest_failure(property: Property, theory: &Theory, seed: u64) -> Option<(String, Sample)> {
    let mut runner = TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(seed),
        ..seeded(256)
    });
    match runner.run(&terms(theory), |term| property.check(theory, &term)) {
        Ok(()) => None,
        Err(TestError::Fail(reason, term)) => Some((reason.to_string(), term)),
        Err(TestError::Abort(reason)) => panic!("{}: {reason}", theory.name()),
    }
}

fn panic_of(property: Property, theory: Theory) -> String {
    let assert = std::panic::AssertUnwindSafe(|| property.assert(&theory));
    *catch_unwind(assert).unwrap_err().downcast().unwrap()
}

#[test]
fn higman_has_all_the_properties() {
    for property in PROPERTIES {
        property.assert(&with("higman", &[("arity", "3")]));
        assert!(smallest_failure(property, &Theory::load("higman").unwrap(), 0).is_none());
    }
}

#[test]
fn a_planted_fork_shrinks_to_a_few_nodes() {
    for (name, rule) in PLANTED {
        let theory = planted(name, rule);
        for seed in 0..3 {
            let failure = smallest_failure(Property::Confluence, &theory, seed);
            let (report, term) = failure.unwrap_or_else(|| panic!("{rule} passed with {seed}"));
            assert!(nodes(term.root()) <= 6, "{rule}, seed {seed}: {term:?}");
            assert!(report.contains("has two normal forms"), "{report}");
        }
    }
}

#[test]
fn the_bundled_theories_fail_only_where_the_manual_says() {
    let mut failures = Vec::new();
    // These are only parts of `vcsn/kleene`, on which saturation seldom ends without the model.
    let is_whole = |&(name, _): &(&str, _)| name != "vcsn/kleene-laws";
    for (name, _) in Theory::bundled().filter(is_whole) {
        let theory = Theory::load(name).unwrap();
        for property in PROPERTIES {
            let mut random = fastrand::Rng::with_seed(0);
            let outcomes = Vec::from_iter((0..100).map(|_| {
                let term = draw_term(&theory, |bound| random.usize(..bound)).unwrap();
                property.test(&theory, &term).unwrap()
            }));
            let passed = outcomes.iter().filter(|o| matches!(o, Outcome::Passes));
            assert!(passed.count() > 80, "{name} {property:?}");
            if outcomes.iter().any(|o| matches!(o, Outcome::Fails(_))) {
                failures.push((name, property));
            }
        }
    }
    assert_eq!(failures, [("vcsn/none", Property::Printing)]);
}

#[test]
fn an_assertion_shows_the_smallest_fork() {
    let message = panic_of(
        Property::Confluence,
        planted("involution", "rule: a*b => c"),
    );
    let start = "confluence of `involution` fails: a^2*b has two normal forms";
    assert!(message.starts_with(start), "{message}");
    assert!(message.contains("to join them, add: rule join: "));
}

#[test]
fn an_assertion_finds_a_fork_that_random_terms_miss() {
    let theory = inline("rule for i in 1..2000: f(c[i], d) => d\nrule: f(c7, $x) => g($x)");
    assert!(smallest_failure(Property::Confluence, &theory, 0).is_none());
    let message = panic_of(Property::Confluence, theory);
    assert!(
        message.contains("f(c7, d) has two normal forms"),
        "{message}"
    );
}

#[test]
fn an_assertion_does_not_pass_on_undecided_terms() {
    let message = panic_of(
        Property::Idempotence,
        inline("rule: f($x) => f(f($x))\nrule: a => f(a)"),
    );
    assert!(message.contains("could not be tested"), "{message}");
}

/// No order is searched for on the flat node, whose operator the rules do not have.
#[test]
fn a_fork_within_a_flat_node_gets_a_suggestion() {
    let theory = inline("op add/2 assoc\nrule: f($x) => $x\nrule: g(f($x)) => c");
    let term = theory.parse("add(a, b, g(f(add(a, b))))").unwrap();
    let Outcome::Fails(failure) = Property::Confluence.test(&theory, &term).unwrap() else {
        panic!("the term forks");
    };
    assert!(failure.report.contains("to join them, add"));
}

#[test]
fn a_term_of_another_theory_is_an_error() {
    let word = Theory::load("involution").unwrap().parse("a*b").unwrap();
    for property in PROPERTIES {
        assert!(
            property
                .test(&Theory::load("higman").unwrap(), &word)
                .is_err()
        );
    }
}

#[test]
fn any_theory_has_terms() {
    let texts = [
        "",
        "monoid",
        "(format TRS) (fun f 1) (rule (f x) x)",
        "REC-SPEC A\nSORTS\n S\nCONS\n s : S -> S\nOPNS\nVARS\nRULES\nEVAL\nEND-SPEC",
        "syntax infix\nnumbers mod 7",
        "syntax vcsn\nparam weights = zmin",
        "identity: $x = f($x)",
    ];
    for text in texts {
        let theory = inline(text);
        for choice in [0, 1, 2, 3, usize::MAX] {
            let term = draw_term(&theory, |_| choice).unwrap();
            theory.print(&term, Style::Text).unwrap();
        }
    }
}

#[test]
fn terms_shrink_within_a_larger_strategy() {
    let theory = Theory::load("higman").unwrap();
    let has_pair = |term: &Sample| format!("{term:?}").contains('L');
    let pairs = (terms(&theory), terms(&theory));
    let outcome = TestRunner::new(seeded(256)).run(&pairs, |(first, second)| {
        proptest::prop_assert!(!has_pair(&first) || !has_pair(&second));
        Ok(())
    });
    let Err(TestError::Fail(_, smallest)) = outcome else {
        panic!("no two terms have an L");
    };
    assert_eq!(format!("{smallest:?}"), "(x1 x1 L, x1 x1 L)");
}
