//! `rewrite word`.

use std::io::{BufWriter, Write};

use canonry::lyndon::{self, Words};
use canonry::{Limit, Source, Substitution};
use clap::{Args, Subcommand};
use num_bigint::BigUint;
use serde_json::json;

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::{Options, count};
use super::report::{Exit, Failure, Outcome, note, print, print_json, to_stderr};

#[derive(Subcommand)]
pub enum Operation {
    /// List the Lyndon words of a length, in lexicographic order
    #[command(after_help = "Example:\n  rewrite word lyndon --length 4 --letters 01")]
    Lyndon {
        #[command(flatten)]
        listing: Listing,
        /// Take the shorter ones too
        #[arg(long)]
        up_to: bool,
    },
    /// List all words up to a length, shorter ones first, from the empty word
    #[command(after_help = "Example:\n  rewrite word shortlex --length 2 --letters ab")]
    Shortlex(Listing),
    /// Whether a word is strictly less than its other rotations
    #[command(after_help = "Example:\n  rewrite word is-lyndon 012 102")]
    IsLyndon(Operands),
    /// The factorization into Lyndon words that never increase
    #[command(after_help = "Example:\n  rewrite word factor banana")]
    Factor(Operands),
    /// The least rotation
    #[command(after_help = "Example:\n  rewrite word least-rotation banana")]
    LeastRotation(Operands),
    /// The shortest word that this is a power of, and the exponent
    #[command(after_help = "Example:\n  rewrite word root ababab")]
    Root(Operands),
    /// Put words for the generators of a group or a monoid, cancelling nothing
    #[command(
        after_help = "Example:\n  rewrite word substitute hanoi 'b -> b^c, c -> c^b' ab --times 2"
    )]
    Substitute(Substitute),
}

#[derive(Args)]
pub struct Substitute {
    /// A bundled name or a file, for its generators
    theory: String,
    /// The images, like 'b -> b^c, c -> c^b'; the other generators stay
    substitution: String,
    /// Words in the theory's notation
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    /// Apply it this many times
    #[arg(long, value_name = "N", default_value = "1", value_parser = count)]
    times: u64,
}

impl Substitute {
    fn run(&self, options: &Options) -> Outcome {
        let theory = options.load(&self.theory)?;
        let source = Source::new("<substitution>", &self.substitution);
        let substitution = Substitution::parse(&theory, source.text())
            .map_err(|error| source.locate_in(0..source.text().len(), error))?;
        let style = options.style()?;
        Batch {
            options,
            shape: &["WORD"],
            operands: &self.words,
        }
        .each(|job| {
            let image = substitution.apply(&job.term(0, &theory)?, self.times)?;
            Ok(theory.print(&image, style)?.into())
        })
    }
}

#[derive(Args)]
pub struct Operands {
    /// Any characters, ordered by their code points
    #[arg(value_name = "WORD")]
    words: Vec<String>,
}

#[derive(Args)]
pub struct Listing {
    /// The length of the words
    #[arg(long)]
    length: u32,
    /// The alphabet, one character a letter; it is sorted
    #[arg(long, default_value = "01")]
    letters: String,
    /// Print only how many there are
    #[arg(long)]
    count: bool,
}

/// Says so if `text` looks like a list or a range, whose punctuation is taken for letters.
fn note_punctuation(text: &str) {
    let mut inner = text.chars();
    inner.next();
    inner.next_back();
    let marks = [",", ";", "..", "-"];
    let Some(mark) = marks.iter().find(|&mark| inner.as_str().contains(mark)) else {
        return;
    };
    if text.contains(char::is_alphanumeric) {
        let letter = &mark[..1];
        to_stderr(&note(&format!(
            "`{letter}` is a letter here, like every other character; \
             lists and ranges are written out, like 012"
        )));
    }
}

/// Which words a listing has.
#[derive(Clone, Copy, PartialEq)]
enum Selection {
    Lyndon,
    LyndonAndShorter,
    Shortlex,
}

/// Writing a number in decimal takes about the square of its size in blocks of this many bits.
const BITS_PER_BLOCK: u64 = 1024;
/// Summing a number for each length is quadratic too, with far smaller blocks.
const BITS_PER_BLOCK_OF_SUM: u64 = 16;
/// What a pipe holds on Linux.
const BUFFER_BYTES: usize = 1 << 16;

fn print_count(options: &Options, letters: usize, length: u32, selection: Selection) -> Outcome {
    let (shortest, block) = match selection {
        Selection::Lyndon => (length, BITS_PER_BLOCK),
        _ => (0, BITS_PER_BLOCK_OF_SUM),
    };
    let bits = u64::from(length) * u64::from(letters.ilog2() + 1);
    let work = (bits / block).saturating_pow(2);
    options.limits().allow(Limit::Work, work)?;
    let of_length = |length| match selection {
        Selection::Shortlex => BigUint::from(letters).pow(length),
        _ => lyndon::count(letters, length),
    };
    let count: BigUint = (shortest..=length).map(of_length).sum();
    if options.json {
        print_json(&json!({"result": count.to_string()}))?;
    } else {
        print(&format!("{count}\n"))?;
    }
    Ok(Exit::Done)
}

fn list(options: &Options, listing: &Listing, selection: Selection) -> Outcome {
    let mut letters: Vec<char> = listing.letters.chars().collect();
    letters.sort_unstable();
    letters.dedup();
    if letters.is_empty() || letters.iter().any(|letter| letter.is_whitespace()) {
        return Err(
            Failure::usage("--letters takes one or more letters, with no spaces")
                .help("write it like --letters 012"),
        );
    }
    note_punctuation(&listing.letters);
    options
        .limits()
        .allow(Limit::Exponent, listing.length.into())?;
    if listing.count {
        return print_count(options, letters.len(), listing.length, selection);
    }
    let length = listing.length as usize;
    let mut words = match selection {
        Selection::Shortlex => Words::shortlex(letters.len(), length),
        _ => Words::lyndon(letters.len(), length),
    };
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, std::io::stdout().lock());
    let mut line = String::new();
    while let Some(word) = words.advance() {
        if selection != Selection::Lyndon || word.len() == length {
            line.clear();
            line.extend(word.iter().map(|&letter| letters[letter]));
            if options.json {
                line = json!({"result": line}).to_string();
            }
            line.push('\n');
            out.write_all(line.as_bytes())?;
        }
    }
    out.flush()?;
    Ok(Exit::Done)
}

pub fn run(options: &Options, operation: &Operation) -> Outcome {
    let operands = match operation {
        Operation::Lyndon { listing, up_to } => {
            let selection = if *up_to {
                Selection::LyndonAndShorter
            } else {
                Selection::Lyndon
            };
            return list(options, listing, selection);
        }
        Operation::Shortlex(listing) => return list(options, listing, Selection::Shortlex),
        Operation::Substitute(command) => return command.run(options),
        Operation::IsLyndon(operands)
        | Operation::Factor(operands)
        | Operation::LeastRotation(operands)
        | Operation::Root(operands) => &operands.words,
    };
    for word in operands {
        note_punctuation(word);
    }
    Batch {
        options,
        shape: &["WORD"],
        operands,
    }
    .each(|job: &Job<'_>| {
        let word: Vec<char> = job.read(0, |text| Ok(text.chars().collect()))?;
        if let Some(column) = word.iter().position(|letter| letter.is_whitespace()) {
            return Err(
                Failure::usage(format!("letter {} of the word is a space", column + 1))
                    .help("put each word on a line of its own"),
            );
        }
        Ok(match operation {
            Operation::IsLyndon(_) => lyndon::is_lyndon(&word).into(),
            Operation::Factor(_) => {
                Reply::list(lyndon::factors(&word).map(String::from_iter).collect(), " ")
            }
            Operation::Root(_) => {
                let (root, exponent) = lyndon::root(&word);
                let root = String::from_iter(root);
                Reply::valued(format!("{root} {exponent}"), root).with("exponent", exponent)
            }
            _ => {
                let (back, front) = word.split_at(lyndon::least_rotation(&word));
                String::from_iter(front.iter().chain(back)).into()
            }
        })
    })
}
