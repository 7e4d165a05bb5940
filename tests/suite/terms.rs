//! Comparing, hashing, building and taking apart terms, and adding rules to a theory.

use std::collections::HashSet;

use crate::common::{ENGINES, inline, normal, with};
use canonry::{Engine, Node, OwnedNormalizer, Source, Style, Subterm, Term, Theory};

fn rebuilt(theory: &Theory, part: Subterm<'_>) -> Term {
    let arguments = Vec::from_iter(part.arguments().map(|argument| rebuilt(theory, argument)));
    theory
        .apply(&part.name(), &Vec::from_iter(&arguments))
        .unwrap()
}

#[test]
fn terms_are_equal_up_to_associativity_alone() {
    let theory = inline("op f/2 assoc");
    let texts = [
        "f(a, f(b, c))",
        "f(f(a, b), c)",
        "f(a, b)",
        "f(b, a)",
        "g(a, g(b, c))",
        "g(g(a, b), c)",
    ];
    let terms = texts.map(|text| theory.parse(text).unwrap());
    assert_eq!(terms[0], terms[1]);
    assert_ne!(terms[4], terms[5]);
    assert_eq!(HashSet::from(terms).len(), texts.len() - 1);
}

#[test]
fn one_form_is_one_term_however_it_was_reached() {
    for (name, texts) in [
        ("free-group", ["a*a*b", "a^3*a^-1*b"]),
        ("free-group", ["a*a^-1", "1"]),
        ("free-group", ["a^-2*b^-1", "(b*a*a)^-1"]),
        ("pc/s4", ["b^2", "b^5"]),
        ("ring", ["(x + 1)^2", "1 + x*(2 + x)"]),
        ("vcsn/linear", ["b+a", "a+\\z+b"]),
    ] {
        let theory = Theory::load(name).unwrap();
        let printed = normal(&theory, texts[0]);
        let mut forms = HashSet::new();
        if theory.syntax() == "group" {
            forms.insert(theory.parse(&printed).unwrap());
        }
        for engine in ENGINES {
            let mut normalizer = OwnedNormalizer::new(theory.clone(), engine).unwrap();
            for text in texts {
                forms.insert(normalizer.normalize_text(text).unwrap().term);
                forms.insert(
                    normalizer
                        .normalize(&theory.parse(text).unwrap())
                        .unwrap()
                        .term,
                );
            }
        }
        assert_eq!(forms.len(), 1, "{name}: {texts:?}");
    }
}

#[test]
fn a_term_is_built_again_from_its_parts() {
    for (name, text) in [
        ("higman", "x a1 x a2 a1 L"),
        ("ring", "-f(x, 2)*y + z^3"),
        ("free-group", "a*b*c"),
        ("vcsn/linear", "(a+b)*c"),
    ] {
        let theory = Theory::load(name).unwrap();
        let term = theory.parse(text).unwrap();
        let copy = rebuilt(&theory, term.root());
        assert_eq!(copy, term, "{text}");
        let [copy, term] = [copy, term].map(|term| theory.print(&term, Style::Text).unwrap());
        assert_eq!(copy, term);
    }
}

#[test]
fn the_name_of_a_number_builds_that_number() {
    let ring = Theory::load("ring").unwrap();
    let mut normalizer = OwnedNormalizer::new(ring.clone(), Engine::Auto).unwrap();
    let form = normalizer.normalize_text("x - 3*x/2").unwrap().term;
    let copy = rebuilt(&ring, form.root());
    assert_eq!(normalizer.normalize(&copy).unwrap().term, form);
}

#[test]
fn what_cannot_be_built_is_refused() {
    for (name, operator, texts, cause) in [
        ("higman", "L", ["x"].as_slice(), "takes 2 arguments"),
        ("higman", "y", &[], "unknown operator"),
        ("free-group", "^", &["a", "b"], "cannot be applied"),
        ("vcsn/linear", "<>E", &["a", "b"], "cannot be applied"),
        ("regex", "[", &[], "unknown operator"),
        ("ring", "+", &["f(x)", "f(x, y)"], "takes 1 argument"),
    ] {
        let theory = Theory::load(name).unwrap();
        let terms = Vec::from_iter(texts.iter().map(|text| theory.parse(text).unwrap()));
        let error = theory.apply(operator, &Vec::from_iter(&terms)).unwrap_err();
        assert!(error.to_string().contains(cause), "{name}: {error}");
    }
}

#[test]
fn a_weight_is_no_term() {
    let term = with("vcsn/linear", &[("weights", "z")])
        .parse("<2>a")
        .unwrap();
    let parts = Vec::from_iter(term.root().arguments().map(|part| part.to_term().is_some()));
    assert_eq!(parts, [true, false]);
}

#[test]
fn depth_overflows_no_stack() {
    let theory = Theory::load("higman").unwrap();
    let text = format!("x{}", " a1".repeat(200_000));
    let terms = [&text, &text].map(|text| theory.parse(text).unwrap());
    assert_eq!(HashSet::from(terms).len(), 1);
}

#[test]
fn added_rules_keep_the_parameters() {
    let rules = Source::new("mine.rules", "rule forget: $w a3 => $w");
    let theory = with("higman", &[("arity", "3")])
        .with_added_rules(rules)
        .unwrap();
    assert_eq!(normal(&theory, "x a1 x a2 x a1 L a2 a3"), "x1 a2");
}

#[test]
fn an_owned_normalizer_moves_to_another_thread() {
    let theory = Theory::load("free-group").unwrap();
    let mut normalizer = OwnedNormalizer::new(theory.clone(), Engine::Auto).unwrap();
    let form = std::thread::spawn(move || normalizer.normalize_text("a*b/b").unwrap().term);
    assert_eq!(form.join().unwrap(), theory.parse("a").unwrap());
}

#[test]
fn nodes_that_make_no_term_are_refused() {
    let number = |text: &str| Node::Number(text.to_owned());
    let call = |name: &str, arguments: &[usize]| Node::Call {
        name: name.to_owned(),
        arguments: arguments.to_vec(),
    };
    let of_a = |name, text| vec![call("a", &[]), number(text), call(name, &[0, 1])];
    let doubled = (0..80).map(|last| call("+", &[last, last]));
    for (rules, nodes, message) in [
        ("import ring", vec![], "before it is given"),
        ("import ring", vec![call("f", &[0])], "before it is given"),
        ("import ring", vec![number("1e3")], "not a number"),
        (
            "import ring",
            [number("1")].into_iter().chain(doubled).collect(),
            "size",
        ),
        ("generators a", vec![number("2")], "where a term is needed"),
        ("generators a", of_a("^", "1/2"), "does not take"),
        ("generators a", of_a("*", "2"), "does not take"),
        ("monoid a", of_a("^", "-1"), "no inverse"),
        ("import vcsn/linear", of_a("<>E", "2"), "does not take"),
        ("import vcsn/linear", of_a("^", "-1"), "does not take"),
        ("import vcsn/linear", of_a("^", "99999999999"), "exponent"),
        ("import regex", of_a("<>E", "1"), "does not take"),
        ("import regex", vec![call("ab", &[])], "`ab`"),
    ] {
        let error = inline(rules).build(&nodes).unwrap_err();
        assert!(error.to_string().contains(message), "{nodes:?}: {error}");
    }
}

fn substituted(theory: &Theory, term: &str, pairs: &[[&str; 2]]) -> canonry::Result<String> {
    let pairs = Vec::from_iter(
        pairs
            .iter()
            .map(|pair| pair.map(|text| theory.parse(text).unwrap())),
    );
    let pairs = Vec::from_iter(pairs.iter().map(|[constant, image]| (constant, image)));
    // A form has the names of inverses, where a text that has just been read has powers.
    let form = canonry::Normalizer::new(theory, Engine::Auto)?.normalize_text(term)?;
    let image = theory.substitute(&form.term, &pairs)?;
    Ok(normal(theory, &theory.print(&image, Style::Text)?))
}

#[test]
fn constants_are_replaced_all_at_once_and_with_their_inverses() {
    let laurent = with("ring", &[("invertible", "q")]);
    let modular = with("ring", &[("invertible", "q"), ("numbers", "mod 7")]);
    let [group, higman, vcsn] = ["free-group", "higman", "vcsn/linear"].map(|name| with(name, &[]));
    let paired = inline("monoid a A b\ninverse a A");
    let cases: [(&Theory, &str, &[[&str; 2]], &str); 10] = [
        (
            &laurent,
            "x^2 - y",
            &[["x", "y"], ["y", "x + 1"]],
            "y^2 - x - 1",
        ),
        (
            &laurent,
            "f(x)*q^-2 + q",
            &[["q", "2"], ["x", "3"]],
            "1/4*f(3) + 2",
        ),
        (&laurent, "q^-1 + 2*q", &[["q", "1/q"]], "q + 2*q^-1"),
        (&modular, "x^9*q^-1", &[["q", "2"], ["x", "3"]], "3"),
        (&group, "a^-2*b", &[["a", "b*c"]], "c^-1*b^-1*c^-1"),
        (&group, "a*b", &[["a^-1", "c"], ["b", "1"]], "c^-1"),
        (&group, "a*b*a^-1", &[["a^-1", "b"], ["a", "c"]], "c*b^2"),
        (&paired, "A*b", &[["a", "A"]], "a*b"),
        (&higman, "x a1", &[["x", "x a2 x L"]], "x1 a2"),
        (&vcsn, "[a-b]*c", &[["a", "cd"]], "(b+cd)*c"),
    ];
    for (theory, term, pairs, expected) in cases {
        assert_eq!(
            substituted(theory, term, pairs).unwrap(),
            expected,
            "{term}"
        );
    }
}

#[test]
fn only_constants_are_replaced() {
    let [ring, group, regex] = ["ring", "free-group", "regex"].map(|name| with(name, &[]));
    let paired = inline("monoid a A b\ninverse a A");
    let cases: [(&Theory, &str, &[[&str; 2]], &str); 7] = [
        (
            &ring,
            "f(x)",
            &[["f(x)", "y"]],
            "nothing can be put for `f(x)`",
        ),
        (&ring, "f(x)", &[["f", "g"]], "nothing can be put for `f`"),
        (&ring, "x + 2", &[["2", "y"]], "nothing can be put for `2`"),
        (&ring, "x", &[["x", "y"], ["x", "z"]], "`x` has two images"),
        (&group, "a", &[["1", "b"]], "nothing can be put for `1`"),
        (&paired, "A", &[["a", "b"]], "has no inverse"),
        (&regex, "[a-c]", &[["a", "x"]], "a character of a pattern"),
    ];
    for (theory, term, pairs, expected) in cases {
        let error = substituted(theory, term, pairs).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
