//! Random theories of polynomials: relations, central and invertible names, and other rules.
//!
//! The direct engine computes with polynomials, and the e-graph engine takes the general reducer's
//! steps, so the two are held against each other. Each theory is also built to hold at one point,
//! where no rewriting may change the value of a term.

use std::cell::Cell;

use canonry::{
    Analysis, Engine, Equality, EqualityDecider, Error, Explanation, Loader, Normalizer, Source,
    Style, Subterm, Theory, Verdict,
};
use fastrand::Rng;

use crate::files::limits;
use crate::generator::pick;
use crate::harness::{Outcome, Stop, ensure, run_seeds};

/// Values are taken modulo this prime.
const PRIME: i64 = 32_003;
/// The names, with their values at the point.
const NAMES: [(&str, i64); 5] = [("p", 2), ("q", -1), ("q1", 3), ("x", 1), ("y", -2)];
const SUBJECTS: usize = 6;

/// They hold at the point, where `f` squares and `g` doubles. Some can meet sums and products.
const OTHER_RULES: [&str; 9] = [
    "rule o: f($a*$b) => f($a)*f($b) if member($a)",
    "rule o: g($a + $b) => g($a) + g($b)",
    "rule o: g($a)^2 => 4*f($a)",
    "rule o: f(x) => 1",
    "rule o: y => -g(x)",
    "rule o: x*f($a) => f($a)",
    "rule o: 2*x => p",
    "rule o: g($a) + g($b) => 2*$a + 2*$b",
    "relation g($a)^2 = 4*f($a)",
];

/// Confluent sets that hold at the point, as random relations are seldom confluent.
const FAMILIES: [&str; 5] = [
    "relation y*x = x*y + y + 2",
    "relation y*x = q*x*y - 4, x^2 = 1",
    "relation y*x = -q*x*y",
    "relation q^2 = 1, y^3 = 4*y",
    "relation y*p = p*y + x - 1, y*x = x*y, x*p = p*x",
];

struct Drawn {
    text: String,
    invertible: Vec<&'static str>,
    has_fractions: bool,
}

fn some_names(rng: &mut Rng) -> Vec<&'static str> {
    let is_used = rng.bool();
    let names = NAMES.iter().map(|name| name.0);
    names.filter(|_| is_used && rng.u8(..3) == 0).collect()
}

impl Drawn {
    fn new(rng: &mut Rng) -> Self {
        let numbers = pick(rng, &["rational", "rational", "integer", "mod 32003"]);
        let invertible = some_names(rng);
        let mut text = match rng.bool() {
            true => format!(
                "import ring\nordering {}\n",
                pick(rng, &["degrevlex", "deglex", "lex"])
            ),
            false => format!(
                "import algebra\nparam central = {}\n",
                some_names(rng).join(", ")
            ),
        };
        text += &format!(
            "param numbers = {numbers}\nparam invertible = {}\n",
            invertible.join(" ")
        );
        let mut drawn = Self {
            text,
            invertible,
            has_fractions: numbers != "integer",
        };
        if rng.bool() {
            drawn.text += &format!("{}\n", pick(rng, &FAMILIES));
        }
        for _ in 0..pick(rng, &[0, 0, 1, 2]) {
            let ((u, a), (v, b)) = (monomial(rng), monomial(rng));
            drawn.text += &match rng.bool() {
                true => format!("relation {u} - {v} = {}\n", a - b),
                false => format!("rule r: {u} => {a}\n"),
            };
        }
        if rng.u8(..3) == 0 {
            drawn.text += pick(rng, &OTHER_RULES);
        }
        drawn
    }

    fn subject(&self, rng: &mut Rng, depth: usize) -> String {
        if depth == 0 {
            return match rng.u8(..8) {
                0 => pick(rng, &["0", "1", "2", "(-3)", "100000000000000000000"]).to_string(),
                1 if !self.invertible.is_empty() => {
                    format!("{}^-{}", pick(rng, &self.invertible), rng.u8(1..3))
                }
                _ => pick(rng, &NAMES).0.to_owned(),
            };
        }
        let inner = |rng: &mut Rng| {
            let depth = depth - 1 - usize::from(depth > 1 && rng.bool());
            self.subject(rng, depth)
        };
        match rng.u8(..14) {
            0..3 => format!("({} + {})", inner(rng), inner(rng)),
            3..5 => format!("({} - {})", inner(rng), inner(rng)),
            5 => format!("(-{})", inner(rng)),
            6 | 7 => format!("({})^{}", inner(rng), rng.u8(..4)),
            8 if self.has_fractions => format!("({}/{})", inner(rng), rng.u8(2..5)),
            9 if !self.invertible.is_empty() => {
                let [a, b] = [(); 2].map(|()| pick(rng, &self.invertible));
                format!("({}/({a}*{b}))", inner(rng))
            }
            10 => format!("{}({})", pick(rng, &["f", "g"]), inner(rng)),
            _ => format!("{}*{}", inner(rng), inner(rng)),
        }
    }
}

/// A product of powers, and its value.
fn monomial(rng: &mut Rng) -> (String, i64) {
    let (mut factors, mut value) = (Vec::new(), 1);
    for _ in 0..rng.usize(1..3) {
        let (name, base) = pick(rng, &NAMES);
        let exponent = rng.u32(1..3);
        factors.push(format!("{name}^{exponent}"));
        value *= base.pow(exponent);
    }
    (factors.join("*"), value)
}

fn power(base: i64, exponent: i64) -> i64 {
    let copies = if exponent < 0 {
        -exponent * (PRIME - 2)
    } else {
        exponent
    };
    (0..i64::BITS - copies.leading_zeros())
        .rev()
        .fold(1, |power, bit| {
            power * power % PRIME * if copies >> bit & 1 == 1 { base } else { 1 } % PRIME
        })
}

fn number(text: &str) -> i64 {
    if let Some((above, below)) = text.split_once('/') {
        return number(above) * power(number(below), -1) % PRIME;
    }
    let digits = text.bytes().filter(u8::is_ascii_digit);
    let size = digits.fold(0, |value, digit| {
        (10 * value + i64::from(digit - b'0')) % PRIME
    });
    if text.starts_with('-') { -size } else { size }
}

/// The value at the point, between -PRIME and PRIME.
fn value(term: Subterm<'_>) -> i64 {
    let name = term.name();
    if term.is_number() {
        return number(&name);
    }
    let args = Vec::from_iter(term.arguments().map(value));
    let named = |wanted: &str| NAMES.iter().find(|known| known.0 == wanted).unwrap().1;
    let value = match (&*name, &args[..]) {
        ("+", _) => args.iter().sum(),
        ("*", _) => args
            .iter()
            .fold(1, |product, factor| product * factor % PRIME),
        ("-", [a]) => -a,
        ("-", [a, b]) => a - b,
        ("/", [a, b]) => a * power(*b, -1),
        ("^", [a, b]) => power(*a, *b),
        ("f", [a]) => a * a,
        ("g", [a]) => 2 * a,
        (name, _) => match name.strip_suffix("^-1") {
            Some(name) => power(named(name), -1),
            None => named(name),
        },
    };
    value % PRIME
}

fn load(text: &str) -> Result<Theory, Error> {
    let mut limits = limits();
    limits.size = 100_000;
    Loader::new()
        .limits(limits)
        .load_source(Source::new("test.rules", text))
}

/// Runs a property, which counts the answers that it judges, on the subjects of random theories.
fn check(theories: u64, least_judged: usize, property: impl Fn(&Theory, &str) -> Outcome<usize>) {
    run_seeds(theories, least_judged, |seed, judged: &Cell<usize>| {
        let mut rng = Rng::with_seed(seed);
        let drawn = Drawn::new(&mut rng);
        let report =
            |what: String| format!("CANONRY_TEST_SEED={seed}\n{}\n--> {what}\n", drawn.text);
        let theory = match load(&drawn.text) {
            Ok(theory) => theory,
            Err(error) if error.to_string().contains("has no inverse") => return None,
            Err(error) => return Some(report(error.to_string())),
        };
        (0..SUBJECTS).find_map(|_| {
            let depth = rng.usize(1..5);
            let subject = drawn.subject(&mut rng, depth);
            match property(&theory, &subject) {
                Ok(count) => judged.update(|judged| judged + count),
                Err(Stop::Limit) => {}
                // Among the integers, a relation can take an invertible name to a number that is not.
                Err(Stop::Failure(message))
                    if message.contains("a quotient that does not exist") => {}
                Err(Stop::Failure(message)) => {
                    return Some(report(format!("{subject}: {message}")));
                }
            }
            None
        })
    });
}

#[test]
fn the_fast_path_agrees_with_the_general_reducer() {
    check(400, 1_500, |theory, subject| {
        let term = theory.parse(subject)?;
        let general = Normalizer::new(theory, Engine::EGraph)?
            .normalize(&term)?
            .term;
        let mut normalizer = Normalizer::new(theory, Engine::Direct)?;
        let fast = normalizer.normalize_text(subject)?.term;
        let text = theory.print(&fast, Style::Text)?;
        ensure!(
            (value(fast.root()) - value(term.root())) % PRIME == 0,
            "{text} has another value"
        );
        if fast != general {
            // The engines choose the members of a redex, and only confluence hides that.
            let confluence = Analysis::new(theory).cases(0).confluence()?;
            let has_other_rules = theory.rule_names().contains(&"o");
            let general = theory.print(&general, Style::Text)?;
            ensure!(
                confluence.verdict != Verdict::Yes && (has_other_rules || general.len() > 200),
                "the forms are {text} and {general}"
            );
            return Ok(0);
        }
        for style in [Style::Text, Style::Utf8, Style::Latex] {
            let [fast, general] = [theory.print(&fast, style)?, theory.print(&general, style)?];
            ensure!(
                fast == general,
                "one term is printed as {fast} and as {general}"
            );
        }
        ensure!(
            normalizer.normalize(&term)?.term == fast,
            "the parsed term has another form"
        );
        Ok(1)
    });
}

/// These powers are beyond the general reducer, which takes small terms where relations fork.
#[test]
fn a_large_power_keeps_its_value_and_is_irreducible() {
    check(30, 60, |theory, subject| {
        let subject = format!("({subject} + x - y)^7");
        let form = Normalizer::new(theory, Engine::Direct)?
            .normalize_text(&subject)?
            .term;
        let change = value(form.root()) - value(theory.parse(&subject)?.root());
        ensure!(change % PRIME == 0, "the power has another value");
        let again = Normalizer::new(theory, Engine::EGraph)?
            .normalize(&form)?
            .term;
        ensure!(again == form, "the form of the power is reducible");
        Ok(1)
    });
}

#[test]
fn proofs_exports_and_answers_agree_with_the_forms() {
    check(50, 120, |theory, subject| {
        let term = theory.parse(subject)?;
        let form = Normalizer::new(theory, Engine::Direct)?
            .normalize(&term)?
            .term;
        let text = theory.print(&form, Style::Text)?;

        let exported = load(&theory.to_rule_file()?)?;
        let again = Normalizer::new(&exported, Engine::Direct)?
            .normalize_text(subject)?
            .term;
        ensure!(again == form, "the exported file does not give {text}");

        let proof = Explanation::of(theory, Engine::Direct, &term)?.proof()?;
        if let Err(rejection) = proof.verify(theory)? {
            return Err(Stop::Failure(rejection.to_string()));
        }
        let printed = theory.parse(&text)?;
        ensure!(
            (value(printed.root()) - value(form.root())) % PRIME == 0,
            "{text} reads as another value"
        );
        let answer = EqualityDecider::new(theory, Engine::Direct)?.decide(&term, &printed)?;
        ensure!(
            answer != Equality::Different,
            "it is called different from {text}"
        );
        Ok(1)
    });
}
