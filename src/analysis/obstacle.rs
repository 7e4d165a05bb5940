//! What leaves a question at MAYBE, each with what the user can try next.

use crate::error::Error;
use crate::limits::Limit;

/// Why no proof was found. The advice completes a line that starts with `try`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Obstacle {
    pub reason: &'static str,
    pub advice: &'static str,
}

/// For a question that random tests may still answer with NO.
pub(super) const MORE_TESTS: &str = "more tests with --cases, or other tests with --seed";
const PROVING_TERMINATION: &str =
    "what --only termination advises or shows, as a proof of termination would settle this";
const FINDING_A_LOOP: &str = "--only termination, as the rules may loop";
const FEWER_RULES: &str =
    "leaving out one rule after another with --without, to find those that block the proof";

/// The advice for an error that a limit has caused.
pub(super) fn raising(error: &Error) -> String {
    match error.limit().and_then(Limit::flag) {
        Some(flag) => format!("a higher {flag}"),
        None => FEWER_RULES.to_owned(),
    }
}

pub(super) const LARGE_RULE: Obstacle = Obstacle {
    reason: "a rule is too large to analyse",
    advice: "splitting the largest rule, with new symbols for parts of its sides",
};

// Obstacles to a proof of termination.

pub(super) const NO_ORDER: Obstacle = Obstacle {
    reason: "no order and no loop was found",
    advice: FEWER_RULES,
};
/// The advice in place of [`NO_ORDER`]'s, where a guard compares terms.
pub(super) const PATTERNS_FOR_GUARDS: &str = "patterns such as `s($n)` in place of the guards that \
    end a recursion, as proofs of termination ignore guards";
pub(super) const LONG_WORDS: Obstacle = Obstacle {
    reason: "the rules decrease in neither word ordering, and are too long for a further search",
    advice: "declaring the generators in another order, or `rewrite complete`, which directs each \
        rule by an ordering",
};

// Obstacles to a proof of confluence.

pub(super) const IDENTITIES: Obstacle = Obstacle {
    reason: "identities are beyond critical pairs",
    advice: "a `rule` in place of each identity, or `assoc` and `comm` on an `op` line for those laws",
};
pub(super) const LANGUAGES: Obstacle = Obstacle {
    reason: "`model languages` equates more than critical pairs or tests can follow",
    advice: "--without languages, which asks about the rules and identities alone",
};
pub(super) const ARITHMETIC: Obstacle = Obstacle {
    reason: "a left side overlaps the built-in arithmetic, which is beyond critical pairs",
    advice: "symbols of your own for the arithmetic on left sides, or more tests with --cases",
};
pub(super) const BEYOND_MONOMIALS: Obstacle = Obstacle {
    reason: "the proof for polynomials takes only the bundled rules, and relations among names",
    advice: "a name in place of each call in a relation, or more tests with --cases",
};
pub(super) const LAZY_VARIABLE: Obstacle = Obstacle {
    reason: "a rule has one variable both in a lazy argument and outside, which is beyond critical pairs",
    advice: MORE_TESTS,
};
pub(super) const UNSTABLE_GUARD: Obstacle = Obstacle {
    reason: "rewriting the value of a variable may make a guard fail",
    advice: "a rule for each case in place of a guard with `not` or `member`, or more tests with --cases",
};
pub(super) const MANY_OVERLAPS: Obstacle = Obstacle {
    reason: "two rules overlap in too many ways",
    advice: "`member($x)` for the variables under an `assoc comm` operator that need only one member",
};
pub(super) const ENDLESS_OVERLAPS: Obstacle = Obstacle {
    reason: "a variable that is repeated under `assoc` may make infinitely many critical pairs",
    advice: "a rule for each constant in place of that variable, or more tests with --cases",
};
pub(super) const NO_FORKING_INSTANCE: Obstacle = Obstacle {
    reason: "a critical pair does not join, but no instance of it was seen to fork",
    advice: MORE_TESTS,
};
pub(super) const UNDECIDED_PAIR: Obstacle = Obstacle {
    reason: "a critical pair could be neither joined nor told apart",
    advice: FEWER_RULES,
};
pub(super) const UNDECIDED_OVERLAP: Obstacle = Obstacle {
    reason: "an overlap could be neither joined nor told apart",
    advice: FEWER_RULES,
};
pub(super) const UNRESOLVED_MONOMIALS: Obstacle = Obstacle {
    reason: "an overlap of leading monomials does not resolve",
    advice: FEWER_RULES,
};
pub(super) const UNFINISHED_PAIR: Obstacle = Obstacle {
    reason: "a critical pair met the work limit for one pair before it reached a normal form",
    advice: FINDING_A_LOOP,
};
pub(super) const UNFINISHED_OVERLAP: Obstacle = Obstacle {
    reason: "an overlap met the work limit for one overlap before it reached a normal form",
    advice: FINDING_A_LOOP,
};
pub(super) const UNFINISHED_MONOMIALS: Obstacle = Obstacle {
    reason: "an overlap of leading monomials was not brought to a normal form",
    advice: FINDING_A_LOOP,
};
pub(super) const ONLY_PAIRS_JOIN: Obstacle = Obstacle {
    reason: "every critical pair joins, but termination is not proved",
    advice: PROVING_TERMINATION,
};
pub(super) const ONLY_OVERLAPS_JOIN: Obstacle = Obstacle {
    reason: "every overlap joins, but termination is not proved",
    advice: PROVING_TERMINATION,
};
pub(super) const ONLY_MONOMIALS_RESOLVE: Obstacle = Obstacle {
    reason: "every overlap of leading monomials resolves, but termination is not proved",
    advice: PROVING_TERMINATION,
};
