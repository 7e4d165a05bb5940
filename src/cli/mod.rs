//! The command line. This is the only code that prints.

mod automaton;
mod batch;
mod higman;
mod job;
mod normalize;
mod options;
mod pc;
mod regex;
mod report;
mod theories;
mod word;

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
        /// Give the canonical representative of a word's conjugacy class
        #[arg(long)]
        cyclic: bool,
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
    /// Operations on words of Higman's algebra; --set arity=N --set alphabet=R choose the algebra
    #[command(after_help = "Example:\n  rewrite higman interval 'x a2 a1 a2'")]
    Higman(higman::Command),
    /// Weights, equivalence and words of rational expressions; --set weights=W --set letters=L apply
    #[command(subcommand, after_help = "Example:\n  rewrite regex equivalent '(a*b)*a*' '(a+b)*'")]
    Regex(regex::Operation),
    /// Lyndon words, rotations and roots
    #[command(subcommand, after_help = "Example:\n  rewrite word lyndon --length 3 --letters 012")]
    Word(word::Operation),
    /// Operations on elements of a finite polycyclic group
    #[command(after_help = "Example:\n  rewrite pc exponents pc/s4 'd*c*b*a'")]
    Pc(pc::Command),
    /// Operations on words of an automaton group
    #[command(after_help = "Example:\n  rewrite automaton order grigorchuk ab")]
    Automaton(automaton::Command),
}

fn run(Cli { command, options }: &Cli) -> Outcome {
    match command {
        Command::Normalize { theory, terms, cyclic } => {
            normalize::normalize(options, &options.load(theory)?, terms, *cyclic)
        }
        Command::Higman(command) => command.run(options),
        Command::Regex(operation) => regex::run(options, operation),
        Command::Word(operation) => word::run(options, operation),
        Command::Pc(command) => command.run(options),
        Command::Automaton(command) => command.run(options),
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
