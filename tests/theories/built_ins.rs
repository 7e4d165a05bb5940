//! Random theories with numbers, units, lazy arguments and directed identities.
//!
//! Each is drawn together with a model in the integers modulo 3, in which all its statements hold.

use canonry::{
    Analysis, Engine, Equality, EqualityDecider, Explanation, Loader, Normalizer, Source, Style,
    Theory, Verdict,
};
use fastrand::Rng;

use crate::files::limits;
use crate::generator::{chance, pick};
use crate::harness::{Outcome, Stop, ensure, run_seeds};
use crate::term::Term;

const MODULUS: i64 = 3;
const LEAVES: [&str; 5] = ["a", "b", "0", "1", "2"];
const VARIABLES: [&str; 2] = ["$x", "$y"];
const SUBJECTS: usize = 4;

/// The values of `a` and `b`, and the tables of `f` and `h`.
struct Model([i64; 14]);

impl Model {
    fn value(&self, term: &Term, variables: [i64; 2]) -> i64 {
        let args: Vec<i64> = term
            .args
            .iter()
            .map(|arg| self.value(arg, variables))
            .collect();
        let value = match (&*term.head, &args[..]) {
            ("$x", _) => variables[0],
            ("$y", _) => variables[1],
            ("a", _) => self.0[0],
            ("b", _) => self.0[1],
            ("f", &[x]) => self.0[2 + x as usize],
            ("h", &[x, y]) => self.0[5 + (MODULUS * x + y) as usize],
            ("+", _) => args.iter().sum(),
            ("*", _) => args.iter().product(),
            (numeral, _) => numeral.parse().unwrap(),
        };
        value % MODULUS
    }

    fn equates(&self, left: &Term, right: &Term) -> bool {
        let mut points = (0..MODULUS).flat_map(|x| (0..MODULUS).map(move |y| [x, y]));
        points.all(|point| self.value(left, point) == self.value(right, point))
    }

    fn ground_value(&self, theory: &Theory, term: &canonry::Term) -> Outcome<i64> {
        let text = theory.print(term, Style::Text)?.replace(' ', "");
        Ok(self.value(&read(&mut &text[..]), [0; 2]))
    }
}

fn read(text: &mut &str) -> Term {
    let (head, rest) = text.split_at(text.find(['(', ',', ')']).unwrap_or(text.len()));
    *text = rest;
    let mut args = Vec::new();
    if text.starts_with('(') {
        while !text.starts_with(')') {
            *text = &text[1..];
            args.push(read(text));
        }
        *text = &text[1..];
    }
    Term::new(head, args)
}

/// `Term` would print a product as a word.
fn write(term: &Term) -> String {
    if term.args.is_empty() {
        return term.head.to_string();
    }
    let args: Vec<String> = term.args.iter().map(write).collect();
    format!("{}({})", term.head, args.join(", "))
}

fn term(rng: &mut Rng, depth: usize, variables: &[&str]) -> Term {
    if depth == 0 || chance(rng, 25) {
        let is_variable = !variables.is_empty() && chance(rng, 50);
        return Term::leaf(pick(rng, if is_variable { variables } else { &LEAVES }));
    }
    let (head, arity) = pick(rng, &[("f", 1), ("f", 1), ("h", 2), ("+", 2), ("*", 2)]);
    Term::new(
        head,
        (0..arity)
            .map(|_| term(rng, depth - 1, variables))
            .collect(),
    )
}

struct Drawn {
    model: Model,
    declarations: String,
    statements: Vec<String>,
    lefts: Vec<Term>,
}

impl Drawn {
    fn new(rng: &mut Rng) -> Self {
        let model = Model(std::array::from_fn(|_| rng.i64(0..MODULUS)));
        let numbers = pick(rng, &["", "numbers integer", "numbers mod 3"]);
        let mut declarations = format!("{numbers}\n");
        for (op, unit) in [("+", " unit 0"), ("*", " unit 1")] {
            let laws = pick(rng, &["", " comm", " assoc", " assoc comm"]);
            declarations += &format!("op {op}/2{laws}{}\n", pick(rng, &["", unit]));
        }
        let is_lazy = chance(rng, 20);
        if is_lazy {
            declarations += "op h/2 lazy 2\n";
        }
        let mut drawn = Self {
            model,
            declarations,
            statements: Vec::new(),
            lefts: Vec::new(),
        };
        let wanted = rng.usize(1..=3);
        while drawn.statements.len() < wanted {
            let left = term(rng, 2, &VARIABLES);
            let bound: Vec<&str> = VARIABLES
                .into_iter()
                .filter(|name| write(&left).contains(name))
                .collect();
            let right = term(rng, 1, &bound);
            if bound.contains(&&*left.head) || !drawn.model.equates(&left, &right) {
                continue;
            }
            let guard = match bound.first() {
                Some(x) if !numbers.is_empty() && chance(rng, 30) => {
                    pick(rng, &[" if number($)", " if not number($)", " if $ < 2"]).replace('$', x)
                }
                _ => String::new(),
            };
            let kind = if !is_lazy && chance(rng, 20) {
                "identity"
            } else {
                "rule"
            };
            let number = drawn.statements.len();
            drawn.statements.push(format!(
                "{kind} r{number}: {} => {}{guard}\n",
                write(&left),
                write(&right)
            ));
            drawn.lefts.push(left);
        }
        drawn
    }

    fn text(&self) -> String {
        self.declarations.clone() + &self.statements.concat()
    }

    /// A term with an instance of a left side in it.
    fn subject(&self, rng: &mut Rng) -> String {
        let mut instance = write(&pick(rng, &self.lefts));
        for variable in VARIABLES {
            let value = if chance(rng, 30) {
                pick(rng, &self.lefts)
            } else {
                term(rng, 1, &[])
            };
            instance = instance.replace(
                variable,
                &write(&value).replace("$x", "a").replace("$y", "1"),
            );
        }
        match pick(rng, &["", "+", "*", "h"]) {
            "" => instance,
            op => format!("{op}({}, {instance})", write(&term(rng, 1, &[]))),
        }
    }
}

fn load(text: String) -> canonry::Result<Theory> {
    Loader::new()
        .limits(limits())
        .load_source(Source::new("drawn.rules", text))
}

/// `property` gives the number of answers that it judged.
fn check(
    theories: u64,
    least_judged: usize,
    property: impl Fn(&Drawn, &Theory, &mut Rng) -> Outcome<usize>,
) {
    run_seeds(theories, least_judged, |seed, judged| {
        let mut rng = Rng::with_seed(seed);
        let drawn = Drawn::new(&mut rng);
        let text = drawn.text();
        // A left side that arithmetic or a unit takes away is refused.
        let theory = load(text.clone()).ok()?;
        match property(&drawn, &theory, &mut rng) {
            Ok(answers) => judged.update(|judged| judged + answers),
            Err(Stop::Limit) => {}
            Err(Stop::Failure(message)) => {
                return Some(format!("CANONRY_TEST_SEED={seed}\n{text}--> {message}\n"));
            }
        }
        None
    });
}

fn form(theory: &Theory, engine: Engine, text: &str) -> Outcome<String> {
    let form = Normalizer::new(theory, engine)?.normalize_text(text)?;
    Ok(theory.print(&form.term, Style::Text)?)
}

#[test]
fn a_form_keeps_its_value_and_is_explained() {
    check(300, 300, |drawn, theory, rng| {
        let shown = load(theory.to_rule_file()?)?;
        for _ in 0..SUBJECTS {
            let text = drawn.subject(rng);
            let term = theory.parse(&text)?;
            let value = drawn.model.ground_value(theory, &term)?;
            for engine in [Engine::Direct, Engine::Auto, Engine::EGraph] {
                let form = form(theory, engine, &text)?;
                ensure!(
                    drawn.model.ground_value(theory, &theory.parse(&form)?)? == value,
                    "{engine:?} takes {text} to {form}"
                );
            }
            ensure!(
                form(&shown, Engine::Direct, &text)? == form(theory, Engine::Direct, &text)?,
                "`show` changes the form of {text}"
            );
            let verdict = Explanation::of(theory, Engine::Auto, &term)?
                .proof()?
                .verify(theory)?;
            ensure!(verdict.is_ok(), "the proof for {text} is rejected");
        }
        Ok(SUBJECTS)
    });
}

#[test]
fn equal_agrees_with_the_model_and_with_the_statements() {
    check(200, 200, |drawn, theory, rng| {
        let mut decider = EqualityDecider::new(theory, Engine::Auto)?;
        let mut statements = drawn.statements.clone();
        statements.reverse();
        let reversed = load(drawn.declarations.clone() + &statements.concat())?;
        for _ in 0..SUBJECTS {
            let texts = [drawn.subject(rng), drawn.subject(rng)];
            let [a, b] = [theory.parse(&texts[0])?, theory.parse(&texts[1])?];
            let are_apart =
                drawn.model.ground_value(theory, &a)? != drawn.model.ground_value(theory, &b)?;
            ensure!(
                !are_apart || decider.decide(&a, &b)? != Equality::Equal,
                "{texts:?} are called equal"
            );
            let other = form(&reversed, Engine::Auto, &texts[0])?;
            ensure!(
                decider.decide(&a, &theory.parse(&other)?)? != Equality::Different,
                "{} and {other} are called different",
                texts[0]
            );
        }
        Ok(SUBJECTS)
    });
}

/// Other forms are reached with the rules in another order, and with one rule going first.
#[test]
fn check_proves_nothing_that_a_run_contradicts() {
    check(400, 100, |drawn, theory, rng| {
        let analysis = Analysis::new(theory).cases(0).explained().certified();
        let findings = [analysis.termination()?, analysis.confluence()?];
        for finding in &findings {
            if finding.explanation.is_empty() != (finding.verdict == Verdict::Maybe) {
                return Err(Stop::Failure(format!(
                    "the explanation does not fit {finding:?}"
                )));
            }
            if let Ok(text) = &finding.certificate
                && let Some(Err(refusal)) = crate::ceta::check(text)
            {
                return Err(Stop::Failure(format!("CeTA says: {refusal}")));
            }
        }
        let [terminates, is_confluent] = findings.map(|finding| finding.verdict == Verdict::Yes);
        for _ in 0..SUBJECTS {
            let text = drawn.subject(rng);
            let expected = match form(theory, Engine::Direct, &text) {
                Err(Stop::Limit) if terminates => {
                    return Err(Stop::Failure(format!("{text} has no normal form")));
                }
                found => found?,
            };
            for statement in drawn.statements.iter().filter(|_| is_confluent) {
                let alone = load(drawn.declarations.clone() + statement)?;
                let halfway = form(&alone, Engine::Direct, &text)?;
                let found = form(theory, Engine::Direct, &halfway)?;
                // A condition is judged by all the rules, so one of them alone may take other steps.
                ensure!(
                    found == expected || statement.contains('<'),
                    "{text} has the forms {expected} and {found}"
                );
            }
        }
        Ok(usize::from(terminates) + usize::from(is_confluent))
    });
}
