//! Where two features meet: identities with guards, with the order of rules, and with attributes.

mod common;

use canonry::{
    Engine, Equality, EqualityDecider, Explanation, Normalizer, Proof, Source, Status, Style,
    Theory,
};
use common::{form, inline, normal};

const AC: &str = "op add/2 assoc comm\n";

fn canonical(theory: &Theory, text: &str) -> (String, Status) {
    let form = Normalizer::new(theory, Engine::Auto)
        .unwrap()
        .normalize(&theory.parse(text).unwrap())
        .unwrap();
    (theory.print(&form.term, Style::Text).unwrap(), form.status)
}

fn equality(theory: &Theory, a: &str, b: &str) -> Equality {
    let [a, b] = [a, b].map(|text| theory.parse(text).unwrap());
    EqualityDecider::new(theory, Engine::Auto)
        .unwrap()
        .decide(&a, &b)
        .unwrap()
}

/// The proof of a term's canonical form, which must verify.
fn proof(theory: &Theory, text: &str) -> Proof {
    let explanation = Explanation::of(theory, Engine::Auto, &theory.parse(text).unwrap()).unwrap();
    assert!(explanation.reaches_goal(), "{text}");
    let proof = explanation.proof().unwrap();
    proof.verify(theory).unwrap().unwrap();
    proof
}

#[test]
fn congruence_holds_under_comm() {
    for laws in ["op add/2 comm\n", AC] {
        let theory = inline(&format!(
            "{laws}identity i: a = b\nidentity j: h($x, $x) = t"
        ));
        assert_eq!(
            equality(&theory, "add(c, f(a))", "add(c, f(b))"),
            Equality::Equal
        );
        assert_eq!(proof(&theory, "h(add(c, f(a)), add(c, f(b)))").end, "t");
    }
}

#[test]
fn member_holds_in_both_directions() {
    for statement in [
        "rule r: add($x, a) => f($x)",
        "identity r: add($x, a) = f($x)",
        "identity r: f($x) = add($x, a)",
    ] {
        let theory = inline(&format!("{AC}{statement} if member($x)"));
        assert_ne!(
            equality(&theory, "add(a, b, c)", "f(add(b, c))"),
            Equality::Equal,
            "{statement}"
        );
        assert_eq!(
            equality(&theory, "add(f(b), c)", "add(b, f(c))"),
            Equality::Equal,
            "{statement}"
        );
    }
}

#[test]
fn a_tie_in_a_flat_node_has_one_winner() {
    let theory = inline(&format!("{AC}identity i: add(a, b) = h(c, c)"));
    for text in ["add(a, b, d)", "add(h(c, c), d)"] {
        assert_eq!(
            canonical(&theory, text),
            ("add(d, h(c, c))".to_owned(), Status::Saturated)
        );
    }
}

#[test]
fn an_identity_on_other_symbols_leaves_the_order_of_rules() {
    let theory = inline(
        "rule same: eq($x, $x) => true\nrule other: eq($x, $y) => false\n\
         rule outer: f(g($x)) => a\nrule inner: g(b) => c\nidentity swap: h($x, $y) = h($y, $x)",
    );
    for engine in [Engine::Auto, Engine::EGraph] {
        assert_eq!(form(&theory, engine, "eq(a, a)"), "true");
        assert_eq!(
            form(&theory, engine, "h(eq(a, a), f(g(b)))"),
            "h(true, f(c))"
        );
    }
}

#[test]
fn a_guard_holds_of_a_class_if_it_holds_of_a_term() {
    for (guard, identity) in [
        ("$x != a", "a = b"),
        ("not constant($x)", "a = g(b)"),
        ("a < $x", "a = b"),
    ] {
        let theory = inline(&format!(
            "identity i: {identity}\nrule r: f($x) => c if {guard}"
        ));
        assert_eq!(proof(&theory, "f(a)").end, "c", "{guard}");
    }
}

#[test]
fn equal_takes_every_width_of_a_variable() {
    let theory = inline("op cat/2 assoc\nrule r: cat(f($y), $x) => g($x)");
    assert_eq!(
        equality(&theory, "cat(f(a), b, c)", "g(cat(b, c))"),
        Equality::Equal
    );
}

#[test]
fn saturated_is_a_promise() {
    use Status::{Exhausted, Saturated};
    let swap = "identity swap: h($x, $y) = h($y, $x)\n";
    let grow = "rule grow: f($x) => g($x, $x, $x)\n";
    for (text, input, expected, status) in [
        (swap.to_owned(), "h(b, a)", "h(a, b)", Saturated),
        (
            "identity twice: n(n($x)) = $x".to_owned(),
            "n(n(n(a)))",
            "n(a)",
            Saturated,
        ),
        (
            format!("{grow}identity i: a = b"),
            "f(b)",
            "g(a, a, a)",
            Saturated,
        ),
        // Only undoing the rule leads to the smaller form.
        (
            format!("{grow}identity i: f($x) = h(k($x))"),
            "f(b)",
            "h(k(b))",
            Saturated,
        ),
        (
            format!("{grow}identity i: f($x) = h(k($x))"),
            "g(b, b, b)",
            "g(b, b, b)",
            Exhausted,
        ),
        (
            format!("{swap}rule p: a => c\nrule q: a => b"),
            "a",
            "c",
            Exhausted,
        ),
        // Every f(t) equals c, and no search lists them all.
        ("identity i: f($x) = c".to_owned(), "f(a)", "c", Exhausted),
    ] {
        assert_eq!(
            canonical(&inline(&text), input),
            (expected.to_owned(), status),
            "{text}"
        );
    }
}

#[test]
fn distributing_does_not_pass_an_earlier_rule() {
    let split = "rule split: f(add($x, $y)) => add(f($x), f($y))";
    let theory = inline(&format!("{AC}rule first: f(add(b, c)) => hit\n{split}"));
    assert_eq!(normal(&theory, "f(add(a, b, c))"), "add(hit, f(a))");
    assert!(
        proof(&theory, "f(add(a, b, c))")
            .steps
            .iter()
            .all(|step| !step.undo)
    );
}

#[test]
fn the_empty_word_is_not_one_member() {
    let theory = inline("monoid a b\nrule r: $x*a => b if member($x)");
    let text = r#"{"version":1,"start":"a","end":"b","steps":[{"rule":"r","reversed":false,"undo":false,
        "position":[],"members":null,"substitution":{"$x":"1"},"term":"b"}]}"#;
    let forged = Proof::read(&Source::new("proof", text)).unwrap().remove(0);
    assert!(
        forged
            .verify(&theory)
            .unwrap()
            .unwrap_err()
            .reason
            .contains("guard")
    );
}

#[test]
fn the_checker_follows_the_engines_through_guards() {
    let runs = inline(
        "op cat/2 assoc\nrule p: cat(b, c) => x\nrule q: cat(a, b) => y\nrule r: f($z) => yes if cat(a, b, $z) = cat(y, c)",
    );
    assert_eq!(proof(&runs, "f(c)").end, "yes");
    let sums = inline(&format!(
        "{AC}rule z: add($x, zero) => $x\nrule d: add($x, $x) => $x\nrule r: f($x) => yes if $x != zero"
    ));
    let members: Vec<String> = (0..25).map(|index| format!("v{index}")).collect();
    assert_eq!(
        proof(&sums, &format!("f(add({}))", members.join(", "))).end,
        "yes"
    );
}
