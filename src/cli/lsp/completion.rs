//! The words that can follow what has been typed of a statement.

use std::collections::BTreeSet;

use canonry::Theory;
use canonry::outline::{Statement, TokenKind, statement_forms};
use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionItemTextEdit, CompletionParams,
    CompletionResponse, TextEdit,
};

use super::file::File;
use super::snapshot::Snapshot;

const SYNTAXES: &[&str] = &["prefix", "infix", "group", "higman", "vcsn", "regex"];
const NUMBERS: &[&str] = &["integer", "rational", "mod"];
const MODELS: &[&str] = &["ring", "algebra", "boolean", "languages"];
const ORDERINGS: &[&str] = &["shortlex", "recursive", "degrevlex", "deglex", "lex"];
const ATTRIBUTES: &[&str] = &[
    "assoc",
    "comm",
    "unit",
    "lazy",
    "cost",
    "latex",
    "infixl",
    "infixr",
    "infix",
    "prefix",
    "postfix",
    "juxtaposition",
];
const GUARDS: &[&str] = &[
    "member",
    "constant",
    "number",
    "integer",
    "generator",
    "letter",
    "label",
    "not",
];

pub fn at(snapshot: &Snapshot, params: CompletionParams) -> Option<CompletionResponse> {
    let file = &*snapshot.file;
    let offset = file.offset(params.text_document_position_params.position);
    let is_in_comment = file
        .token_at(offset)
        .is_some_and(|token| token.kind == TokenKind::Comment && token.span.start < offset);
    if is_in_comment {
        return None;
    }
    let statement = file.statement_at(offset);
    let is_import = statement.is_some_and(|statement| statement.keyword == Some("import"));
    let is_in_word =
        |c: char| c.is_alphanumeric() || "_$'".contains(c) || (is_import && "/.-".contains(c));
    let start = file.text(&(0..offset)).trim_end_matches(is_in_word).len();
    let mut items = match statement.filter(|statement| statement.span.start < start) {
        None => statement_forms().map(keyword).collect(),
        Some(statement) => within(snapshot, statement, start..offset),
    };
    // Editors differ in where they take a word to start.
    let range = file.range(&(start..offset));
    for item in &mut items {
        let edit = TextEdit::new(range, item.label.clone());
        item.text_edit = Some(CompletionItemTextEdit::TextEdit(edit));
    }
    Some(CompletionResponse::CompletionItemList(items))
}

fn keyword((keyword, form): (&str, &str)) -> CompletionItem {
    CompletionItem {
        detail: Some(form.to_owned()),
        ..item(CompletionItemKind::Keyword, keyword)
    }
}

fn item(kind: CompletionItemKind, label: &str) -> CompletionItem {
    CompletionItem {
        label: label.to_owned(),
        kind: Some(kind),
        ..CompletionItem::default()
    }
}

fn items<'a>(
    kind: CompletionItemKind,
    labels: impl IntoIterator<Item = &'a str>,
) -> Vec<CompletionItem> {
    let labels = BTreeSet::from_iter(labels);
    labels.into_iter().map(|label| item(kind, label)).collect()
}

fn keywords(words: &[&str]) -> Vec<CompletionItem> {
    items(CompletionItemKind::Keyword, words.iter().copied())
}

/// What can stand in place of the word at `typed`, which comes after the keyword of its statement.
fn within(
    snapshot: &Snapshot,
    statement: &Statement,
    typed: std::ops::Range<usize>,
) -> Vec<CompletionItem> {
    let file = &*snapshot.file;
    let before = file.text(&(statement.span.start..typed.start));
    let theory = || snapshot.loaded().theory.iter();
    let parameters = || {
        let names = theory().flat_map(Theory::parameters).map(|(name, _)| name);
        items(CompletionItemKind::Property, names)
    };
    let symbols = || {
        // The word that is being typed is a symbol itself, if its statement loads.
        let is_offered = |name: &&str| is_plain_name(name) && *name != file.text(&typed);
        items(
            CompletionItemKind::Function,
            theory().flat_map(Theory::symbols).filter(is_offered),
        )
    };
    match statement.keyword.unwrap_or_default() {
        "import" => theories(file),
        "syntax" => keywords(SYNTAXES),
        "numbers" => keywords(NUMBERS),
        "model" => keywords(MODELS),
        "ordering" => keywords(ORDERINGS),
        "param" | "require" if !before.contains(['=', '(']) => parameters(),
        "op" if before.contains('/') && !before.trim_end().ends_with("unit") => {
            keywords(ATTRIBUTES)
        }
        "rule" | "identity" | "example" if !before.contains(':') => parameters(),
        _ if file.text(&typed).starts_with('$') => variables(file, statement, typed.start),
        _ if before.trim_end().ends_with('[') => [parameters(), symbols()].concat(),
        _ if before.split_whitespace().any(|word| word == "if") => {
            [keywords(GUARDS), symbols()].concat()
        }
        _ => symbols(),
    }
}

/// Whether a name can be typed as it is, as no sign and no inverse can.
fn is_plain_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "_'".contains(c))
}

/// The variables of a statement, but for the one that is being typed at `start`.
fn variables(file: &File, statement: &Statement, start: usize) -> Vec<CompletionItem> {
    let tokens = file.outline().tokens.iter().filter(|token| {
        token.kind == TokenKind::Variable
            && statement.span.contains(&token.span.start)
            && token.span.start != start
    });
    items(
        CompletionItemKind::Variable,
        tokens.map(|token| file.text(&token.span)),
    )
}

/// The bundled theories, and the other rule files in the document's folder.
fn theories(file: &File) -> Vec<CompletionItem> {
    let entries = file.path.parent().and_then(|folder| folder.read_dir().ok());
    let paths = entries
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let is_rule_file =
        |path: &std::path::PathBuf| path.extension().is_some_and(|ending| ending == "rules");
    let others = Vec::from_iter(paths.filter(|path| is_rule_file(path) && *path != file.path));
    let names = others.iter().filter_map(|path| path.file_name()?.to_str());
    let bundled = Theory::bundled().map(|(name, _)| name);
    [
        items(CompletionItemKind::Module, bundled),
        items(CompletionItemKind::File, names),
    ]
    .concat()
}
