//! Against KBMAG's `kbprog`, whole process against whole process.

use std::path::Path;

use canonry::{Loader, Source, Theory};

use crate::Result;
use crate::measure::{Bench, Run, files, stem};

/// Seconds below which a time is mostly the start of the process.
const NOTICEABLE: f64 = 0.03;

/// Which races get a row.
#[derive(Clone, Copy, PartialEq)]
enum Rows {
    All,
    SlowOrWrong,
}

/// A simply laced Coxeter group, from the edges of its diagram.
fn coxeter(rank: usize, edges: &[[usize; 2]]) -> String {
    let label = |i, j| if edges.contains(&[i, j]) { 3 } else { 2 };
    let relators: String = (0..rank)
        .flat_map(|j| (0..j).map(move |i| format!("relator (s{i}*s{j})^{}\n", label(i, j))))
        .collect();
    let involutions: String = (0..rank)
        .map(|i| format!("monoid s{i}\ninverse s{i} s{i}\n"))
        .collect();
    involutions + &relators
}

fn presentations() -> [(&'static str, String); 4] {
    let two = |relators: &[&str]| {
        "monoid a b B\ninverse a a\ninverse b B\n".to_owned()
            + &relators
                .iter()
                .map(|word| format!("relator {word}\n"))
                .collect::<String>()
    };
    [
        (
            "the Coxeter group E7",
            coxeter(7, &[[0, 2], [1, 3], [2, 3], [3, 4], [4, 5], [5, 6]]),
        ),
        (
            "the group (2,3,7;8), of order 10,752",
            two(&["b^3", "(a*b)^7", "[a, b]^8"]),
        ),
        ("PSL(2,29)", two(&["b^29", "(a*b)^3", "(b^4*a*b^15*a)^2"])),
        (
            "S8 on a transposition and a cycle",
            two(&[
                "b^8",
                "(a*b)^7",
                "[a, b]^3",
                "[a, b^2]^2",
                "[a, b^3]^2",
                "[a, b^4]^2",
            ]),
        ),
    ]
}

/// The equations of a record, whatever their order and spelling.
fn equations(record: &str) -> Option<Vec<String>> {
    let rules = Loader::new()
        .load_source(Source::new("record.rws", record))
        .ok()?
        .to_rule_file()
        .ok()?;
    let mut equations: Vec<String> = rules
        .lines()
        .filter_map(|line| Some(line.strip_prefix("rule equation: ")?.to_owned()))
        .collect();
    equations.sort();
    Some(equations)
}

fn race(bench: &mut Bench, kbprog: &Path, name: &str, record: &str, rows: Rows) -> Result {
    let file = bench.file("presentation", record)?;
    let ours = bench.rewrite(&["complete", &file, "--to", "rws"])?;
    let theirs = bench.peer(
        &[
            &kbprog.display().to_string(),
            "-me",
            "1000000",
            "-ms",
            "20000000",
            &file,
        ],
        |_| None,
    )?;
    let agree = |_: &Run| {
        std::fs::read_to_string(format!("{file}.kbprog")).is_ok_and(|theirs| {
            equations(&theirs).is_some_and(|theirs| Some(theirs) == equations(&ours.output))
        })
    };
    let is_notable = |theirs: &Run| theirs.cpu.max(ours.cpu) > NOTICEABLE || !agree(theirs);
    if rows == Rows::All || theirs.as_ref().is_some_and(is_notable) {
        bench.row(name, &ours, theirs.as_ref(), agree);
    }
    Ok(())
}

pub fn run(bench: &mut Bench, kbprog: &Path, folder: Option<&Path>) -> Result {
    bench.table("Completion", "kbprog");
    for (name, presentation) in presentations() {
        let file = bench.file("presentation.rules", &presentation)?;
        let record = Theory::load(&file)?.to_rws()?;
        race(bench, kbprog, name, &record, Rows::All)?;
    }
    bench.median();
    if let Some(folder) = folder {
        bench.table("The KBMAG folder, where either takes over 0.03 s", "kbprog");
        for file in files(folder, "rws")? {
            let record = std::fs::read_to_string(&file)?;
            race(bench, kbprog, &stem(&file), &record, Rows::SlowOrWrong)?;
        }
        bench.median();
    }
    Ok(())
}
