//! `rewrite word`.

use std::io::{BufWriter, Write};

use canonry::lyndon::{self, Words};
use clap::{Args, Subcommand};
use num_bigint::BigUint;
use serde_json::json;

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::Options;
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

fn list(options: &Options, listing: &Listing, lyndon: bool, up_to: bool) -> Outcome {
    let letters = Vec::from_iter(
        listing
            .letters
            .chars()
            .collect::<std::collections::BTreeSet<_>>(),
    );
    if letters.is_empty() || letters.iter().any(|letter| letter.is_whitespace()) {
        return Err(
            Failure::usage("--letters takes one or more letters, with no spaces")
                .help("write it like --letters 012"),
        );
    }
    note_punctuation(&listing.letters);
    let limits = options.limits();
    let length = u64::from(listing.length);
    limits.allow(canonry::Limit::Exponent, length)?;
    if listing.count {
        // Writing a number in decimal, or summing one for each length, takes about quadratic time.
        let words = length * u64::from(letters.len().ilog2() + 1) / if up_to { 16 } else { 1024 };
        limits.allow(canonry::Limit::Work, words.saturating_pow(2))?;
        let of_length = |length| {
            if lyndon {
                lyndon::count(letters.len(), length)
            } else {
                BigUint::from(letters.len()).pow(length)
            }
        };
        let count: BigUint = (if up_to { 0 } else { listing.length }..=listing.length)
            .map(of_length)
            .sum();
        if options.json {
            print_json(&json!({"result": count.to_string()}))?
        } else {
            print(&format!("{count}\n"))?
        }
        return Ok(Exit::Done);
    }
    let mut words = if lyndon {
        Words::lyndon
    } else {
        Words::shortlex
    }(letters.len(), length as usize);
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    let mut line = String::new();
    while let Some(word) = words.advance() {
        if up_to || word.len() == length as usize {
            line.clear();
            line.extend(word.iter().map(|&letter| letters[letter]));
            if options.json {
                line = json!({"result": line}).to_string();
            }
            line.push('\n');
            out.write_all(line.as_bytes())?;
        }
    }
    Ok(out.flush().map(|()| Exit::Done)?)
}

pub fn run(options: &Options, operation: &Operation) -> Outcome {
    let operands = match operation {
        Operation::Lyndon { listing, up_to } => return list(options, listing, true, *up_to),
        Operation::Shortlex(listing) => return list(options, listing, false, true),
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
                Reply::valued(
                    format!("{} {exponent}", String::from_iter(root)),
                    String::from_iter(root),
                )
                .with("exponent", exponent)
            }
            _ => {
                let (back, front) = word.split_at(lyndon::least_rotation(&word));
                String::from_iter(front.iter().chain(back)).into()
            }
        })
    })
}
