//! What a job says at a limit, and inputs that must be refused.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::common::{ENGINES, Scratch, brief, inline, rewrite};
use canonry::polycyclic::Group;
use canonry::{
    Analysis, CyclicNormalizer, Engine, Error, Limit, Loader, Normalizer, Style, Theory, Verdict,
};

/// The hint that both engines give when they run out of time.
fn hint(rules: &str, term: &str) -> String {
    let theory = inline(rules);
    let term = theory.parse(term).unwrap();
    let mut limits = theory.limits().clone();
    limits.time = Some(std::time::Duration::ZERO);
    let [direct, egraph] = ENGINES.map(|engine| {
        let mut normalizer = Normalizer::new(&theory, engine).unwrap();
        match normalizer.normalize_within(&term, &limits) {
            Err(Error::Limit(error)) => error.hint.unwrap_or_default(),
            other => panic!("{other:?}"),
        }
    });
    assert_eq!(direct, egraph);
    direct
}

#[test]
fn a_rule_that_permutes_should_be_an_identity() {
    let hint = hint("rule c: add($x, $y) => add($y, $x)", "add(a, b)");
    assert!(
        hint.contains("`c`") && hint.contains("`identity`"),
        "{hint}"
    );
}

#[test]
fn a_loop_is_named() {
    assert_eq!(
        hint("rule r: f($x) => g(f(s($x)))", "f(a)"),
        "the rule `r` can loop: it applies again to its own right side"
    );
    assert_eq!(
        hint("rule p: f($x) => g($x)\nrule q: g($x) => f($x)", "f(a)"),
        "the rules can loop: `p`, then `q`, then `p` again"
    );
}

#[test]
fn a_loop_through_guards_is_named() {
    for (rules, term, redex) in [
        (
            "syntax infix\nrule r: $c < $d - $x => $x < $d - $c if constant($c), constant($d)",
            "p < q - w",
            " < q - ",
        ),
        (
            "rule r: f($x, $y) => f($y, $x) if $x != $y",
            "f(a, b)",
            "f(",
        ),
        (
            "rule r: f($c, $x) => f($c, s($x)) if constant($c)",
            "f(a, b)",
            "f(a, $x)",
        ),
        (
            "syntax infix\nnumbers integer\nrule r: f($n) => f(5 - $n) if $n > 0",
            "g(f(2))",
            "f(",
        ),
        (
            "op s/2 assoc comm\nrule r: s($x, a) => s($x, a, b) if member($x)",
            "s(a, b)",
            "s(a, b)",
        ),
        (
            "op s/2 unit e\nrule r: f(s($x, a)) => g(f(s(b, a))) if $x != c",
            "f(s(b, a))",
            "f(s(b, a))",
        ),
        ("rule r: f($x) => a if g(f($x)) = b", "f(a)", "a guard"),
    ] {
        let hint = hint(rules, term);
        assert!(hint.starts_with("the rule `r` can loop"), "{rules}: {hint}");
        assert!(hint.contains(redex), "{rules}: {hint}");
    }
    let two = hint(
        "rule p: f($x) => g($x) if constant($x)\nrule q: g($x) => f($x)",
        "f(a)",
    );
    assert!(two.contains("`p`") && two.contains("`q`"), "{two}");
}

#[test]
fn a_higher_limit_is_not_advised_for_a_job_that_was_seen_to_loop() {
    let scratch = Scratch::new();
    let file = scratch.file("swap.rules", "rule r: f($x, $y) => f($y, $x) if $x != $y");
    let ran = rewrite(&["normalize", &file, "f(a, b)", "--timeout", "0.01"], "");
    assert!(
        ran.err.contains("can loop") && !ran.err.contains("raises"),
        "{ran:?}"
    );
}

#[test]
fn a_guard_that_ends_a_recursion_leaves_no_loop() {
    let rules = "syntax infix
        numbers integer
        rule r: f($n, $k) => f($n - 1, 2*$k) + f($n - 1, 2*$k + 1) if $n > 0";
    assert_eq!(hint(rules, "f(80, 1)"), "");
}

#[test]
fn a_long_computation_is_no_loop() {
    let rules = "rule z: f(o, $y) => s($y)\nrule s: f(s($x), $y) => f($x, f($x, $y))";
    let term = format!("f({}o{}, o)", "s(".repeat(40), ")".repeat(40));
    assert_eq!(hint(rules, &term), "");
}

#[test]
fn conjugacy_needs_renamings_with_one_form() {
    let fits = |rules| CyclicNormalizer::new(&inline(rules), Engine::Auto).is_ok();
    assert!(!fits("import involution\nrule x: a^-1 => b"));
    assert!(!fits("monoid a b\nrule p: a => b\nrule q: b => a"));
    assert!(!fits("monoid a b\nrule p: a => b\nrule q: a => 1"));
    assert!(fits(
        "monoid a b c\nrule p: a => b\nrule q: a => c\nrule r: b => c"
    ));
}

#[test]
fn a_group_refuses_what_belongs_to_another() {
    let theory = Theory::load("pc/s4").unwrap();
    let s4 = Group::new(&theory).unwrap();
    let own = s4.element("a").unwrap();
    let whole = s4.subgroup(std::slice::from_ref(&own)).unwrap();

    let other = inline("polycyclic a\nrelator a^5");
    let cyclic = Group::new(&other).unwrap();
    let foreign = cyclic.element("a^4").unwrap();
    assert!(s4.product(&own, &foreign).is_err());
    assert!(s4.print(&foreign, Style::Text).is_err());
    assert!(s4.inverse(&s4.sum(&own, &foreign)).is_err());
    assert!(s4.contains(&whole, &foreign).is_err());
    assert!(cyclic.canonical(&whole, &foreign).is_err());
    assert!(cyclic.order(&own).is_err());
    assert_eq!(cyclic.relative_order(&s4.element("d").unwrap()), 0);

    let again = Theory::load("pc/s4").unwrap();
    assert!(Group::new(&again).unwrap().contains(&whole, &own).unwrap());
}

/// The check behind the note on a presentation is brief, and so must be its proof of termination.
#[test]
fn a_brief_check_lends_no_more_work_than_it_has() {
    let clock = Arc::new(AtomicU64::new(0));
    let theory = inline("monoid a b d\nrelation d^2 = 1\nrule z: a*a*b*b => b*b*b*a*a*a");
    let mut limits = theory.limits().clone();
    limits.work_clock = Some(Arc::clone(&clock));
    let theory = theory.with_limits(limits);
    assert!(Analysis::new(&theory).presentation_note().is_some());
    let work = clock.load(Ordering::Relaxed);
    assert!((1..300_000).contains(&work), "{work}");
}

#[test]
fn an_analysis_can_move_to_another_thread() {
    let theory = inline("rule r: a => b");
    let analysis = Analysis::new(&theory);
    let finding = std::thread::scope(|scope| scope.spawn(move || analysis.confluence()).join());
    assert_eq!(finding.unwrap().unwrap().verdict, Verdict::Yes);
}

#[test]
#[cfg(target_os = "linux")]
fn growing_terms_stay_within_twice_the_memory_limit() {
    use wait4::Wait4;

    const MEMORY: u64 = 24 << 20;
    let scratch = Scratch::new();
    let peak = |rules: &str, job: &[&str]| {
        let file = scratch.file("grow.rules", rules);
        let mut command = crate::common::command(&[job[0], &file]);
        command.args(&job[1..]);
        command.args(["--timeout", "0.2", "--max-memory", &MEMORY.to_string()]);
        command.spawn().unwrap().wait4().unwrap().rusage.maxrss
    };
    for job in [
        &["normalize", "s(b)"][..],
        &["normalize", "s(b)", "--engine", "egraph"],
        &["check", "--only", "confluence"],
    ] {
        let idle = peak("rule p: s(b) => a", job);
        for laws in ["assoc comm", "assoc\nop s/1 lazy 1", "comm"] {
            let rules = format!("op f/2 {laws}\nrule p: s($y) => s(f($y, $y))\nrule q: s(a) => b");
            let used = peak(&rules, job).saturating_sub(idle);
            assert!(used <= 2 * MEMORY, "{job:?} takes {used} bytes on\n{rules}");
        }
    }
}

#[test]
fn a_family_expands_within_the_time_limit() {
    let mut limits = brief(&inline(""), 1_000).limits().clone();
    limits.expansion = u64::MAX;
    let loader = Loader::new().limits(limits);
    assert!(loader.load("higman").is_ok());
    let error = loader.set("arity", "400").load("higman").unwrap_err();
    assert_eq!(error.limit(), Some(Limit::Time));
}

#[test]
fn a_family_of_endless_examples_keeps_to_the_time_limit() {
    let text = "rule: f($x) => f(s($x))\nexample for i in 1..1000: f(a[i]) => a";
    let theory = crate::common::brief(&inline(text), 10_000);
    let (count, failures) = Analysis::new(&theory).examples(Engine::Auto).unwrap();
    assert_eq!((count, failures.len()), (1000, 1000));
    // An example that was started would name the rule that fired.
    let started = failures
        .iter()
        .filter(|failure| failure.message.contains("firing"));
    assert_eq!(started.count(), 1);
}

#[test]
fn the_time_limit_ends_the_loading_of_a_large_family() {
    let mut limits = canonry::Limits::default();
    limits.time = Some(std::time::Duration::from_millis(100));
    limits.work_clock = Some(std::sync::Arc::default());
    let family = canonry::Source::new("family.rules", "rule for i in 1..10000: a[i] => b");
    let loaded = Loader::new().limits(limits).load_source(family);
    assert_eq!(loaded.unwrap_err().limit(), Some(Limit::Time));
}
