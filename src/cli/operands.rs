//! Operands that start with a minus, such as `-x + 1`, which clap would take for flags.

use std::ffi::OsString;

use clap::{Arg, Command};

/// What a word of the command line is.
enum Role {
    Flag,
    /// A flag whose value is the next word.
    FlagBeforeValue,
    Operand,
    /// It starts with a minus, but cannot be a flag.
    Negative,
}

fn role_of_flag(flag: &Arg) -> Role {
    if flag.get_action().takes_values() {
        Role::FlagBeforeValue
    } else {
        Role::Flag
    }
}

fn role(command: &Command, word: &str) -> Role {
    if let Some(long) = word.strip_prefix("--") {
        let name = long.split('=').next().unwrap_or(long);
        return match command
            .get_arguments()
            .find(|flag| flag.get_long() == Some(long))
        {
            Some(flag) => role_of_flag(flag),
            // It may be a misspelt flag, and clap then suggests the right one.
            None if name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_".contains(c)) =>
            {
                Role::Flag
            }
            None => Role::Negative,
        };
    }
    let Some(letters) = word.strip_prefix('-').filter(|letters| !letters.is_empty()) else {
        return Role::Operand;
    };
    // Short flags may be run together, and the last may have its value attached.
    for (at, letter) in letters.char_indices() {
        match command
            .get_arguments()
            .find(|flag| flag.get_short() == Some(letter))
        {
            None => return Role::Negative,
            Some(flag) if at + letter.len_utf8() == letters.len() => return role_of_flag(flag),
            Some(flag) if flag.get_action().takes_values() => break,
            Some(_) => {}
        }
    }
    Role::Flag
}

/// Whether the operand at `index` falls into the command's list of terms.
fn is_term(command: &Command, index: usize) -> bool {
    let mut reached = command.get_positionals().take(index + 1);
    reached.any(|operand| matches!(operand.get_action(), clap::ArgAction::Append))
}

/// The same command line with its operands after `--`, if a term among them starts with a minus.
pub fn protect(mut root: Command, words: Vec<OsString>) -> Vec<OsString> {
    let may_be_negative = |word: &OsString| word.as_encoded_bytes().starts_with(b"-");
    if !words.iter().any(may_be_negative) {
        return words;
    }
    root.build();
    let mut command = &root;
    let mut rest = words.iter().peekable();
    let mut front = Vec::from_iter(rest.next());
    let mut operands = Vec::new();
    let mut has_negative = false;
    while let Some(word) = rest.next().filter(|&word| word != "--") {
        match role(command, &word.to_string_lossy()) {
            Role::Flag => front.push(word),
            Role::FlagBeforeValue => {
                let Some(value) = rest.next_if(|&next| next == "-" || !may_be_negative(next))
                else {
                    return words;
                };
                front.extend([word, value]);
            }
            Role::Operand if let Some(inner) = command.find_subcommand(word) => {
                command = inner;
                front.push(word);
            }
            Role::Operand => operands.push(word),
            Role::Negative if is_term(command, operands.len()) => {
                has_negative = true;
                operands.push(word);
            }
            Role::Negative => return words,
        }
    }
    if !has_negative {
        return words;
    }
    let separator = OsString::from("--");
    let ordered = front
        .into_iter()
        .chain([&separator])
        .chain(operands)
        .chain(rest);
    ordered.cloned().collect()
}
