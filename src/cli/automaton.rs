//! `rewrite automaton`.

use std::ops::RangeInclusive;

use canonry::automaton::{Group, Order, Picture};
use canonry::{Style, Theory};
use clap::{Args, ValueEnum};
use serde_json::json;

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::{Format, Options, count, range};
use super::report::{Exit, Failure, Outcome, print, print_json};

#[derive(Args)]
pub struct Command {
    operation: Operation,
    /// hanoi, grigorchuk, or a file with an `automaton` line
    group: String,
    /// The operands that the operation lists
    #[arg(value_name = "OPERAND")]
    operands: Vec<String>,
    /// For `schreier`: the level of the tree
    #[arg(long, default_value_t = 3)]
    level: u32,
    /// For `stats`: the lengths of the words, such as 100,1000 or 1..12
    #[arg(long, value_name = "LENGTHS", value_parser = range, value_delimiter = ',', default_value = "1..10")]
    length: Vec<RangeInclusive<usize>>,
    /// For `stats`: measure this many random words of each length, not all
    #[arg(long, value_name = "N", value_parser = count)]
    samples: Option<u64>,
    /// The seed of those random words
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(ValueEnum, Clone, Copy, PartialEq)]
enum Operation {
    /// WORD: whether it fixes every vertex
    Trivial,
    /// WORD: its order, infinite, or unknown
    Order,
    /// WORD: how it permutes the first level
    Permutation,
    /// WORD: its sections at the first level, as written
    Sections,
    /// WORD VERTEX: the image of the vertex
    Act,
    /// WORD: the total length of the words in its tree of sections
    Size,
    /// WORD: the height of that tree
    Height,
    /// WORD: the number of its vertices
    Vertices,
    /// WORD: a picture of it; --to dot or svg
    Tree,
    /// a picture of the Schreier graph of --level; --to dot or svg
    Schreier,
    /// the mean and the worst size for each --length
    Stats,
}

impl Command {
    pub fn run(&self, options: &Options) -> Outcome {
        let theory = options.load(&self.group)?;
        let group = Group::new(&theory)?;
        match self.operation {
            Operation::Tree | Operation::Schreier => self.picture(options, &theory, &group),
            Operation::Stats => self.statistics(options, &theory, &group),
            operation => {
                let shape: &[&str] = if operation == Operation::Act {
                    &["WORD", "VERTEX"]
                } else {
                    &["WORD"]
                };
                let style = options.style()?;
                Batch {
                    options,
                    shape,
                    operands: &self.operands,
                }
                .each(|job| self.answer(&theory, &group, job, style))
            }
        }
    }

    fn answer(
        &self,
        theory: &Theory,
        group: &Group<'_>,
        job: &Job<'_>,
        style: Style,
    ) -> Outcome<Reply> {
        let word = job.term(0, theory)?;
        Ok(match self.operation {
            Operation::Order => match group.order(&word)? {
                Order::Finite(order) => order.to_string().into(),
                Order::Infinite => "infinite".to_owned().into(),
                Order::Unknown => {
                    let note =
                        Some("the search stopped at its limit (--max-work raises it)".to_owned());
                    Reply {
                        exit: Exit::Unknown,
                        note,
                        .."unknown".to_owned().into()
                    }
                }
            },
            Operation::Permutation => group.permutation(&word)?.into(),
            Operation::Sections => {
                let sections = group
                    .sections(&word)?
                    .iter()
                    .map(|section| theory.print(section, style))
                    .collect::<Result<Vec<_>, _>>()?;
                Reply::valued(format!("[{}]", sections.join(", ")), sections)
            }
            Operation::Act => job.read(1, |vertex| group.act(&word, vertex))?.into(),
            Operation::Size => group.shape(&word)?.size.into(),
            Operation::Height => group.shape(&word)?.height.into(),
            Operation::Vertices => group.shape(&word)?.vertices.into(),
            _ => group.is_trivial(&word)?.into(),
        })
    }

    fn picture(&self, options: &Options, theory: &Theory, group: &Group<'_>) -> Outcome {
        let format = options.format(&[Format::Dot, Format::Svg])?;
        let draw = |picture: Picture| {
            let text = match format {
                Some(Format::Svg) => picture.to_svg(),
                _ => picture.to_dot(),
            };
            Reply::from(text.trim_end().to_owned())
        };
        if self.operation == Operation::Tree {
            return Batch {
                options,
                shape: &["WORD"],
                operands: &self.operands,
            }
            .each(|job| Ok(draw(group.tree(&job.term(0, theory)?)?)));
        }
        let operands = if self.operands.is_empty() {
            &[self.level.to_string()][..]
        } else {
            &self.operands
        };
        Batch {
            options,
            shape: &["LEVEL"],
            operands,
        }
        .each(|job| Ok(draw(group.schreier(job.integer(0)?)?)))
    }

    fn statistics(&self, options: &Options, theory: &Theory, group: &Group<'_>) -> Outcome {
        if !self.operands.is_empty() || self.samples == Some(0) {
            return Err(
                Failure::usage("`stats` takes no operands, and at least one sample")
                    .help("write it like --length 100,1000 --samples 500"),
            );
        }
        if !options.json {
            print("length\twords\tmean\tmean/length\tworst\n")?;
        }
        for length in self.length.iter().cloned().flatten() {
            let found =
                group.statistics(length, self.samples.map(|samples| (samples, self.seed)))?;
            let words = found.words;
            let mean = found.mean;
            let worst = found.worst;
            if options.json {
                let word = theory.print(&found.worst_word, options.style()?)?;
                print_json(&json!({
                    "length": length,
                    "words": words,
                    "exhaustive": self.samples.is_none(),
                    "mean": mean,
                    "worst": worst,
                    "worst_word": word,
                }))?;
            } else {
                print(&format!(
                    "{length}\t{words}\t{mean:.3}\t{:.3}\t{worst}\n",
                    mean / length.max(1) as f64
                ))?;
            }
        }
        Ok(Exit::Done)
    }
}
