//! Semantic tokens, from which the editor colours a file.

use canonry::outline::TokenKind;
use gen_lsp_types::{Position, SemanticToken, SemanticTokens, SemanticTokensParams};
use serde_json::{Value, json};

use super::snapshot::Snapshot;

/// Each kind gets one of the protocol's standard types, which every colour scheme knows.
const TYPES: [(TokenKind, &str); 10] = [
    (TokenKind::Comment, "comment"),
    (TokenKind::Keyword, "keyword"),
    (TokenKind::Label, "type"),
    (TokenKind::Import, "namespace"),
    (TokenKind::Parameter, "parameter"),
    (TokenKind::Variable, "variable"),
    (TokenKind::Symbol, "function"),
    (TokenKind::Number, "number"),
    (TokenKind::Sign, "operator"),
    (TokenKind::Text, "string"),
];

pub fn legend() -> Value {
    json!({"tokenTypes": TYPES.map(|(_, name)| name), "tokenModifiers": ["declaration"]})
}

/// The protocol gives the position of each token relative to that of the one before.
pub fn tokens(snapshot: &Snapshot, _: SemanticTokensParams) -> Option<SemanticTokens> {
    let file = &snapshot.file;
    let mut data = Vec::new();
    let mut previous = Position::default();
    for token in &file.outline().tokens {
        let Some(token_type) = TYPES.iter().position(|&(kind, _)| kind == token.kind) else {
            continue;
        };
        let range = file.range(&token.span);
        let delta_line = range.start.line - previous.line;
        let from_column = if delta_line == 0 {
            previous.character
        } else {
            0
        };
        data.push(SemanticToken {
            delta_line,
            delta_start: range.start.character - from_column,
            length: range.end.character - range.start.character,
            token_type: token_type as u32,
            token_modifiers_bitset: token.is_declaration.into(),
        });
        previous = range.start;
    }
    Some(SemanticTokens {
        result_id: None,
        data,
    })
}
