//! The command line. This is the only code that prints.

mod batch;
mod job;
mod normalize;
mod options;
mod report;
mod theories;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use options::Options;
use report::Outcome;

const OVERVIEW: &str = "\
THEORY is a bundled name (see `rewrite list`) or a file: .rules, .rec, .ari, or a KBMAG record.
With no operands, a command reads jobs from standard input: one a line, operands separated by tabs.

Exit codes: 0 done; 1 the answer is no; 2 bad input or usage; 3 a limit was hit, or the answer is unknown.

Example:
  rewrite normalize higman 'x a1 x a2 L'";

/// Canonical forms, confluence checks and completion, from rule files
#[derive(Parser)]
#[command(name = "rewrite", version, after_help = OVERVIEW, max_term_width = 120)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Print canonical forms
    #[command(after_help = "Example:\n  rewrite normalize vcsn/linear --set weights=z 'b+a+<2>b'")]
    Normalize {
        /// A bundled name or a file
        theory: String,
        /// Terms in the theory's notation
        #[arg(value_name = "TERM")]
        terms: Vec<String>,
    },
    /// Normalize the terms that a file carries, as in the EVAL section of a REC specification
    #[command(after_help = "Example:\n  rewrite eval examples/factorial.rec")]
    Eval {
        /// A REC specification
        file: String,
    },
    /// List the bundled theories
    #[command(after_help = "Example:\n  rewrite list")]
    List,
    /// Print the rules of a theory as the engines run them, or convert it with --to rws or --to ari
    #[command(after_help = "Example:\n  rewrite show higman --set arity=3")]
    Show {
        /// A bundled name or a file
        theory: String,
        /// Print the file as it was written, with its comments and families
        #[arg(long)]
        source: bool,
    },
}

fn run(Cli { command, options }: &Cli) -> Outcome {
    match command {
        Command::Normalize { theory, terms } => normalize::normalize(options, &options.load(theory)?, terms, false),
        Command::Eval { file } => normalize::eval(options, file),
        Command::List => theories::list(options),
        Command::Show { theory, source } => theories::show(options, theory, *source),
    }
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let exit = run(&cli).unwrap_or_else(|failure| {
        failure.print();
        if cli.options.json && !failure.is_closed_pipe() {
            let _ = report::print_json(&serde_json::json!({"error": failure.to_json()}));
        }
        failure.exit()
    });
    exit.code().into()
}
