//! `check` speaks in the words of the file that it is given.

use canonry::{Analysis, Finding, Theory};

use crate::common::{Scratch, inline, rewrite};

const DERIVATIVE: &str = "syntax infix
numbers integer
op +/2 assoc comm
rule sum:        d($x + $y) => d($x) + d($y)
rule difference: d($x - $y) => d($x) - d($y)
rule negation:   d(-$x) => -d($x)
rule constant:   d($k) => 0 if number($k)";

fn termination(theory: &Theory) -> Finding {
    Analysis::new(theory).explained().termination().unwrap()
}

#[test]
fn an_order_lists_the_symbols_of_the_file_and_tells_them_apart() {
    let finding = termination(&inline(DERIVATIVE));
    assert_eq!(
        finding.reason,
        "every rule decreases in AC-RPO with d > numbers > unary - > - > +"
    );
    let whole_order = finding.explanation.last().unwrap();
    assert!(whole_order.contains(" > `>=` > `>` > "), "{whole_order}");
    assert!(whole_order.ends_with("numbers > unary - > - > +"));
}

#[test]
fn a_minus_is_called_unary_only_beside_the_binary_one() {
    let negation = "syntax infix\nrule: -($x + $y) => -$x + -$y\n";
    assert!(
        termination(&inline(negation))
            .reason
            .ends_with("with - > +")
    );
    let both = inline(&format!("{negation}rule: $x - $y => $x + -$y"));
    assert!(termination(&both).reason.ends_with("- > unary - > +"));
}

#[test]
fn weights_are_named_as_they_are_written() {
    let finding = termination(&Theory::load("vcsn/trivial").unwrap());
    assert!(finding.reason.contains("E<k> > <k>E"), "{}", finding.reason);
}

/// The last line of a `check` that ends in MAYBE.
fn advice(text: &str, options: &[&str]) -> String {
    let scratch = Scratch::new();
    let file = scratch.file("test.rules", text);
    let ran = rewrite(&[&["check", &file, "--cases", "20"], options].concat(), "");
    assert_eq!(ran.code, 3, "{ran:?}");
    ran.out.lines().last().unwrap().trim().to_owned()
}

#[test]
fn each_maybe_says_what_to_try() {
    let countdown = "syntax infix\nnumbers integer\nrule: f($n) => f($n - 1) if $n > 0";
    let unusable = "(format TRS) (fun f 1) (fun a 0) (rule a (f x))";
    let cases: [(&str, &[&str], &str); 8] = [
        (countdown, &["--only", "termination"], "ignore guards"),
        (countdown, &["--only", "confluence"], "--only termination"),
        (countdown, &["--only", "soundness"], "`model ring`"),
        (DERIVATIVE, &["--only", "confluence"], "symbols of your own"),
        (
            DERIVATIVE,
            &["--only", "confluence", "--timeout", "1e-9"],
            "a higher --timeout",
        ),
        (
            "import ring\nrelation f(x)^2 = 1",
            &["--only", "confluence"],
            "a name in place of",
        ),
        (unusable, &["--only", "confluence"], "--without r1"),
        (
            "import vcsn/kleene",
            &["--only", "confluence"],
            "--without languages",
        ),
    ];
    for (text, options, expected) in cases {
        let advice = advice(text, options);
        assert!(
            advice.starts_with("try ") && advice.contains(expected),
            "{advice}"
        );
    }
}

#[test]
fn an_undecided_example_says_what_to_try() {
    let scratch = Scratch::new();
    let file = scratch.file("test.rules", "rule: a => f(a)\nexample: a => b");
    let out = rewrite(&["check", &file, "--max-memory", "1M"], "").out;
    assert!(out.starts_with("examples     MAYBE"), "{out}");
    assert!(out.contains("\n    try such an example alone"), "{out}");
}

#[test]
fn a_no_says_where_its_rules_stand() {
    let origins = |text, question: fn(&Analysis<'_>) -> Finding| {
        let mut origins = question(&Analysis::new(&inline(text))).origins;
        origins.sort();
        origins.join(" ").replace("test.rules:", "")
    };
    let confluence = |analysis: &Analysis<'_>| analysis.confluence().unwrap();
    let termination = |analysis: &Analysis<'_>| analysis.termination().unwrap();
    let soundness = |analysis: &Analysis<'_>| analysis.soundness().unwrap().unwrap();
    let fork = "rule: a => b\nrule: b => d\nrule: a => c";
    assert_eq!(origins(fork, confluence), "1 3");
    assert_eq!(origins(fork, termination), "");
    assert_eq!(
        origins("rule: a => b\nrule: c => d\nrule: b => a", termination),
        "1 3"
    );
    assert_eq!(
        origins("(format TRS) (fun a 0)\n(rule a x)", termination),
        "2"
    );
    assert_eq!(origins("import higman\nrule: $w a1 => $w", soundness), "2");
    let quotients = "syntax infix\nnumbers rational\nidentity: $a/$a => 1\nidentity: 0/$a => 0";
    assert_eq!(origins(quotients, soundness), "3 4");
}

#[test]
fn an_example_without_a_value_fails_at_its_line() {
    let theory = inline("import ring\nexample: 1/0 => 1\nexample: x => y");
    let (_, failures) = Analysis::new(&theory)
        .examples(canonry::Engine::Auto)
        .unwrap();
    let origins = Vec::from_iter(failures.iter().map(|failure| failure.origin.as_str()));
    assert_eq!(origins, ["test.rules:2", "test.rules:3"]);
    assert!(failures[0].message.contains("divides by zero"));
}
