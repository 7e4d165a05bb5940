//! `check` speaks in the words of the file that it is given.

use canonry::{Analysis, Finding, Theory};

use crate::common::inline;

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
