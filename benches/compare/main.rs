//! Races `rewrite` against the peers that are installed, checks that the answers agree, and prints a table.
//!
//!     cargo bench -- [GROUP...] [--rec FOLDER] [--rws FOLDER] [--kbprog PATH] [--runs N]

mod algebra;
mod collection;
mod completion;
mod editor;
mod flat;
#[path = "../../tests/suite/lsp_client.rs"]
mod lsp_client;
mod maude;
mod measure;
mod saturation;
mod scaling;
mod workloads;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use measure::Bench;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(ValueEnum, Clone, Copy, PartialEq)]
enum Group {
    Terms,
    Words,
    Flat,
    Algebra,
    Completion,
    Collection,
    Saturation,
    Scaling,
    Editor,
}

#[derive(Parser)]
struct Arguments {
    /// The groups of workloads to run; all, if none is named
    groups: Vec<Group>,
    /// Also race on the REC specifications of a folder
    #[arg(long)]
    rec: Option<PathBuf>,
    /// Also race on the KBMAG records of a folder
    #[arg(long)]
    rws: Option<PathBuf>,
    /// Also race on these polycyclic presentations
    #[arg(long, num_args = 1..)]
    pc: Vec<PathBuf>,
    /// KBMAG's program, if it is not on the path
    #[arg(long, default_value = "kbprog")]
    kbprog: PathBuf,
    /// Take the least time of this many runs; a run of over two seconds is not repeated
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Stop a peer after this many seconds
    #[arg(long, default_value_t = 60)]
    patience: u64,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<ExitCode> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    // Parts of the benchmark run as processes of their own, to be measured as the peers are.
    match words.first().map(String::as_str) {
        Some("--measure") => return measure::supervise(&words[1..]).map(|()| ExitCode::SUCCESS),
        Some("--stack-loop") => return scaling::stack_loop(&words[1]).map(|()| ExitCode::SUCCESS),
        Some("--egg") => return saturation::with_egg(&words[1]).map(|()| ExitCode::SUCCESS),
        Some("--rewriting") => {
            return maude::rewriting_alone(&words[1], &words[2]).map(|()| ExitCode::SUCCESS);
        }
        _ => {}
    }
    let arguments = Arguments::parse();
    let mut bench = Bench::new(arguments.runs, arguments.patience)?;
    for group in Group::value_variants() {
        if !arguments.groups.is_empty() && !arguments.groups.contains(group) {
            continue;
        }
        match group {
            Group::Terms => maude::terms(&mut bench, arguments.rec.as_deref())?,
            Group::Words => maude::words_and_sums(&mut bench)?,
            Group::Flat => maude::flat_nodes(&mut bench)?,
            Group::Algebra => algebra::run(&mut bench)?,
            Group::Completion => {
                completion::run(&mut bench, &arguments.kbprog, arguments.rws.as_deref())?
            }
            Group::Collection => collection::run(&mut bench, &arguments.pc)?,
            Group::Saturation => saturation::run(&mut bench)?,
            Group::Scaling => scaling::run(&mut bench)?,
            Group::Editor => editor::run(),
        }
    }
    Ok(if bench.disagreements == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
