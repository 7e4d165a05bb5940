//! How soon the language server's diagnostics follow a change, in files of 200 rules.

use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::lsp_client::Client;
use crate::measure::REWRITE;

const RULES: usize = 200;
const URI: &str = "untitled:benchmark";
/// The gaps between changes. The short ones are those of typing, and each of the others ends while
/// a search is running, which the change must interrupt.
const GAPS: [u64; 8] = [0, 30, 100, 320, 400, 600, 900, 1300];
const ROUNDS: usize = 3;

/// A file with a rule for each index.
fn file(header: &str, rule: impl Fn(usize) -> String, examples: &str) -> String {
    let rules =
        String::from_iter((0..RULES).map(|index| format!("rule r{index}: {}\n", rule(index))));
    format!("{header}\n{rules}{examples}")
}

/// A word of eight letters that differs for each index.
fn word(index: usize) -> String {
    String::from_iter((0..8).map(|bit| if index >> bit & 1 == 0 { 'a' } else { 'b' }))
}

fn workloads() -> [(&'static str, String); 7] {
    let recursive = |i| format!("f{i}(s($x), $y) => f{}($x, g(f{i}($x, $y), $y))", i + 1);
    let twenty = |example: &dyn Fn(usize) -> String| String::from_iter((0..20).map(example));
    let examples = twenty(&|i| format!("example: f{i}(z, c) => f{i}(z, c)\n"));
    [
        ("terms, with 20 examples", file("", recursive, &examples)),
        (
            "the same, with an example that never ends",
            file(
                "rule up: n($x) => n(s($x))",
                recursive,
                "example: n(z) => z\n",
            ),
        ),
        (
            "the same, with 20 errors",
            file(
                "",
                recursive,
                &twenty(&|i| format!("rule: f{i}($x, z) => $y\n")),
            ),
        ),
        (
            "words",
            file(
                "generators a b c\nrelator c^2",
                |i| format!("{} => c^{}", word(i), i % 5),
                "example: abab => abab\n",
            ),
        ),
        (
            "one `assoc comm` operator, with guards",
            file(
                "syntax infix\nnumbers integer\nop +/2 assoc comm",
                |i| {
                    format!(
                        "p{i}($x) + neg{i}($y) + $z => p{}($x + $y) + $z if $x != $y",
                        i + 1
                    )
                },
                "example: p0(1) + neg0(2) + a => a + p1(3)\n",
            ),
        ),
        (
            "relations on top of `algebra`",
            file(
                "import algebra",
                |i| format!("y{i}*x{i} => x{i}*y{i} + 1"),
                "example: y0*x0 => x0*y0 + 1\n",
            ),
        ),
        (
            "rules on top of `vcsn/kleene`",
            file(
                "import vcsn/kleene",
                |i| format!("({})* => c*", word(i)),
                "example: (aa)*+a(aa)* => a*\n",
            ),
        ),
    ]
}

pub fn run() {
    println!("\n### Diagnostics after a change\n");
    println!("| {RULES} rules | median (ms) | worst (ms) | marks |\n| --- | --: | --: | --: |");
    for (name, text) in workloads() {
        let mut client = Client::spawn(Command::new(REWRITE).arg("lsp"));
        client.request("initialize", json!({"capabilities": {}}));
        let marks = client.open(URI, &text).len();
        let mut times = Vec::new();
        for (index, gap) in GAPS.repeat(ROUNDS).into_iter().enumerate() {
            sleep(Duration::from_millis(gap));
            let start = Instant::now();
            client.change(URI, &format!("{text}# {index}\n"));
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
        times.sort_by(f64::total_cmp);
        let (median, worst) = (times[times.len() / 2], times[times.len() - 1]);
        println!("| {name} | {median:.0} | {worst:.0} | {marks} |");
    }
}
