//! Against Maude, on the same rules. Maude's time is what it reports for rewriting alone.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use canonry::{Engine, Normalizer, Style, Theory};

use crate::measure::{Bench, Run, files, stem};
use crate::{Result, flat, workloads};

/// Maude has reserved words and characters, so every name is replaced by a number.
#[derive(Default)]
struct Module {
    numbers: BTreeMap<String, usize>,
    names: Vec<String>,
    declarations: BTreeMap<usize, String>,
    equations: String,
}

/// A symbol whose arguments are being read.
struct Call {
    number: usize,
    arity: usize,
}

fn tokens(term: &str) -> impl Iterator<Item = &str> {
    term.split_inclusive(['(', ')', ',']).flat_map(|piece| {
        let name = piece.trim_end_matches(['(', ')', ',']);
        [name.trim(), &piece[name.len()..]]
            .into_iter()
            .filter(|token| !token.is_empty())
    })
}

impl Module {
    fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    fn declare(&mut self, number: usize, arity: usize, laws: &str) {
        self.declarations
            .entry(number)
            .or_insert_with(|| format!("op f{number} : {}-> T {laws} .\n", "T ".repeat(arity)));
    }

    fn term(&mut self, text: &str) -> String {
        let mut out = String::new();
        let mut calls = Vec::<Call>::new();
        let mut tokens = tokens(text).peekable();
        while let Some(token) = tokens.next() {
            match token {
                "(" => {}
                "," => {
                    if let Some(call) = calls.last_mut() {
                        call.arity += 1;
                    }
                }
                ")" => {
                    if let Some(call) = calls.pop() {
                        self.declare(call.number, call.arity, "");
                    }
                }
                variable if variable.starts_with('$') => {
                    let _ = write!(out, "V{}:T", self.number(variable));
                    continue;
                }
                name => {
                    let number = self.number(name);
                    if tokens.peek() == Some(&"(") {
                        calls.push(Call { number, arity: 1 });
                    } else {
                        self.declare(number, 0, "");
                    }
                    let _ = write!(out, "f{number}");
                    continue;
                }
            }
            out += token;
        }
        out
    }

    /// Reads the output of `rewrite show`, for a theory in prefix syntax.
    fn new(rule_file: &str) -> Self {
        let mut module = Self::default();
        for line in rule_file.lines() {
            if let Some((name, laws)) = line
                .strip_prefix("op ")
                .and_then(|rest| rest.split_once("/2 "))
            {
                let number = module.number(name);
                module.declare(number, 2, &format!("[{laws}]"));
            }
            let Some((left, rest)) = line
                .strip_prefix("rule ")
                .and_then(|rule| rule.split_once(": ")?.1.split_once(" => "))
            else {
                continue;
            };
            let (right, guards) = rest.split_once(" if ").unwrap_or((rest, ""));
            let mut depth = 0;
            let at_top_comma = |c: char| {
                depth += i32::from(c == '(') - i32::from(c == ')');
                c == ',' && depth == 0
            };
            let mut conditions = Vec::new();
            for guard in guards.split_terminator(at_top_comma) {
                let (sign, (a, b)) = guard.split_once(" != ").map_or_else(
                    || ("=", guard.split_once(" = ").unwrap_or_default()),
                    |sides| ("=/=", sides),
                );
                conditions.push(format!("{} {sign} {}", module.term(a), module.term(b)));
            }
            let equation = format!("eq {} = {}", module.term(left), module.term(right));
            module.equations += &if conditions.is_empty() {
                format!("{equation} .\n")
            } else {
                format!("c{equation} if {} .\n", conditions.join(" /\\ "))
            };
        }
        module
    }

    /// Maude's parser takes minutes on a huge term, so its pieces become equations for new constants.
    fn cut_up(&mut self, term: &str) -> String {
        const PIECE: usize = 1_000;
        if term.len() <= 100 * PIECE {
            return term.to_owned();
        }
        let mut out = String::new();
        let mut starts = Vec::new();
        let mut name_start = 0;
        for token in tokens(term) {
            match token {
                "(" => starts.push(name_start),
                "," | ")" => {}
                _ => name_start = out.len(),
            }
            out += token;
            if token == ")"
                && let Some(start) = starts.pop()
                && out.len() - start > PIECE
            {
                let name = format!("piece {}", self.names.len());
                let piece = out.split_off(start);
                let equation = format!("eq {} = {} .\n", self.term(&name), self.term(&piece));
                self.equations += &equation;
                out += &name;
            }
        }
        out
    }

    /// The run, with our names back in its results and no spaces.
    fn reduce(mut self, bench: &Bench, terms: &[String]) -> Result<Option<Run>> {
        let mut commands = String::new();
        for term in terms {
            let term = self.cut_up(term);
            commands += &format!("red {} .\n", self.term(&term));
        }
        let declarations: String = self.declarations.values().cloned().collect();
        let run = maude(
            bench,
            &format!(
                "fmod M is\nsort T .\n{declarations}{}endfm\nset show command off .\n{commands}",
                self.equations
            ),
        )?;
        let name = |token: &str| {
            token
                .strip_prefix('f')
                .and_then(|number| self.names.get(number.parse::<usize>().ok()?))
                .map_or(token.to_owned(), String::clone)
        };
        Ok(run.map(|run| Run {
            output: run
                .output
                .lines()
                .map(|line| tokens(line).map(name).collect::<String>() + "\n")
                .collect(),
            ..run
        }))
    }
}

/// The output is cut down to the results.
pub fn maude(bench: &Bench, script: &str) -> Result<Option<Run>> {
    let reported = |output: &str| {
        let times = output.lines().filter_map(|line| {
            line.strip_prefix("rewrites: ")?
                .split_once(" in ")?
                .1
                .split_once("ms cpu")?
                .0
                .parse::<f64>()
                .ok()
        });
        output.contains("Bye").then(|| times.sum::<f64>() / 1000.0)
    };
    let run = bench.peer(
        &[
            "maude",
            "-no-banner",
            "-no-wrap",
            "-no-advise",
            &bench.file("module.maude", &format!("{script}quit\n"))?,
        ],
        reported,
    )?;
    let results = |output: &str| {
        output
            .lines()
            .filter_map(|line| {
                Some(line.strip_prefix("result ")?.split_once(": ")?.1.to_owned() + "\n")
            })
            .collect()
    };
    Ok(run.map(|run| Run {
        output: results(&run.output),
        ..run
    }))
}

fn same_but_for_spaces(a: &str, b: &str) -> bool {
    a.chars()
        .filter(|&c| c != ' ')
        .eq(b.chars().filter(|&c| c != ' '))
}

pub fn terms(bench: &mut Bench, folder: Option<&Path>) -> Result {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
    let mut tables = vec![(
        "Term rewriting: our whole process against Maude's rewriting",
        own.as_path(),
    )];
    if let Some(folder) = folder {
        tables.push((
            "The REC folder, where Maude takes over half a second",
            folder,
        ));
    }
    for (title, folder) in tables {
        bench.table(title, "Maude");
        for file in files(folder, "rec")? {
            let path = file.display().to_string();
            let Some(theory) = Theory::load(&path)
                .ok()
                .filter(|theory| !theory.terms().is_empty())
            else {
                continue;
            };
            let terms = theory
                .terms()
                .iter()
                .map(|term| theory.print(term, Style::Text))
                .collect::<canonry::Result<Vec<_>>>()?;
            let ours = bench.rewrite(&["eval", &path])?;
            let theirs = Module::new(&theory.to_rule_file()?).reduce(bench, &terms)?;
            let agree = |theirs: &Run| same_but_for_spaces(&ours.output, &theirs.output);
            if folder == own
                || theirs
                    .as_ref()
                    .is_some_and(|theirs| theirs.cpu > 0.5 || !agree(theirs))
            {
                bench.row(&stem(&file), &ours, theirs.as_ref(), agree);
            }
        }
        bench.median();
    }
    Ok(())
}

/// Prints the time that normalizing takes, without parsing and printing, and then the result.
pub fn rewriting_alone(theory: &str, input: &str) -> Result {
    let theory = Theory::load(theory)?;
    let term = theory.parse(std::fs::read_to_string(input)?.trim())?;
    let mut normalizer = Normalizer::new(&theory, Engine::Auto)?;
    let start = std::time::Instant::now();
    let form = normalizer.normalize(&term)?;
    println!(
        "{}\n{}",
        start.elapsed().as_secs_f64(),
        theory.print(&form.term, Style::Text)?
    );
    Ok(())
}

fn ours(bench: &Bench, theory: &str, input: &str) -> Result<Run> {
    let itself = std::env::current_exe()?.display().to_string();
    let input = bench.file("input", input)?;
    let run = bench.run_reporting(&[&itself, "--rewriting", theory, &input], |output| {
        output.lines().next()?.parse().ok()
    })?;
    Ok(Run {
        output: run
            .output
            .split_once('\n')
            .map_or("", |parts| parts.1)
            .to_owned(),
        ..run
    })
}

/// Postfix to prefix: the letters of the mirrored word come in prefix order, with the arguments of L swapped.
fn higman_in_prefix(word: &str) -> String {
    let mut out = String::new();
    let mut missing = Vec::new();
    for letter in word.split_whitespace().rev() {
        out += letter;
        if letter != "x1" {
            out.push('(');
            missing.push(if letter == "L" { 2 } else { 1 });
            continue;
        }
        while missing.pop_if(|count| *count == 1).is_some() {
            out.push(')');
        }
        if let Some(count) = missing.last_mut() {
            *count -= 1;
            out.push(',');
        }
    }
    out + "\n"
}

/// A peer that has not finished may still be parsing, so it gets no row for rewriting alone.
fn rows(
    bench: &mut Bench,
    name: &str,
    ours: &Run,
    theirs: Option<&Run>,
    agree: impl Fn(&Run) -> bool,
) {
    if theirs.is_none_or(|theirs| theirs.succeeded) {
        bench.row(name, ours, theirs, &agree);
    }
    let whole = |run: &Run| Run {
        cpu: run.process,
        ..run.clone()
    };
    bench.row(
        if theirs.is_none_or(|theirs| theirs.succeeded) {
            "the same, whole process"
        } else {
            name
        },
        &whole(ours),
        theirs.map(whole).as_ref(),
        agree,
    );
}

pub fn flat_nodes(bench: &mut Bench) -> Result {
    bench.table(
        "Sets, maps, nets, graphs and lists: rewriting alone on both sides",
        "Maude",
    );
    for flat::Workload { name, rules, term } in flat::all() {
        let file = bench.file("flat.rules", &rules)?;
        let ours = ours(bench, &file, &term)?;
        let theirs = Module::new(&Theory::load(&file)?.to_rule_file()?).reduce(bench, &[term])?;
        bench.row(name, &ours, theirs.as_ref(), |theirs| {
            same_but_for_spaces(&ours.output, &theirs.output)
        });
    }
    let mut times = Vec::new();
    for keys in [5_000, 50_000, 500_000] {
        let with_steps = |root| {
            let flat::Workload { rules, term, .. } = flat::map(keys, root);
            ours(bench, &bench.file("flat.rules", &rules)?, &term).map(|run| run.cpu)
        };
        // The difference is a million steps.
        times.push(format!(
            "{:.1} µs with {keys} keys",
            with_steps(1_000)? - with_steps(0)?
        ));
    }
    println!("\nA step on the map takes {}.", times.join(", "));
    Ok(())
}

pub fn words_and_sums(bench: &mut Bench) -> Result {
    bench.table(
        "Words and sums: rewriting alone on both sides, on the same rules",
        "Maude",
    );
    let ring = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("examples/boolean-ring.rules")
        .display()
        .to_string();
    for (name, term) in [
        (
            "Boolean ring, a tautology in 12 variables",
            workloads::tautology(12),
        ),
        ("Boolean ring, 4 pigeons in 3 holes", workloads::pigeons(3)),
        (
            "a shuffled sum of 20,001 members",
            workloads::shuffled_sum(10_000),
        ),
    ] {
        let ours = ours(bench, &ring, &term)?;
        let theirs = Module::new(&Theory::load(&ring)?.to_rule_file()?).reduce(bench, &[term])?;
        rows(bench, name, &ours, theirs.as_ref(), |theirs| {
            same_but_for_spaces(&ours.output, &theirs.output)
        });
    }
    let higman =
        "rule a: a1(L($v, $u)) => $u\nrule b: a2(L($v, $u)) => $v\nrule c: L(a2($w), a1($w)) => $w";
    for (name, word) in [
        (
            "a deep Higman word of 10^6 letters",
            workloads::deep_higman_word(1_000_000),
        ),
        (
            "a bushy Higman word of 10^6 letters",
            workloads::bushy_higman_word(1_000_000, &mut fastrand::Rng::with_seed(5)),
        ),
    ] {
        let ours = ours(bench, "higman", &word)?;
        let theirs =
            Module::new(higman).reduce(bench, &[higman_in_prefix(&word).trim().to_owned()])?;
        rows(bench, name, &ours, theirs.as_ref(), |theirs| {
            higman_in_prefix(&ours.output) == theirs.output
        });
    }
    // As unary symbols, which Maude cancels far faster than the members of an associative list.
    let nest = |word: &str| {
        word.chars()
            .filter(char::is_ascii_lowercase)
            .map(|letter| format!("{letter}("))
            .collect::<String>()
            + "end"
            + &")".repeat(word.matches(char::is_lowercase).count())
    };
    let cancel = "rule a: a(a($x)) => $x\nrule b: b(b($x)) => $x\nrule c: c(c($x)) => $x";
    for (name, word) in [
        (
            "cancelling a palindrome of 10^6 letters",
            workloads::palindrome(1_000_000),
        ),
        (
            "cancelling 10^6 random letters",
            workloads::random_word(1_000_000),
        ),
    ] {
        let ours = ours(bench, "involution", &word)?;
        let theirs = Module::new(cancel).reduce(bench, &[nest(&word)])?;
        rows(bench, name, &ours, theirs.as_ref(), |theirs| {
            nest(&ours.output) == theirs.output.trim()
        });
    }
    Ok(())
}
