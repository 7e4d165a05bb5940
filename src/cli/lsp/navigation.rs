//! Going to an import, to a rule, or to the statements that define a symbol.

use std::io;
use std::ops::Range as Span;
use std::path::PathBuf;

use canonry::outline::{Statement, Token, TokenKind};
use gen_lsp_types::{
    Definition, DefinitionParams, DefinitionResponse, DocumentSymbol, DocumentSymbolParams,
    DocumentSymbolResponse, Location, SymbolKind,
};

use super::file::File;
use super::paths;
use super::snapshot::{Snapshot, is_bundled, split_origin};
use crate::cli::folders;

pub fn definition(snapshot: &Snapshot, params: DefinitionParams) -> Option<DefinitionResponse> {
    let offset = snapshot
        .file
        .offset(params.text_document_position_params.position);
    let found = |offset| definitions(snapshot, offset).filter(|locations| !locations.is_empty());
    // A cursor between two tokens may be meant for either.
    let before = snapshot
        .file
        .source
        .text()
        .floor_char_boundary(offset.saturating_sub(1));
    let locations = found(offset).or_else(|| found(before))?;
    Some(DefinitionResponse::Definition(Definition::LocationList(
        locations,
    )))
}

fn definitions(snapshot: &Snapshot, offset: usize) -> Option<Vec<Location>> {
    let file = &*snapshot.file;
    let token = file.token_at(offset)?;
    let text = file.text(&token.span);
    Some(match token.kind {
        TokenKind::Import => {
            let name = file.statement_at(offset)?.name.as_ref()?;
            let imported = snapshot.imported(file, file.text(name))?;
            vec![location(&imported, &(0..0))?]
        }
        TokenKind::Label => rules_named(snapshot, text),
        TokenKind::Comment => rules_named(snapshot, word_at(text, offset - token.span.start)),
        TokenKind::Symbol | TokenKind::Sign | TokenKind::Parameter => {
            let name = text.trim_matches('`');
            [declarations(snapshot, name), rules_for(snapshot, name)].concat()
        }
        _ => return None,
    })
}

/// The word of a comment around an offset, which may be the name of a rule.
fn word_at(text: &str, offset: usize) -> &str {
    let is_in_name = |c: char| c.is_alphanumeric() || "-_".contains(c);
    let start = text[..offset].trim_end_matches(is_in_name).len();
    let end = text.len() - text[offset..].trim_start_matches(is_in_name).len();
    &text[start..end]
}

/// The document, and then its imports.
fn files(snapshot: &Snapshot) -> impl Iterator<Item = &File> {
    let imports = snapshot.imports().iter().map(|import| &*import.file);
    std::iter::once(&*snapshot.file).chain(imports)
}

fn rules_named(snapshot: &Snapshot, name: &str) -> Vec<Location> {
    tokens_where(snapshot, name, |token| token.kind == TokenKind::Label)
}

fn declarations(snapshot: &Snapshot, name: &str) -> Vec<Location> {
    tokens_where(snapshot, name, |token| token.is_declaration)
}

fn tokens_where(snapshot: &Snapshot, name: &str, is_wanted: fn(&Token) -> bool) -> Vec<Location> {
    let mut locations = Vec::new();
    for file in files(snapshot) {
        let tokens = file
            .outline()
            .tokens
            .iter()
            .filter(|token| is_wanted(token));
        let named = tokens.filter(|token| file.text(&token.span).trim_matches('`') == name);
        locations.extend(named.filter_map(|token| location(file, &token.span)));
    }
    locations
}

/// The statements with a rule whose left side has the symbol at its root.
fn rules_for(snapshot: &Snapshot, symbol: &str) -> Vec<Location> {
    let rules = snapshot
        .loaded()
        .theory
        .iter()
        .flat_map(|theory| theory.loaded_rules());
    let defining = rules.filter(|rule| rule.head() == Some(symbol));
    let mut origins = Vec::from_iter(defining.map(|rule| rule.origin()));
    origins.dedup();
    let locate = |origin| {
        let (name, line) = split_origin(origin);
        let file = files(snapshot).find(|file| file.source.name() == name)?;
        location(file, &file.span_of_line(line))
    };
    origins.into_iter().filter_map(locate).collect()
}

fn location(file: &File, span: &Span<usize>) -> Option<Location> {
    let uri = match is_bundled(file.source.name()) {
        true => paths::to_uri(&copy_of_bundled(file).ok()?),
        false => file.uri.clone(),
    };
    Some(Location::new(uri, file.range(span)))
}

/// A bundled theory is part of the program, and an editor can only open a file.
fn copy_of_bundled(file: &File) -> io::Result<PathBuf> {
    let folder = folders::cache().ok_or(io::ErrorKind::NotFound)?;
    let path = folder.join(format!("{}.rules", file.source.name()));
    if std::fs::read_to_string(&path).is_ok_and(|copy| copy == file.written()) {
        return Ok(path);
    }
    std::fs::create_dir_all(path.parent().unwrap_or(&folder))?;
    // A copy that another release has left cannot be written to.
    let _ = std::fs::remove_file(&path);
    std::fs::write(&path, file.written())?;
    // Editing the copy would not change the theory.
    let mut permissions = path.metadata()?.permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions)?;
    Ok(path)
}

/// The statements that have names, for the editor's list of places to go to.
pub fn symbols(snapshot: &Snapshot, _: DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let file = &*snapshot.file;
    let statements = file.outline().statements.iter();
    let symbols = statements.filter_map(|statement| symbol(file, statement));
    Some(DocumentSymbolResponse::DocumentSymbolList(
        symbols.collect(),
    ))
}

fn symbol(file: &File, statement: &Statement) -> Option<DocumentSymbol> {
    let name = statement.name.as_ref().filter(|name| !name.is_empty())?;
    let kind = match statement.keyword? {
        "import" => SymbolKind::Module,
        "op" => SymbolKind::Operator,
        "param" | "state" => SymbolKind::Constant,
        _ => SymbolKind::Function,
    };
    Some(DocumentSymbol::new(
        file.text(name).to_owned(),
        statement.keyword.map(str::to_owned),
        kind,
        None,
        None,
        file.range(&statement.span),
        file.range(name),
        None,
    ))
}
