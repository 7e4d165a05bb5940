//! What the user is told of rules that never fire, and of rules that contradict arithmetic.

use crate::common::{Scratch, inline, rewrite, with};
use canonry::{Analysis, Theory, Verdict};

/// The names of the rules that are said never to fire.
fn unreachable(text: &str) -> Vec<String> {
    let remarks = Analysis::new(&inline(text)).unreachable_rules().into_iter();
    remarks
        .filter(|remark| remark.kind == "shadowed")
        .map(|remark| remark.message.split('`').nth(1).unwrap().to_owned())
        .collect()
}

const NUMBERS: &str = "syntax infix\nnumbers rational";

#[test]
fn a_left_side_that_is_never_reached_draws_a_note() {
    let scratch = Scratch::new();
    let file = scratch.file("i.rules", "import ring\nrule i: f(i/2) => -1");
    for command in [
        ["normalize", &file, "i^2"].as_slice(),
        &["equal", &file, "i", "i"],
        &["explain", &file, "i^2"],
        &["show", &file],
        &["check", &file, "--only", "soundness"],
    ] {
        let ran = rewrite(command, "");
        let expected = format!("note: {file}:2: `i` never fires: `divide` (ring:");
        assert_eq!(ran.err.matches(&expected).count(), 1, "{ran:?}");
        assert!(ran.err.contains("becomes `f(1/2*i)`"), "{ran:?}");
    }
}

#[test]
fn whatever_goes_first_is_found() {
    for (theory, rule) in [
        ("import ring", "f($a/2) => $a"),
        ("import ring", "f(-$a) => f($a)"),
        ("import ring", "f(x + x) => y"),
        ("import ring", "x - y => z"),
        ("import ring", "x*(y + z) => w"),
        ("import ring", "f($a)^$n => 0 if integer($n), $n > 0"),
        ("import algebra", "x*2 => y"),
        ("import algebra\nparam central = p, q", "q*p => 1"),
        ("import boolean", "a | b => c"),
        ("import boolean", "f(!$p) => $p"),
        ("import free-group", "a*b*b^-1 => c"),
        ("import higman", "$u $v L a1 a1 => $u"),
        ("monoid a b\nrule p: b => a", "a*b => 1"),
        ("rule p: f($x) => a", "f(b) => c"),
        (
            "rule p: f($x) => a if constant($x)",
            "f($y) => c if $y in (d)",
        ),
        ("op s/2 assoc comm\nrule p: s(a, b) => c", "s(a, d, b) => e"),
        ("op s/2 unit e\nrule p: f(s($x, a)) => b", "g(f(a)) => c"),
        (NUMBERS, "f($k + 1) => a if number($k)"),
        (NUMBERS, "$k < $h => a if integer($k), number($h)"),
    ] {
        let text = format!("{theory}\nrule r: {rule}");
        assert_eq!(unreachable(&text), ["r"], "{text}");
    }
    let later = "rule r: f(a) => b\nrule p: a => c";
    assert_eq!(unreachable(later), ["r"]);
}

#[test]
fn a_rule_that_can_fire_draws_none() {
    for (theory, rule) in [
        ("import ring", "i*i => -1"),
        ("import ring", "sin($a)^2 => 1 - cos($a)^2"),
        ("import ring", "f($a^2) => $a"),
        ("import ring", "f($a^$n) => $a"),
        ("import ring", "x*x^-1 => 1"),
        ("import ring", "x/y => z"),
        ("import ring\nparam numbers = mod 7", "i^2 => -1"),
        ("import algebra", "$a*x => x if member($a)"),
        ("op h/1 lazy 1\nrule p: a => b", "h(a) => c"),
        ("rule p: f(b) => a", "f($x) => c"),
        ("rule p: f($x) => a if not constant($x)", "f($y) => c"),
        ("rule p: f($x, $y) => a if $x != $y", "f($u, $v) => c"),
        ("rule p: f($x) => a if $x != k\nrule k: k => b", "f(b) => c"),
        (
            "op s/2 unit e\nrule p: s($x, a) => b if member($x)",
            "f(s($y, a)) => c",
        ),
        (
            "rule p: f(a1) => b\nrule q for i in 1..2: f(a[i]) => c",
            "d => e",
        ),
        ("monoid a b c\nrule q: a*b*c => a", "b*c => b"),
        (NUMBERS, "f($n + 1) => a"),
        (NUMBERS, "f(1/$k) => a if number($k)"),
    ] {
        let text = format!("{theory}\nrule r: {rule}");
        assert_eq!(unreachable(&text), [""; 0], "{text}");
    }
}

#[test]
fn a_copy_of_a_bundled_theory_draws_none() {
    for (name, text) in Theory::bundled() {
        assert_eq!(unreachable(text), [""; 0], "{name}");
    }
}

#[test]
fn one_rule_is_found_among_thousands() {
    let rules = "rule r: g(f(c7)) => a\nrule s for i in 1..3000: f(c[i]) => d[i]";
    assert_eq!(unreachable(rules), ["r"]);
}

const QUOTIENTS: &str = "identity p: $a/$a => 1\nidentity q: 0/$a => 0";

#[test]
fn normalize_shows_how_the_rules_equate_two_numbers() {
    let scratch = Scratch::new();
    let file = scratch.file("zero.rules", format!("{NUMBERS}\n{QUOTIENTS}"));
    let ran = rewrite(&["normalize", &file, "f(0/0, 1)"], "");
    for part in ["they give 0 = 1", "0/0", "by p", "by q"] {
        assert!(ran.err.contains(part), "{ran:?}");
    }
    assert_eq!(rewrite(&["normalize", &file, "f(x/x, 0/x)"], "").err, "");
}

#[test]
fn equal_knows_what_a_contradiction_joins() {
    let scratch = Scratch::new();
    let file = scratch.file("zero.rules", format!("{NUMBERS}\n{QUOTIENTS}"));
    for [a, b] in [["0", "1"], ["1", "0"], ["f(0, x)", "f(1, x)"]] {
        assert_eq!(rewrite(&["equal", &file, a, b], "").out, "equal\n");
        let proof = rewrite(&["explain", &file, a, b, "--json"], "").out;
        let verdict = rewrite(&["verify", &file, "-"], proof).out;
        assert_eq!(verdict, format!("valid: {a} = {b}\n"));
    }
    let open = rewrite(&["equal", &file, "x", "y", "--json"], "");
    assert!(open.code == 3 && open.out.contains("0 = 1"), "{open:?}");
}

#[test]
fn check_finds_rules_that_contradict_arithmetic() {
    for (rules, equation) in [
        (QUOTIENTS, "0 = 1"),
        ("identity p: $a/$a = 1\nidentity q: 0/$a = 0", "0 = 1"),
        ("rule p: $a/$a => 1\nrule q: 0/$a => 0", "0 = 1"),
        ("identity p: $a - $a => 1", "0 = 1"),
        ("rule p: 0^$n => 0", "0 = 1"),
        (
            "identity p: a = 5\nidentity q: b = a + 1\nidentity r: b = 7",
            "6 = 7",
        ),
        (
            "identity p: f($x, g($y)) = 3\nidentity q: f(h($x), $y) = 4",
            "3 = 4",
        ),
        ("identity p: $a < $a => true", "false = true"),
    ] {
        let theory = inline(&format!("{NUMBERS}\n{rules}"));
        let finding = Analysis::new(&theory).soundness().unwrap().expect(rules);
        assert_eq!(finding.verdict, Verdict::No);
        assert!(finding.reason.ends_with(equation), "{}", finding.reason);
        assert!(finding.details.len() >= 2 && finding.counterexample.len() == 2);
    }
}

#[test]
fn sound_rules_contradict_nothing() {
    let guarded = "identity p: $a/$a => 1 if number($a), $a != 0\nidentity q: $a*0 => 0";
    let theories = [
        inline(&format!("{NUMBERS}\n{guarded}")),
        with("examples/factorial.rules", &[]),
        with("examples/peephole.rules", &[]),
    ];
    for theory in theories {
        let finding = Analysis::new(&theory).soundness().unwrap();
        assert!(finding.is_none(), "{finding:?}");
    }
}
