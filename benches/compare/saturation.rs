//! Against the same identities written with egg's `rewrite!` macro, and against egglog.

use egg::{
    AstSize, Extractor, RecExpr, Rewrite, Runner, SimpleScheduler, StopReason, SymbolLang, rewrite,
};

use crate::measure::{Bench, Run};
use crate::{Result, workloads};

const SUMS: &str = "identity comm: add($x, $y) = add($y, $x)\nidentity assoc: add(add($x, $y), $z) = add($x, add($y, $z))\n";
const FACTORS: &str = "identity factor: mul($x, add($y, $z)) = add(mul($x, $y), mul($x, $z))\n";

/// Saturates with all three identities, and prints the size of the smallest term.
pub fn with_egg(term: &str) -> Result {
    let mut rules: Vec<Rewrite<SymbolLang, ()>> =
        vec![rewrite!("comm"; "(add ?x ?y)" => "(add ?y ?x)")];
    rules.extend(rewrite!("assoc"; "(add (add ?x ?y) ?z)" <=> "(add ?x (add ?y ?z))"));
    rules.extend(rewrite!("factor"; "(mul ?x (add ?y ?z))" <=> "(add (mul ?x ?y) (mul ?x ?z))"));
    let unlimited = Runner::default()
        .with_node_limit(usize::MAX)
        .with_iter_limit(usize::MAX)
        .with_time_limit(std::time::Duration::MAX);
    let runner = unlimited
        .with_scheduler(SimpleScheduler)
        .with_expr(&term.parse::<RecExpr<SymbolLang>>()?)
        .run(&rules);
    if !matches!(runner.stop_reason, Some(StopReason::Saturated)) {
        return Err("egg did not saturate".into());
    }
    println!(
        "{}",
        Extractor::new(&runner.egraph, AstSize)
            .find_best(runner.roots[0])
            .0
    );
    Ok(())
}

/// A left-nested sum, in our syntax and as an s-expression.
fn sum(members: usize, member: impl Fn(usize) -> [String; 2]) -> [String; 2] {
    (0..members)
        .map(member)
        .reduce(|[a, x], [b, y]| [format!("add({a}, {b})"), format!("(add {x} {y})")])
        .unwrap_or_default()
}

fn size(term: &str) -> usize {
    term.split(|c: char| !c.is_alphanumeric())
        .filter(|name| !name.is_empty())
        .count()
}

fn egglog(bench: &Bench, term: &str) -> Result<Option<Run>> {
    let constants: String = (0..12).map(|index| format!(" (c{index})")).collect();
    let term = (0..12).rev().fold(term.to_owned(), |term, index| {
        term.replace(&format!(" c{index} "), &format!(" (c{index}) "))
            .replace(&format!(" c{index})"), &format!(" (c{index}))"))
    });
    let script = format!(
        "(datatype T (add T T) (mul T T){constants})\n(rewrite (add x y) (add y x))\n(birewrite (add (add x y) z) (add x (add y z)))\n\
         (birewrite (mul x (add y z)) (add (mul x y) (mul x z)))\n(let $root {term})\n(run-schedule (saturate (run)))\n(extract $root)\n"
    );
    bench.peer(&["egglog", &bench.file("sum.egg", &script)?], |_| None)
}

pub fn run(bench: &mut Bench) -> Result {
    let itself = std::env::current_exe()?.display().to_string();
    let identities = bench.file("identities.rules", &format!("{SUMS}{FACTORS}"))?;
    let attributes = bench.file(
        "attributes.rules",
        &format!("op add/2 assoc comm\n{FACTORS}"),
    )?;
    let constant = |index: usize| [format!("c{index}"), format!("c{index}")];
    let multiple = |index: usize| [format!("mul(c11, c{index})"), format!("(mul c11 c{index})")];
    bench.table("Saturation", "peer");
    for (name, [term, expression], theory) in [
        ("identities, a sum of 8", sum(8, constant), &identities),
        ("identities, a sum of 10", sum(10, constant), &identities),
        (
            "identities, factoring a sum of 7 products",
            sum(7, multiple),
            &identities,
        ),
        ("`assoc comm`, a sum of 10", sum(10, constant), &attributes),
    ] {
        let ours = bench.rewrite(&["normalize", theory, &term, "--max-work", "100G", "--json"])?;
        let answer: serde_json::Value = serde_json::from_str(&ours.output)?;
        let result = answer["result"].as_str().unwrap_or_default();
        // A flat sum of n members stands for n - 1 binary ones.
        let nodes = 2 * result.matches(',').count() + 1;
        let ours = Run {
            succeeded: answer["status"] == "saturated",
            ..ours
        };
        let egg = bench.peer(&[&itself, "--egg", &expression], |_| None)?;
        bench.row(
            &format!("{name}, against egg"),
            &ours,
            egg.as_ref(),
            |egg| egg.output.trim() == nodes.to_string(),
        );
        let egglog = egglog(bench, &expression)?;
        bench.row(
            &format!("{name}, against egglog"),
            &ours,
            egglog.as_ref(),
            |egglog| size(&egglog.output) == nodes,
        );
    }
    fixed_rounds(bench)?;
    kleene(bench)
}

/// Laws of a ring and of derivatives, as a name, a left side and a right side, in prefix order.
const CALCULUS: [[&str; 3]; 10] = [
    ["add-comm", "add x y", "add y x"],
    ["mul-comm", "mul x y", "mul y x"],
    ["add-assoc", "add x add y z", "add add x y z"],
    ["mul-assoc", "mul x mul y z", "mul mul x y z"],
    ["expand", "mul x add y z", "add mul x y mul x z"],
    ["factor", "add mul x y mul x z", "mul x add y z"],
    ["unit", "mul x one", "x"],
    ["sum-rule", "d add x y", "add d x d y"],
    ["product-rule", "d mul x y", "add mul x d y mul y d x"],
    [
        "parts",
        "int mul x y",
        "add mul x int y minus int mul d x int y",
    ],
];
const INTEGRAL: &str = "int mul add p one mul q add p r";
const ROUNDS: &str = "9";

/// A term in prefix order, in our syntax and as an s-expression.
fn nested<'w>(words: &mut impl Iterator<Item = &'w str>) -> [String; 2] {
    let head = words.next().unwrap_or_default();
    match head {
        "x" | "y" | "z" => [format!("${head}"), head.to_owned()],
        "add" | "mul" => {
            let ([a, x], [b, y]) = (nested(words), nested(words));
            [format!("{head}({a}, {b})"), format!("({head} {x} {y})")]
        }
        "d" | "int" | "minus" => {
            let [a, x] = nested(words);
            [format!("{head}({a})"), format!("({head} {x})")]
        }
        _ => [head.to_owned(), format!("({head})")],
    }
}

/// Directed identities that never saturate. Both sides must reach the same number of nodes.
fn fixed_rounds(bench: &mut Bench) -> Result {
    let spell = |text: &str| nested(&mut text.split(' '));
    let mut rules = String::new();
    let mut script =
        "(datatype T (add T T) (mul T T) (d T) (int T) (minus T) (one) (p) (q) (r))\n".to_owned();
    for [name, left, right] in CALCULUS {
        let ([left, from], [right, to]) = (spell(left), spell(right));
        rules += &format!("identity {name}: {left} => {right}\n");
        script += &format!("(rewrite {from} {to})\n");
    }
    let [term, expression] = spell(INTEGRAL);
    script += &format!("{expression}\n(run {ROUNDS})\n(print-size)\n");

    let rules = bench.file("calculus.rules", &rules)?;
    let limits = [
        "--max-rounds",
        ROUNDS,
        "--max-work",
        "100G",
        "--max-memory",
        "8G",
    ];
    let ours = bench.rewrite(
        &[
            &["normalize", &rules, &term, "--stats", "--json"],
            &limits[..],
        ]
        .concat(),
    )?;
    let nodes = serde_json::from_str::<serde_json::Value>(&ours.output)?["stats"]["nodes"].as_u64();
    let egglog = bench.peer(&["egglog", &bench.file("calculus.egg", &script)?], |_| None)?;
    let name = format!(
        "directed identities, {ROUNDS} rounds to {} nodes, against egglog",
        nodes.unwrap_or(0)
    );
    bench.row(&name, &ours, egglog.as_ref(), |egglog| {
        let counts = egglog.output.split(|c: char| !c.is_ascii_digit());
        Some(counts.filter_map(|count| count.parse::<u64>().ok()).sum()) == nodes
    });
    Ok(())
}

/// Vcsn's measure: each letter, star, and `+` counts 1, and so does each step of a product.
fn expression_size(theory: &canonry::Theory, text: &str) -> Result<usize> {
    let spelled = canonry::Explanation::of(theory, canonry::Engine::Direct, &theory.parse(text)?)?
        .proof()?
        .start
        .replace(r"\e", "e");
    Ok(2 * spelled.matches(char::is_alphabetic).count() - 1 + spelled.matches('*').count())
}

fn kleene(bench: &Bench) -> Result {
    let mut random = fastrand::Rng::with_seed(7);
    let plain = canonry::Theory::load("vcsn/none")?;
    let input = bench.file(
        "expressions",
        &(0..100)
            .map(|_| workloads::expression(random.usize(10..=50), &mut random) + "\n")
            .collect::<String>(),
    )?;
    let linear = bench.rewrite(&["normalize", "vcsn/linear", "--input", &input])?;
    let kleene = bench.rewrite(&["normalize", "vcsn/kleene", "--input", &input])?;
    let mut shrinkage = Vec::new();
    for (before, after) in linear.output.lines().zip(kleene.output.lines()) {
        shrinkage.push(
            1.0 - expression_size(&plain, after)? as f64 / expression_size(&plain, before)? as f64,
        );
    }
    let mean = shrinkage.iter().sum::<f64>() / shrinkage.len() as f64;
    let smaller = shrinkage.iter().filter(|&&share| share > 0.0).count();
    println!(
        "\nOn 100 random expressions of 10 to 50 nodes, `vcsn/kleene` is smaller than `vcsn/linear` on {smaller}, by {:.1}% on average over all, in {:.2} s each.",
        100.0 * mean,
        kleene.cpu / 100.0
    );
    Ok(())
}
