//! Polynomials of real size, and relations as people write them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use canonry::{Analysis, Engine, Limit, Loader, Normalizer, Source, Style, Theory, Verdict};

use crate::common::{brief, inline, normal, rewrite, with};

/// About a tenth of a second, which is far too little for the general reducer.
const BRIEF_WORK: u64 = 4_000_000;

fn quickly(theory: &Theory, text: &str) -> String {
    let theory = brief(theory, BRIEF_WORK);
    let mut normalizer = Normalizer::new(&theory, Engine::Auto).unwrap();
    let form = normalizer.normalize_text(text);
    let form = form.unwrap_or_else(|error| panic!("{text}: {error}"));
    theory.print(&form.term, Style::Text).unwrap()
}

fn refusal(text: &str) -> String {
    let loaded = Loader::new().load_source(Source::new("test.rules", text));
    loaded.unwrap_err().to_string()
}

#[test]
fn exponents_are_not_written_out() {
    for (rules, text, expected) in [
        ("import ring", "x^1000000000000*x*y", "x^1000000000001*y"),
        (
            "import algebra",
            "(x^1000000000 + y)*x",
            "x^1000000001 + y*x",
        ),
        (
            "import ring\nparam numbers = mod 7",
            "(x + 3*y)^(7^10)",
            "x^282475249 + 3*y^282475249",
        ),
        ("import ring\nrelation w^2 = -1", "w^1000001", "w"),
        ("import ring\nrule w: w^2 => -1", "w^(10^30 + 3)", "-w"),
        (
            "import algebra\nrelation w^2 = -1\nparam numbers = mod 5",
            "w^1000003",
            "4*w",
        ),
        (
            "import ring\nrelation w^2 = 1",
            "((1 + w)/2)^1000000000",
            "1/2*w + 1/2",
        ),
        (
            "import ring\nrelation g^2 = g + 1",
            "g^90",
            "2880067194370816120*g + 1779979416004714189",
        ),
        (
            "import ring\nparam invertible = q",
            "q^-1000000000*(q^1000000001 + 1)",
            "q + q^-1000000000",
        ),
        (
            "import algebra\nparam central = q\nrelation y*x = q*x*y",
            "y^3000*x^2000",
            "q^6000000*x^2000*y^3000",
        ),
    ] {
        assert_eq!(quickly(&inline(rules), text), expected);
    }
}

#[test]
fn a_term_too_large_to_write_out_keeps_its_powers() {
    for numbers in ["rational", "mod 7"] {
        let ring = with("ring", &[("numbers", numbers)]);
        let mut normalizer = Normalizer::new(&ring, Engine::Auto).unwrap();
        let term = ring.parse("x^1000000000*x").unwrap();
        let form = normalizer.normalize(&term).unwrap().term;
        assert_eq!(form.root().name(), "^");
        let rebuilt = ring.build(&form.nodes()).unwrap();
        assert_eq!(ring.print(&rebuilt, Style::Text).unwrap(), "x^1000000001");
        assert_eq!(normalizer.normalize(&rebuilt).unwrap().term, form);

        let small = normalizer.normalize_text("x^3").unwrap().term;
        assert_eq!(small, ring.parse("x*x*x").unwrap());
    }
}

#[test]
fn large_products_satisfy_their_identities() {
    let sl2 = "import algebra\nrelation e*f - f*e = h, h*e - e*h = 2*e, h*f - f*h = -2*f";
    for (rules, text) in [
        (
            "import ring",
            "(1 + x + y + z)^24 - (1 + x + y + z)^11*(1 + x + y + z)^13",
        ),
        ("import ring", "(1 - x)^300*(1 + x)^300 - (1 - x^2)^300"),
        ("import ring", "(x/2 + y/3)^40*6^40 - (3*x + 2*y)^40"),
        (
            "import ring\nparam numbers = mod 101",
            "(1 + x + y)^50*(1 + x + y)^51 - 1 - x^101 - y^101",
        ),
        (
            "import examples/weyl.rules",
            "d*(x + d)^40 - (x + d)^40*d - 40*(x + d)^39",
        ),
        (
            sl2,
            "(4*e*f + h^2 - 2*h)^6*(e + f) - (e + f)*(4*e*f + h^2 - 2*h)^6",
        ),
    ] {
        assert_eq!(quickly(&inline(rules), text), "0", "{text}");
    }
}

#[test]
fn another_rule_slows_only_the_terms_that_it_reaches() {
    let power = "(1 + x + y + z)^25";
    let calculus = Theory::load("examples/differentiation.rules").unwrap();
    assert_eq!(
        quickly(&calculus, &format!("{power} + d(x^3, x) - {power}")),
        "3*x^2"
    );
    let circle = inline("import ring\nrule s: sin($a)^2 => 1 - cos($a)^2");
    let text = format!("{power}*(sin(x)^2 + cos(x)^2) - {power} + sin(2*y)^3");
    assert_eq!(quickly(&circle, &text), "-cos(2*y)^2*sin(2*y) + sin(2*y)");
}

#[test]
fn a_rule_that_is_left_out_does_not_apply() {
    let without = |rule| Loader::new().without(rule).load("ring").unwrap();
    assert_eq!(
        normal(&without("distribute"), "2*(x + y) + z + z"),
        "2*(x + y) + 2*z"
    );
    assert_eq!(normal(&without("collect"), "(x + 1)^2"), "x^2 + x + x + 1");
    // Where powers stay, so does a power on the left.
    let square = Loader::new()
        .without("power")
        .rules(Source::new("i", "rule i: i^2 => -1"));
    assert_eq!(
        normal(&square.load("ring").unwrap(), "i^2 + i*i"),
        "i^2 - 1"
    );
}

#[test]
fn a_long_polynomial_is_read_and_printed_in_linear_work() {
    let term = |index: usize| format!("{}*x{index}^2*y", index + 2);
    let text = Vec::from_iter((0..30_000).map(term)).join(" - ");
    let form = quickly(&with("ring", &[]), &text);
    assert_eq!(form.len(), text.len());
    assert!(form.starts_with("2*x0^2*y - 3*x1^2*y - 12*x10^2*y"));
}

#[test]
fn a_relation_becomes_a_rule_from_its_leading_monomial() {
    for (rules, expected) in [
        ("import ring\nrelation y^2 + x^2 = 1", "x*x => 1 + -1*y^2"),
        ("import ring\nrelation y^2 = 1 - x^2", "y*y => 1 + -1*x^2"),
        (
            "import ring\nrelation y^2 + x^2 = 1\nparam precedence = y",
            "y*y => 1 + -1*x^2",
        ),
        ("import ring\nrelation x*z + y^2 = 0", "y*y => -1*x*z"),
        (
            "import ring\nordering deglex\nrelation x*z + y^2 = 0",
            "x*z => -1*y^2",
        ),
        (
            "import ring\nordering lex\nrelation 2*x - y^3 = 0",
            "x => 1/2*y^3",
        ),
        (
            "import ring\nrelation sin($a)^2 = 1 - cos($a)^2",
            "sin($a)*sin($a) => 1 + -1*cos($a)^2",
        ),
        ("import algebra\nrelation d*x - x*d = 1", "d*x => 1 + x*d"),
        (
            "import algebra\nparam central = q\nrelation y*x = q*x*y",
            "y*x => q*x*y",
        ),
        (
            "import algebra\nparam central = q\nrelation q*x^2 = y",
            "q*$m*x*x => $m*y",
        ),
    ] {
        let file = inline(rules).to_rule_file().unwrap();
        let found = file
            .lines()
            .find_map(|line| line.strip_prefix("rule relation: "));
        assert_eq!(found, Some(expected), "{rules}");
    }
}

#[test]
fn a_relation_that_cannot_be_a_rule_is_refused() {
    for (rules, expected) in [
        ("relation x = x + 1", "two different numbers"),
        ("relation x/y = 1", "`x/y` is not a polynomial"),
        ("relation x/0 = 1", "divides by zero"),
        ("relation $a^2 = $a", "`$a` is not a polynomial"),
        (
            "relation f($a)^2 = f($b)",
            "`$b` does not occur in the leading monomial",
        ),
        (
            "param numbers = integer\nrelation 2*x = 1",
            "`2*x` has no inverse",
        ),
        (
            "param numbers = mod 6\nrelation 3*x = 1",
            "`3*x` has no inverse",
        ),
        ("ordering shortlex", "shortlex"),
        ("param invertible = 2", "not a plain name"),
        ("param precedence = x, x\nrelation x = y", "`x` twice"),
    ] {
        let message = refusal(&format!("import ring\n{rules}"));
        assert!(message.contains(expected), "{rules}: {message}");
    }
    let exported = with("ring", &[]).to_rule_file().unwrap();
    assert!(refusal(&(exported + "param invertible = q")).contains("no rule cancels"));
    assert!(refusal("import algebra\nordering lex").contains("do not commute"));
}

#[test]
fn inverses_cancel() {
    let ring = with("ring", &[("invertible", "q, q1")]);
    let algebra = with(
        "algebra",
        &[("invertible", "q, K, L"), ("central", "q, q1")],
    );
    let modular = with("ring", &[("invertible", "q"), ("numbers", "mod 7")]);
    for (theory, text, expected) in [
        (&ring, "(q + 1/q)^2", "q^2 + 2 + q^-2"),
        (&ring, "x/(2*q^2*q1)*q", "1/2*q^-1*q1^-1*x"),
        (&ring, "(q^-1)^-2 + 1/x", "q^2 + 1/x"),
        (&algebra, "q*q1*K*x/q", "q1*K*x"),
        (&algebra, "(K*L)^-2*K", "L^-1*K^-1*L^-1"),
        (&modular, "q^-3*q^4/3", "5*q"),
    ] {
        assert_eq!(normal(theory, text), expected);
    }
}

#[test]
fn quantum_groups_normalize() {
    let rescaled = Theory::load("examples/quantum-sl2.rules").unwrap();
    assert_eq!(normal(&rescaled, "K^-2*F*K^2"), "q^4*F");
    assert_eq!(
        Analysis::new(&rescaled).confluence().unwrap().verdict,
        Verdict::Yes
    );

    let textbook = inline(
        "import algebra\nparam central = q\nparam invertible = q, K
         relation K*E*K^-1 = q^2*E, K*F*K^-1 = q^-2*F
         relation (q - q^-1)*(E*F - F*E) = K - K^-1",
    );
    // It forks, but not because a quotient by a free name stays in one of two ways.
    let finding = Analysis::new(&textbook).cases(300).confluence().unwrap();
    assert_ne!(finding.verdict, Verdict::Yes);
    assert!(!finding.reason.contains(")^-"), "{}", finding.reason);
    let casimir = "((q - q^-1)^2*F*E + q*K + q^-1*K^-1)";
    for text in [
        "(q - q^-1)*(E*F - F*E) - K + K^-1".to_owned(),
        "K^-1*E*K - q^-2*E".to_owned(),
        format!("{casimir}*E - E*{casimir}"),
    ] {
        assert_eq!(normal(&textbook, &text), "0", "{text}");
    }
}

#[test]
fn a_left_side_that_is_no_monomial_draws_a_note() {
    let notes = |rule: &str| {
        let theory = inline(&format!("import ring\nrule r: {rule}"));
        let remarks = Analysis::new(&theory).unreachable_rules().into_iter();
        Vec::from_iter(
            remarks
                .map(|remark| remark.message)
                .filter(|text| text.contains("`relation ")),
        )
    };
    for rule in [
        "x^2 + y^2 => 1",
        "2*x => y",
        "x - y => 0",
        "f($a) + g($a) => 1",
    ] {
        assert_eq!(notes(rule).len(), 1, "{rule}");
    }
    for rule in ["x^2*y => 1", "f(x + y) => 1", "$a + f($a) => 1", "x/y => 1"] {
        assert_eq!(notes(rule), [""; 0], "{rule}");
    }
}

#[test]
fn a_large_job_reports_its_terms_and_keeps_to_the_limits() {
    let ring = with("ring", &[]);
    let progress = Arc::new(AtomicU64::new(0));
    let stopped = |text: &str, memory: u64, work: u64| {
        let mut limits = brief(&ring, work).limits().clone();
        limits.memory = memory;
        limits.progress = Some(Arc::clone(&progress));
        let ring = ring.with_limits(limits);
        let outcome = Normalizer::new(&ring, Engine::Auto)
            .unwrap()
            .normalize_text(text);
        outcome.unwrap_err().limit()
    };
    assert_eq!(
        stopped("(1 + x + y + z)^1000", 1 << 22, u64::MAX >> 8),
        Some(Limit::Memory)
    );
    assert!(progress.load(Ordering::Relaxed) > 1_000);
    assert_eq!(
        stopped("(1 + x + y + z)^1000", 1 << 30, 100_000),
        Some(Limit::Time)
    );
    assert_eq!(
        stopped("x^(10^19)", 1 << 30, 100_000),
        Some(Limit::Exponent)
    );
    assert_eq!(
        stopped("(2*x)^(10^12)", 1 << 30, 100_000),
        Some(Limit::Exponent)
    );
}

#[test]
fn relations_that_loop_are_named() {
    for rules in [
        "import ring\nrule a: x*y => x*x\nrule b: x*x => x*y",
        "import algebra\nrule a: x*y => y*x\nrule b: y*x => x*y",
    ] {
        let mut limits = brief(&inline(rules), 1_000_000).limits().clone();
        limits.memory = 1 << 26;
        let theory = inline(rules).with_limits(limits);
        let error = Normalizer::new(&theory, Engine::Auto)
            .unwrap()
            .normalize_text("x*y")
            .unwrap_err();
        let message = error.to_string();
        assert!(
            message.ends_with("a, b") || message.ends_with("b, a"),
            "{message}"
        );
    }
}

#[test]
fn a_stored_proof_may_use_a_left_side_with_its_power() {
    let files = [
        "tests/stored/imaginary.rules",
        "tests/stored/proof-with-power.json",
    ];
    assert_eq!(
        rewrite(&["verify", files[0], files[1]], "").out,
        "valid: i^2 = -1\n"
    );
}

#[test]
fn a_left_side_with_a_large_power_is_a_product_or_draws_a_note() {
    assert_eq!(
        quickly(
            &inline("import ring\nrule r: x^20000 => 1"),
            "x^(10^20 + 5)"
        ),
        "x^5"
    );
    let huge = inline("import ring\nrule r: x^100000000000 => 1");
    let remarks = Analysis::new(&huge).unreachable_rules();
    assert!(remarks[0].message.starts_with("`r` never fires"));
}

#[test]
fn a_residue_of_another_term_is_no_exponent() {
    let ring = with("ring", &[("numbers", "mod 7")]);
    let [base, exponent] = ["x", "8"].map(|text| ring.parse(text).unwrap());
    let error = ring.apply("^", &[&base, &exponent]).unwrap_err();
    assert!(error.to_string().contains("must be a constant integer"));
}
