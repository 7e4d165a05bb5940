//! The command line. This is the only code that prints.

mod automaton;
mod batch;
mod check;
mod complete;
mod folders;
mod higman;
mod job;
mod limits;
mod lsp;
mod normalize;
mod operands;
mod options;
mod output;
mod pc;
mod progress;
mod proofs;
mod regex;
mod repl;
mod report;
mod theories;
mod watch;
mod word;

use std::ffi::OsString;
use std::path::PathBuf;

use canonry::Theory;
use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};

use normalize::Form;
use options::Options;
use report::{Exit, Failure, Outcome};

const OVERVIEW: &str = "\
THEORY is a bundled name (see `rewrite list`) or a file: .rules, .rec, .ari, .trs, TPTP, GAP, or a KBMAG record.
It can also be a presentation, like '< a, b | a^2 = b^3 = (ab)^5 = 1 >'.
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
        /// Complete the theory first, so that axioms alone give canonical forms
        #[arg(long)]
        complete: bool,
        /// Report each saturation: its rounds, nodes and classes, and the matches and time of each rule
        #[arg(long, conflicts_with = "cyclic")]
        stats: bool,
        /// Run again whenever a rule file or the --input file is saved
        #[arg(long)]
        watch: bool,
    },
    /// Normalize the terms that a file carries, as in the EVAL section of a REC specification
    #[command(after_help = "Example:\n  rewrite eval examples/factorial.rec")]
    Eval {
        /// A REC specification
        file: String,
    },
    /// Say whether two terms are equal, different, or unknown
    #[command(after_help = "Example:\n  rewrite equal grigorchuk adad dada")]
    Equal {
        /// A bundled name or a file
        theory: String,
        /// Two terms; a TPTP problem has its own
        #[arg(value_names = ["A", "B"], num_args = 1..)]
        terms: Vec<String>,
    },
    /// Show the steps to a canonical form, or why two terms are equal or different; with --json, as a proof
    #[command(after_help = "Example:\n  rewrite explain higman 'x a1 x a2 L a1'")]
    Explain {
        /// A bundled name or a file
        theory: String,
        /// One term, or two
        #[arg(value_name = "TERM")]
        terms: Vec<String>,
        /// Draw the term's e-graph for Graphviz
        #[arg(long)]
        dot: bool,
    },
    /// Check a proof or a countermodel from `explain --json` against a theory
    #[command(
        after_help = "Example:\n  rewrite explain involution abba --json | rewrite verify involution -"
    )]
    Verify {
        /// A bundled name or a file
        theory: String,
        /// A file, or - for standard input
        proof: PathBuf,
    },
    /// Check a theory: lints, examples, termination, confluence and soundness
    #[command(after_help = "Example:\n  rewrite check higman --set arity=3")]
    Check {
        /// A bundled name or a file
        theory: String,
        #[command(flatten)]
        settings: check::Settings,
        /// Run again whenever a rule file is saved
        #[arg(long)]
        watch: bool,
    },
    /// Turn a presentation or a theory into convergent rules, by Knuth-Bendix completion
    #[command(after_help = "Example:\n  rewrite complete pc/s4 --count")]
    Complete(complete::Command),
    /// Try terms and rules interactively
    #[command(after_help = "Example:\n  echo abbc | rewrite repl involution")]
    Repl {
        /// A bundled name or a file
        theory: String,
    },
    /// Serve an editor on standard input and output, by the Language Server Protocol
    #[command(after_help = lsp::HELP)]
    Lsp {
        /// Some editors pass this, and there is no other way to serve them
        #[arg(long, hide = true)]
        stdio: bool,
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
    #[command(after_help = "Example:\n  rewrite regex equivalent '(a*b)*a*' '(a+b)*'")]
    Regex {
        /// Whose notation the expressions are in: `regex` for patterns as programmers write them
        #[arg(long, global = true, default_value = "vcsn/none")]
        theory: String,
        #[command(subcommand)]
        operation: regex::Operation,
    },
    /// Lyndon words, rotations, roots and substitutions
    #[command(
        subcommand,
        after_help = "Example:\n  rewrite word lyndon --length 3 --letters 012"
    )]
    Word(word::Operation),
    /// Operations on elements of a finite polycyclic group
    #[command(after_help = "Example:\n  rewrite pc exponents pc/s4 'd*c*b*a'")]
    Pc(pc::Command),
    /// Operations on words of an automaton group
    #[command(after_help = "Example:\n  rewrite automaton order grigorchuk ab")]
    Automaton(automaton::Command),
    /// Print the script that completes `rewrite` in a shell
    #[command(after_help = "Example:\n  rewrite completions bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write one for each command into a folder
    #[command(after_help = "Example:\n  rewrite man")]
    Man {
        /// A folder that exists
        folder: Option<PathBuf>,
    },
}

fn run(Cli { command, options }: &Cli) -> Outcome {
    match command {
        Command::Normalize {
            terms, watch: true, ..
        } if terms.is_empty() && options.input.is_none() => {
            Err(Failure::usage("--watch needs terms to run again")
                .help("give them as operands, or with --input FILE"))
        }
        Command::Normalize {
            theory,
            terms,
            cyclic,
            complete,
            stats,
            watch,
        } => {
            let form = if *cyclic {
                Form::Cyclic
            } else if *stats {
                Form::WithStatistics
            } else {
                Form::Canonical
            };
            let command = |theory: &Theory| {
                if *complete {
                    return normalize::normalize(
                        options,
                        complete::convergent(theory)?.theory(),
                        terms,
                        form,
                    );
                }
                normalize::warn_of_rules(theory);
                normalize::normalize(options, theory, terms, form)
            };
            if *watch {
                watch::run(options, theory, command)
            } else {
                command(&options.load(theory)?)
            }
        }
        Command::Check {
            theory,
            settings,
            watch,
        } => {
            let command = |theory: &Theory| check::check(options, theory, settings);
            if *watch {
                watch::run(options, theory, command)
            } else {
                command(&options.load(theory)?)
            }
        }
        Command::Equal { theory, terms } => proofs::equal(options, &options.load(theory)?, terms),
        Command::Explain { theory, terms, dot } => {
            let theory = options.load(theory)?;
            report::print_unreachable_rules(&theory);
            if *dot {
                proofs::draw(options, &theory, terms)
            } else {
                proofs::explain(options, &theory, terms)
            }
        }
        Command::Verify { theory, proof } => proofs::verify(options, &options.load(theory)?, proof),
        Command::Complete(command) => command.run(options),
        Command::Repl { theory } => repl::run(options, theory),
        Command::Lsp { .. } => lsp::run(options),
        Command::Completions { shell } => print_generated(|out| {
            clap_complete::generate(*shell, &mut Cli::command(), "rewrite", out);
            Ok(())
        }),
        Command::Man { folder: None } => {
            print_generated(|out| clap_mangen::Man::new(Cli::command()).render(out))
        }
        Command::Man {
            folder: Some(folder),
        } => {
            clap_mangen::generate_to(Cli::command(), folder)?;
            Ok(Exit::Done)
        }
        Command::Higman(command) => command.run(options),
        Command::Regex { theory, operation } => regex::run(options, theory, operation),
        Command::Word(operation) => word::run(options, operation),
        Command::Pc(command) => command.run(options),
        Command::Automaton(command) => command.run(options),
        Command::Eval { file } => normalize::eval(options, file),
        Command::List => theories::list(options),
        Command::Show { theory, source } => {
            let view = if *source {
                theories::View::Source
            } else {
                theories::View::Rules
            };
            theories::show(options, theory, view)
        }
    }
}

/// The generators panic on a closed pipe, so they write to memory first.
fn print_generated(generate: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Outcome {
    let mut text = Vec::new();
    generate(&mut text)?;
    report::print(&String::from_utf8_lossy(&text))?;
    Ok(Exit::Done)
}

/// The argument that `error` comes from, if it is more likely a term than short flags.
fn term_taken_for_flag(error: &clap::Error) -> Option<String> {
    let mut arguments = std::env::args_os()
        .map(|argument| argument.to_string_lossy().into_owned())
        .take_while(|argument| argument != "--");
    match error.kind() {
        ErrorKind::UnknownArgument => {
            let flag = error.get(ContextKind::InvalidArg)?.to_string();
            if !flag.starts_with('-') || flag.starts_with("--") {
                return None;
            }
            arguments.find(|argument| argument.starts_with(&flag))
        }
        // Short flags may be run together, so `-h*x` asks for help.
        ErrorKind::DisplayHelp => {
            arguments.find(|argument| argument.starts_with("-h") && argument != "-h")
        }
        _ => None,
    }
}

/// Runs a command line, whose first word is the program, and gives the exit code.
pub fn main(words: Vec<OsString>) -> u8 {
    let words = operands::protect(Cli::command(), words);
    let cli = match Cli::try_parse_from(words) {
        Ok(cli) => cli,
        Err(error) => {
            let Some(term) = term_taken_for_flag(&error) else {
                error.exit()
            };
            let failure = Failure::usage(format!("`{term}` is not an option of this command"))
                .help(format!(
                    "if it is a term, put it after the options and `--`, like -- '{term}'"
                ));
            failure.print();
            return failure.exit().code();
        }
    };
    let exit = run(&cli).unwrap_or_else(|failure| {
        failure.print();
        if cli.options.json && !failure.is_closed_pipe() {
            let _ = report::print_json(&serde_json::json!({"error": failure.to_json()}));
        }
        failure.exit()
    });
    exit.code()
}
