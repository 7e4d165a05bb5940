//! `repl`.

use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use canonry::outline::statement_forms;
use canonry::{Source, Theory};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::normalize::Form;
use super::options::Options;
use super::output::Output;
use super::report::{Exit, Failure, Outcome, note, print, print_unreachable_rules, to_stderr};
use super::{check, complete, folders, normalize, proofs};

const HELP: &str = "\
TERM                        its canonical form
rule NAME: LEFT => RIGHT    add a rule, or any other statement of a rule file
:drop NAME                  leave out a rule
:set NAME=VALUE             change a parameter
:reload                     read the files again, keeping these changes
:reset                      forget these changes
:show                       print the rules
:explain TERM [= TERM]      the steps
:equal TERM = TERM          equal, different or unknown
:check                      termination, confluence and soundness
:complete                   replace the rules by convergent ones
:save FILE                  write the rules to a rule file
:help                       this
:quit                       or Ctrl-D
";

fn keywords<'a>() -> impl Iterator<Item = &'a str> {
    statement_forms().map(|(keyword, _)| keyword)
}

/// Whether a line is a statement of a rule file, and not a term.
fn is_statement(theory: &Theory, line: &str) -> bool {
    let Some((word, _)) = line.split_once([' ', '\t', ':']) else {
        return false;
    };
    if !keywords().any(|keyword| keyword == word) {
        return false;
    }
    // Keywords are not reserved, so `inverse (a)` can be a term.
    let may_be_symbol = matches!(theory.syntax(), "prefix" | "infix")
        || theory.symbols().into_iter().any(|symbol| symbol == word);
    !may_be_symbol || theory.parse(line).is_err()
}

/// The one or two terms of `TERM [= TERM]`. The `=` is not quoted, and no part of a comparison.
fn sides(theory: &Theory, text: &str) -> Vec<String> {
    // A rational expression has no comparisons, and may end in a weight: `a<2>=<2>a`.
    let comparisons: &[char] = if theory.syntax() == "vcsn" {
        &[]
    } else {
        &['=', '<', '>', '!']
    };
    let halves = text
        .match_indices('=')
        .map(|(at, _)| (&text[..at], &text[at + 1..]));
    for (left, right) in halves {
        let compares = left.ends_with(comparisons) || right.starts_with('=');
        let is_letter = left.ends_with('\'') && right.starts_with('\'');
        let in_name = left.matches('`').count() % 2 == 1 && right.contains('`');
        if !compares && !is_letter && !in_name {
            return vec![left.to_owned(), right.to_owned()];
        }
    }
    vec![text.to_owned()]
}

/// What `:drop` calls a statement: its name, or else all of its text.
fn statement_name(line: &str) -> &str {
    let head = line.split(':').next().unwrap_or(line);
    let words: Vec<&str> = head.split_whitespace().collect();
    match words[..] {
        ["rule" | "identity" | "op", name, ..] if name != "for" => name,
        _ => line,
    }
}

/// The words that Tab completes.
struct Vocabulary(Vec<String>);

impl Vocabulary {
    fn of(theory: &Theory) -> Self {
        let commands = HELP
            .lines()
            .filter_map(|line| line.split(' ').next())
            .filter(|word| word.starts_with(':'));
        let names = theory
            .rule_names()
            .into_iter()
            .chain(theory.parameters().map(|(name, _)| name))
            .chain(theory.symbols());
        let words: BTreeSet<&str> = commands.chain(keywords()).chain(names).collect();
        Self(words.into_iter().map(str::to_owned).collect())
    }
}

impl Completer for Vocabulary {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..position]
            .trim_end_matches(|c: char| c.is_alphanumeric() || "_-:".contains(c))
            .len();
        let typed = &line[start..position];
        let candidates = self.0.iter().filter(|word| word.starts_with(typed));
        Ok((start, candidates.cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Vocabulary {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Vocabulary {}
impl rustyline::validate::Validator for Vocabulary {}
impl rustyline::Helper for Vocabulary {}

/// The user's changes to the theory.
#[derive(Clone)]
struct Changes {
    options: Options,
    /// The rule file that `:complete` has put in place of the theory.
    completed: Option<String>,
    added: Vec<Statement>,
}

#[derive(Clone)]
struct Statement {
    name: String,
    text: String,
}

impl Changes {
    /// Forgets the changes that a rule file of the whole theory now holds.
    fn settle(&mut self, completed: Option<String>) {
        self.completed = completed;
        self.added.clear();
        self.options.set.clear();
        self.options.rules.clear();
        self.options.without.clear();
    }

    /// Adds a statement, in place of any other of its name.
    fn add(&mut self, line: &str) {
        let name = statement_name(line).to_owned();
        self.options.without.retain(|dropped| *dropped != name);
        self.added.retain(|added| added.name != name);
        self.added.push(Statement {
            name,
            text: line.to_owned(),
        });
    }

    fn remove(&mut self, name: &str) {
        if let Some(index) = self.added.iter().position(|added| added.name == name) {
            self.added.remove(index);
        } else {
            self.options.without.push(name.to_owned());
        }
    }
}

/// The failure for a line that starts with `word`, a colon and no command.
fn unknown_command(line: &str, word: &str) -> Box<Failure> {
    let usages = HELP
        .lines()
        .filter_map(|line| line.split("  ").next())
        .filter(|usage| usage.starts_with(':'));
    let distance = |usage: &&str| {
        let command = usage.split(' ').next().unwrap_or(usage);
        strsim::osa_distance(command, word)
    };
    let nearest = usages.min_by_key(distance).unwrap_or(":help");
    Failure::usage(format!("`{line}` is not a command"))
        .help(format!("did you mean `{nearest}`? :help lists them"))
}

struct Repl<'a> {
    name: &'a str,
    /// The file that the name stands for.
    own_file: Option<PathBuf>,
    original: Changes,
    changes: Changes,
    theory: Theory,
}

impl Repl<'_> {
    /// A change that does not load is not kept.
    fn change(&mut self, edit: impl FnOnce(&mut Changes)) -> Outcome {
        let mut changes = self.changes.clone();
        edit(&mut changes);
        let text: String = changes
            .added
            .iter()
            .map(|added| format!("{}\n", added.text))
            .collect();
        let loader = changes.options.loader()?.rules(Source::new("<repl>", text));
        self.theory = match &changes.completed {
            Some(rules) => loader.load_source(Source::new("<completed>", rules))?,
            None => loader.load(self.name)?,
        };
        self.changes = changes;
        print_unreachable_rules(&self.theory);
        to_stderr(&note(&format!(
            "{} has {} rule(s)",
            self.name,
            self.theory.rule_names().len()
        )));
        Ok(Exit::Done)
    }

    fn complete(&mut self) -> Outcome {
        let completion = complete::complete(&canonry::Completer::new(), &self.theory)?;
        if completion.is_convergent() {
            to_stderr(&note(&completion.summary()));
            let rules = completion.to_rule_file()?;
            return self.change(|changes| changes.settle(Some(rules)));
        }
        if let Some(limit) = completion.stopped() {
            to_stderr(&note(&format!("completion did not end: {limit}")));
        } else {
            for identity in completion.identities()? {
                to_stderr(&note(&format!("cannot be oriented: {identity}")));
            }
        }
        to_stderr(&note(
            "the rules are unchanged; `rewrite complete` takes other orderings, and keeps unfinished rules",
        ));
        Ok(Exit::Unknown)
    }

    fn save(&mut self, path: &Path) -> Outcome {
        let text = self.theory.to_rule_file()?;
        // Other formats allow rules that a rule file does not, such as one with a new variable on its right.
        let loader = canonry::Loader::new().limits(self.changes.options.limits());
        loader.load_source(Source::new("<not saved>", &text))?;
        Output::open(path)?.write(&text)?;
        to_stderr(&note(&format!("saved to {}", path.display())));
        // If the theory's own file was replaced, the next change must not make the earlier ones again.
        let is_own = |own: &Path| own.canonicalize().ok() == path.canonicalize().ok();
        if self.own_file.as_deref().is_some_and(is_own) {
            self.original.settle(None);
            self.changes.settle(None);
        }
        Ok(Exit::Done)
    }

    fn execute(&mut self, line: &str) -> Outcome {
        let (word, rest) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(word, rest)| (word, rest.trim()));
        let options = &self.changes.options;
        let theory = &self.theory;
        let terms = sides(theory, rest);
        match word.trim_end_matches(':') {
            _ if is_statement(theory, line) => self.change(|changes| changes.add(line)),
            ":drop" if !rest.is_empty() => self.change(|changes| changes.remove(rest)),
            ":set" if let Some((name, value)) = rest.split_once('=') => {
                let setting = (name.trim().to_owned(), value.to_owned());
                self.change(|changes| changes.options.set.push(setting))
            }
            ":reload" => self.change(|_| ()),
            ":reset" => {
                let original = self.original.clone();
                self.change(|changes| *changes = original)
            }
            ":show" => print(&theory.to_rule_file()?).map(|()| Exit::Done),
            ":explain" if !rest.is_empty() => proofs::explain(options, theory, &terms),
            ":equal" if terms.len() == 2 => proofs::equal(options, theory, &terms),
            ":check" => check::check(options, theory, &check::Settings::default()),
            ":complete" if rest.is_empty() => self.complete(),
            ":save" if !rest.is_empty() => self.save(Path::new(rest)),
            ":help" => print(HELP).map(|()| Exit::Done),
            _ if word.starts_with(':') => Err(unknown_command(line, word)),
            _ => normalize::normalize(options, theory, &[line.to_owned()], Form::Canonical),
        }
    }
}

pub fn run(options: &Options, name: &str) -> Outcome {
    let mut options = options.interruptible();
    let interactive = std::io::stdin().is_terminal();
    options.input = None;
    let original = Changes {
        options,
        completed: None,
        added: Vec::new(),
    };
    let theory = original.options.load(name)?;
    print_unreachable_rules(&theory);
    let is_named = |file: &&PathBuf| {
        **file == Path::new(name) || **file == Path::new(&format!("{name}.rules"))
    };
    let mut repl = Repl {
        name,
        own_file: theory.files().first().filter(is_named).cloned(),
        theory,
        changes: original.clone(),
        original,
    };
    let broken =
        |error: ReadlineError| Failure::usage(format!("cannot read the terminal: {error}"));
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .auto_add_history(true)
        .build();
    let mut editor = Editor::<Vocabulary, DefaultHistory>::with_config(config).map_err(broken)?;
    // History is a convenience; a file that cannot be read or written is no reason to stop.
    let history = interactive
        .then(folders::state)
        .flatten()
        .map(|folder| folder.join("history"));
    if let Some(file) = &history {
        let _ = editor.load_history(file);
    }
    let prompt = if interactive {
        format!("{}> ", repl.theory.name())
    } else {
        String::new()
    };
    if interactive {
        to_stderr(&note("type a term, or :help"));
    }
    loop {
        editor.set_helper(interactive.then(|| Vocabulary::of(&repl.theory)));
        let entry = match editor.readline(&prompt) {
            Ok(entry) => Source::new("<repl>", entry),
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(Exit::Done),
            Err(error) => return Err(broken(error)),
        };
        if let Some(file) = &history {
            let _ = editor.append_history(file);
        }
        repl.changes.options.forget_interrupt();
        // Several lines that are pasted arrive as one entry.
        for line in entry.text().lines().map(str::trim) {
            match line {
                ":quit" | ":q" => return Ok(Exit::Done),
                _ if line.is_empty() || line.starts_with('#') => {}
                _ => match repl.execute(line) {
                    Err(failure) if failure.is_closed_pipe() => return Err(failure),
                    Err(failure) => failure.print(),
                    Ok(_) => {}
                },
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn comparisons_do_not_separate_terms() {
        let theory = canonry::Theory::load("involution").unwrap();
        for term in ["a == b", "a<=b", "a >= b", "a != b"] {
            assert_eq!(super::sides(&theory, term), [term]);
            assert_eq!(
                super::sides(&theory, &format!("{term}={term}")),
                [term, term]
            );
        }
    }
}
