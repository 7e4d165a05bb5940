//! What has no peer but itself: the floor, growth with size, start-up, and batches.

use std::io::Write;

use canonry::Theory;

use crate::measure::Bench;
use crate::{Result, workloads};

/// Cancels equal neighbours, as one would by hand, and prints as `rewrite` does.
pub fn stack_loop(file: &str) -> Result {
    let mut stack = Vec::new();
    for letter in std::fs::read(file)?
        .into_iter()
        .filter(u8::is_ascii_lowercase)
    {
        if stack.pop_if(|top| *top == letter).is_none() {
            stack.push(letter);
        }
    }
    let mut text: Vec<u8> = if stack.is_empty() {
        b"1*".to_vec()
    } else {
        stack.iter().flat_map(|&letter| [letter, b'*']).collect()
    };
    text.pop();
    text.push(b'\n');
    Ok(std::io::stdout().write_all(&text)?)
}

fn floor(bench: &mut Bench) -> Result {
    bench.table(
        "The floor: cancelling 10^7 letters, whole process",
        "stack loop",
    );
    for (name, word) in [
        ("a palindrome", workloads::palindrome(10_000_000)),
        ("random letters", workloads::random_word(10_000_000)),
    ] {
        let input = bench.file("word", &word)?;
        let ours = bench.rewrite(&["normalize", "involution", "--input", &input])?;
        let by_hand = bench.run(&[
            &std::env::current_exe()?.display().to_string(),
            "--stack-loop",
            &input,
        ])?;
        bench.row(name, &ours, Some(&by_hand), |by_hand| {
            by_hand.output == ours.output
        });
    }
    Ok(())
}

fn growth(bench: &Bench) -> Result {
    println!(
        "\n### Ten times the input, whole process\n\n| workload | size | time (s) | times a tenth of it | bytes for each |\n| --- | --: | --: | --: | --: |"
    );
    let bushy = |length| workloads::bushy_higman_word(length, &mut fastrand::Rng::with_seed(5));
    let abc = |length: usize| "abc".repeat(length / 3);
    type Input = fn(usize) -> String;
    let cases: [(&str, &[&str], Input, usize); 9] = [
        (
            "palindrome, direct",
            &["normalize", "involution"],
            workloads::palindrome,
            10_000_000,
        ),
        (
            "deep Higman word, direct",
            &["normalize", "higman"],
            workloads::deep_higman_word,
            10_000_000,
        ),
        (
            "bushy Higman word, direct",
            &["normalize", "higman"],
            bushy,
            10_000_000,
        ),
        (
            "palindrome, e-graph",
            &["normalize", "involution", "--engine=egraph"],
            workloads::palindrome,
            1_000_000,
        ),
        (
            "deep Higman word, e-graph",
            &["normalize", "higman", "--engine=egraph"],
            workloads::deep_higman_word,
            1_000_000,
        ),
        (
            "bushy Higman word, e-graph",
            &["normalize", "higman", "--engine=egraph"],
            bushy,
            1_000_000,
        ),
        (
            "weighted words at `vcsn/linear`",
            &["normalize", "vcsn/linear", "--set=weights=z"],
            workloads::weighted_words,
            100_000,
        ),
        (
            "a trivial Hanoi word",
            &["automaton", "trivial", "hanoi"],
            workloads::trivial_hanoi_word,
            1_000_000,
        ),
        (
            "the tree of an abc-word",
            &["automaton", "size", "hanoi"],
            abc,
            1_000_000,
        ),
    ];
    for (name, arguments, input, size) in cases {
        let run = |size| {
            bench.rewrite(&[arguments, &["--input", &bench.file("input", &input(size))?]].concat())
        };
        let small = run(size / 10)?;
        let large = run(size)?;
        if !large.succeeded || large.output.starts_with("false") {
            return Err(format!("{name} failed").into());
        }
        println!(
            "| {name} | {size} | {:.3} | {:.1} | {:.0} |",
            large.cpu,
            large.cpu / small.cpu,
            1e6 * large.memory.unwrap_or(0.0) / size as f64
        );
    }
    println!(
        "\n`(a+b+c){{10}}` at `vcsn/distributive` takes {:.2} s.",
        bench
            .rewrite(&["normalize", "vcsn/distributive", "(a+b+c){10}"])?
            .cpu
    );
    Ok(())
}

fn batches(bench: &mut Bench) -> Result {
    let mut slowest = "";
    let mut longest = 0.0;
    for (name, _) in Theory::bundled() {
        let run = bench.rewrite(&["normalize", name, if name == "higman" { "x" } else { "a" }])?;
        if run.wall > longest {
            slowest = name;
            longest = run.wall;
        }
    }
    println!(
        "\nFrom start to first answer, the slowest bundled theory is `{}`, at {:.1} ms of wall time.",
        slowest,
        1e3 * longest
    );
    let mut random = fastrand::Rng::with_seed(8);
    let words: String = (0..1_000_000)
        .map(|_| workloads::bushy_higman_word(12, &mut random) + "\n")
        .collect();
    let input = bench.file("batch", &words)?;
    let one = bench.rewrite(&["normalize", "higman", "--input", &input])?;
    let two = bench.rewrite(&["normalize", "higman", "--input", &input, "--jobs=2"])?;
    bench.disagreements += usize::from(one.output != two.output);
    println!(
        "\nA million Higman words of 12 letters take {:.2} s of wall time in {:.0} MB; with `--jobs 2`, {:.2} s ({:.2} times as fast) in {:.0} MB, and {} bytes.",
        one.wall,
        one.memory.unwrap_or(0.0),
        two.wall,
        one.wall / two.wall,
        two.memory.unwrap_or(0.0),
        if one.output == two.output {
            "the same"
        } else {
            "OTHER"
        },
    );
    Ok(())
}

pub fn run(bench: &mut Bench) -> Result {
    floor(bench)?;
    growth(bench)?;
    batches(bench)
}
