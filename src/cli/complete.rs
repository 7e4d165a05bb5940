//! `complete`.

use std::io::{BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use canonry::{Completer, Completion, Count, Limit, Ordering, Progress, Style, Theory};
use clap::{Args, ValueEnum};
use indicatif::ProgressBar;
use serde_json::json;

use super::options::{Format, Options, count};
use super::output::Output;
use super::report::{
    Exit, Failure, Outcome, note, print, print_json, print_notes_on_equations, to_stderr,
};

/// A terminal gets about a screenful of an unfinished system, which can have millions of rules.
const PREVIEW_LINES: usize = 40;
/// One rule can fill many screens too.
const PREVIEW_BYTES: usize = 8 << 10;

/// The spinner moves this often, which is enough to look like motion.
const SPINNER_TICK: Duration = Duration::from_millis(120);
/// Formatting a message for every report would slow the completion.
const REPORTS_PER_MESSAGE: u64 = 64;

#[derive(Args)]
pub struct Command {
    /// A bundled name or a file
    theory: String,
    /// Replace this file with the result, atomically, in place of printing it
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write a proof that the result is convergent and equivalent, in the format CPF that CeTA checks
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// shortlex or recursive for words, lpo or kbo for terms [default: the file's own, or searched for]
    #[arg(long, hide_possible_values = true)]
    ordering: Option<OrderingName>,
    /// For terms: the greatest symbols, like inv,mul,e
    #[arg(long, value_name = "SYMBOLS")]
    precedence: Option<String>,
    /// For KBO: the weight of a symbol, if not 1
    #[arg(long, value_name = "SYMBOL=N", value_parser = weight, value_delimiter = ',')]
    weight: Vec<(String, u64)>,
    /// For words: print the number of elements, or `infinite`, in place of the rules
    #[arg(long, conflicts_with = "elements")]
    count: bool,
    /// For words: print the normal forms in shortlex order, or the first N, in place of the rules
    #[arg(long, value_name = "N", value_parser = count, num_args = 0..=1)]
    elements: Option<Option<u64>>,
}

#[derive(ValueEnum, Clone, Copy)]
enum OrderingName {
    Shortlex,
    Recursive,
    Lpo,
    Kbo,
}

fn weight(text: &str) -> Result<(String, u64), String> {
    if let Some((name, weight)) = text.rsplit_once('=')
        && let Ok(weight) = weight.trim().parse::<u32>()
    {
        return Ok((name.trim().to_owned(), weight.into()));
    }
    Err("write it like inv=0".to_owned())
}

impl Command {
    fn completer(&self) -> Completer {
        let symbols = self
            .precedence
            .iter()
            .flat_map(|list| list.split([',', '>', ' ']))
            .filter(|name| !name.is_empty());
        let mut completer = Completer::new().precedence(symbols);
        for (name, weight) in &self.weight {
            completer = completer.weight(name, *weight);
        }
        if self.certificate.is_some() {
            completer = completer.certified();
        }
        match self.ordering {
            None => completer,
            Some(OrderingName::Shortlex) => completer.ordering(Ordering::Shortlex),
            Some(OrderingName::Recursive) => completer.ordering(Ordering::Recursive),
            Some(OrderingName::Lpo) => completer.ordering(Ordering::Lpo),
            Some(OrderingName::Kbo) => completer.ordering(Ordering::Kbo),
        }
    }

    pub fn run(&self, options: &Options) -> Outcome {
        let enumerating = self.count || self.elements.is_some();
        let lists_words = enumerating && self.output.is_none();
        let format = if lists_words {
            None
        } else {
            options.format(&[Format::Rules, Format::Rws, Format::Ari])?
        };
        let options = options.interruptible();
        let theory = options.load(&self.theory)?;
        print_notes_on_equations(&theory);
        if (enumerating || format == Some(Format::Rws)) && theory.syntax() != "group" {
            return Err(Failure::usage(format!(
                "--count, --elements and --to rws are for words, and `{}` has terms",
                self.theory
            )));
        }
        let file = self.output.as_deref().map(Output::open).transpose()?;
        let proof_file = self.certificate.as_deref().map(Output::open).transpose()?;
        let completion = if self.count && file.is_none() && proof_file.is_none() {
            let total = match with_spinner(|progress| self.completer().count(&theory, progress))
                .map_err(unlisted)?
            {
                Count::Finite(total) => Ok(total.to_string()),
                Count::Unknown(completion) => Err(*completion),
                _ => Ok("infinite".to_owned()),
            };
            match total {
                Ok(total) if options.json => {
                    return print_json(&json!({"result": total})).map(|()| Exit::Done);
                }
                Ok(total) => return print(&format!("{total}\n")).map(|()| Exit::Done),
                Err(completion) => completion,
            }
        } else {
            complete(&self.completer(), &theory)?
        };
        let text = match format {
            _ if lists_words => String::new(),
            Some(Format::Rws) => completion.to_rws()?,
            Some(Format::Ari) => completion.to_ari()?,
            _ => completion.to_rule_file()?,
        };
        let to_file = file.is_some();
        if let Some(file) = file {
            file.write(&text)?;
        }
        let certificate = proof_file
            .map(|file| file.write_certificate(completion.certificate()))
            .transpose()?;
        let prints_rules = !enumerating && !options.json && !to_file;
        let abridges =
            prints_rules && completion.stopped().is_some() && std::io::stdout().is_terminal();
        if abridges {
            print_preview(&text)?;
        }
        if to_file || !completion.is_convergent() {
            report(&completion)?;
        }
        if enumerating && completion.is_convergent() {
            let style = if lists_words {
                options.style()?
            } else {
                Style::Text
            };
            self.enumerate(&options, &completion, style)?;
        } else if options.json {
            let mut object = json!({
                "convergent": completion.is_convergent(),
                "rules": completion.rule_count(),
                "ordering": completion.ordering(),
                "identities": completion.identities()?,
                "stopped": completion.stopped().map(ToString::to_string),
                "obstacle": completion.obstacle()?,
                "text": text,
            });
            if let Some(certificate) = certificate {
                object["certificate"] = certificate;
            }
            print_json(&object)?;
        } else if prints_rules && !abridges {
            print(&text)?;
        }
        Ok(if completion.is_convergent() {
            Exit::Done
        } else {
            Exit::Unknown
        })
    }

    fn enumerate(&self, options: &Options, completion: &Completion, style: Style) -> Outcome<()> {
        let elements = completion.elements().map_err(unlisted)?;
        let mut out = BufWriter::new(std::io::stdout().lock());
        let mut line = |text: String| {
            if options.json {
                writeln!(out, "{}", json!({"result": text}))
            } else {
                writeln!(out, "{text}")
            }
        };
        match (self.elements, elements.total()) {
            (None, total) => line(total.map_or("infinite".to_owned(), ToString::to_string))?,
            (Some(None), None) => {
                return Err(Failure::usage("there are infinitely many elements")
                    .help("say how many to list, like --elements 20"));
            }
            (Some(most), _) => {
                let most = most.map_or(usize::MAX, |most| most as usize);
                for word in elements.take(most) {
                    if options.is_interrupted() {
                        break;
                    }
                    line(completion.theory().print(&word, style)?)?;
                }
            }
        }
        Ok(out.flush()?)
    }
}

fn unlisted(error: canonry::Error) -> Box<Failure> {
    match error.limit() {
        Some(Limit::Work) => Failure::unknown(
            "the number of elements is unknown: the rules need not present this automaton group, and listing it did not end",
        )
        .help("--max-work raises the limit"),
        _ => error.into(),
    }
}

pub fn complete(completer: &Completer, theory: &Theory) -> canonry::Result<Completion> {
    with_spinner(|progress| completer.complete(theory, progress))
}

/// For `normalize --complete`.
pub fn convergent(theory: &Theory) -> Outcome<Completion> {
    let completion = complete(&Completer::new(), theory)?;
    if completion.is_convergent() {
        return Ok(completion);
    }
    let cause = completion
        .obstacle()?
        .or(completion.stopped().map(ToString::to_string));
    let cause = cause.unwrap_or_else(|| completion.summary());
    Err(
        Failure::unknown(format!("the theory was not completed: {cause}"))
            .help("`rewrite equal` needs no convergent system"),
    )
}

/// Shows the progress of a completion, if there is a terminal.
fn with_spinner<T>(run: impl FnOnce(&mut dyn FnMut(Progress)) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return run(&mut |_| ());
    }
    let bar = ProgressBar::new_spinner();
    bar.enable_steady_tick(SPINNER_TICK);
    let mut reports = 0_u64;
    let completion = run(&mut |progress| {
        if reports.is_multiple_of(REPORTS_PER_MESSAGE) {
            bar.set_message(format!(
                "{} rules, overlaps of size {}; Ctrl-C stops here",
                progress.rules, progress.depth
            ));
        }
        reports += 1;
    });
    bar.finish_and_clear();
    completion
}

/// The first lines of a text, as many as a terminal should get.
fn preview(text: &str) -> &str {
    let mut end = 0;
    for line in text.split_inclusive('\n').take(PREVIEW_LINES) {
        if end + line.len() > PREVIEW_BYTES {
            break;
        }
        end += line.len();
    }
    &text[..end]
}

fn print_preview(text: &str) -> Outcome<()> {
    let shown = preview(text);
    print(shown)?;
    let hidden = text[shown.len()..].lines().count();
    if hidden > 0 {
        to_stderr(&note(&format!(
            "{hidden} more line(s) are not shown; --output FILE or a pipe gets them all"
        )));
    }
    Ok(())
}

/// What to try when a completion does not end.
fn other_orderings(completion: &Completion) -> &'static str {
    if completion.theory().syntax() != "group" {
        "another --ordering (lpo or kbo), --precedence or --weight"
    } else if completion.ordering().contains("shortlex") {
        "--ordering recursive, or the generators in another order"
    } else {
        "--ordering shortlex, or the generators in another order"
    }
}

fn report(completion: &Completion) -> Outcome<()> {
    to_stderr(&note(&completion.summary()));
    if let Some(obstacle) = completion.obstacle()? {
        to_stderr(&note(&obstacle));
    }
    let Some(stopped) = completion.stopped() else {
        for identity in completion.identities()? {
            to_stderr(&note(&format!("kept as an identity: {identity}")));
        }
        return Ok(());
    };
    if stopped.limit != Limit::Interrupt {
        let others = other_orderings(completion);
        to_stderr(&note(&format!(
            "completion may never end under this ordering; try {others}"
        )));
    }
    if let Some(flag) = stopped.limit.flag() {
        to_stderr(&note(&format!("{flag} raises the limit")));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_preview_is_a_screenful_of_whole_lines() {
        assert_eq!(preview("a\nb\n"), "a\nb\n");
        assert_eq!(preview(&"a\n".repeat(1_000)), "a\n".repeat(PREVIEW_LINES));
        assert_eq!(preview(&format!("a\n{}\n", "b".repeat(100_000))), "a\n");
    }
}
