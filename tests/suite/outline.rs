//! The statements and tokens that an editor gets.

use canonry::outline::{Outline, TokenKind, statement_forms};
use canonry::{Source, Theory};

/// The tokens as `Kind:text`, with `!` after one that is declared.
fn tokens(text: &str) -> String {
    let source = Source::new("test.rules", text);
    let tokens = Outline::of(&source).tokens.into_iter().map(|token| {
        let mark = if token.is_declaration { "!" } else { "" };
        format!("{:?}:{}{mark}", token.kind, &source.text()[token.span])
    });
    Vec::from_iter(tokens).join(" ")
}

#[test]
fn tokens_have_their_kinds() {
    for (text, expected) in [
        (
            "rule a-b for i in 1..n: f($x') => if(`#`) # why\n  if not number($x')",
            "Keyword:rule Label:a-b Keyword:for Parameter:i Keyword:in Number:1 Sign:.. Parameter:n \
             Sign:: Symbol:f Variable:$x' Sign:=> Symbol:if Symbol:`#` Comment:# why Keyword:if \
             Keyword:not Symbol:number Variable:$x'",
        ),
        (
            "op +/2 assoc unit zero latex \"a b\"",
            "Keyword:op Symbol:+! Sign:/ Number:2 Keyword:assoc Keyword:unit Symbol:zero \
             Keyword:latex Text:\"a b\"",
        ),
        ("generators a b", "Keyword:generators Symbol:a! Symbol:b!"),
        ("param n = 3", "Keyword:param Parameter:n! Sign:= Number:3"),
        ("import vcsn/none", "Keyword:import Import:vcsn/none"),
        (
            "rule half: \\e+$",
            "Keyword:rule Label:half Sign:: Symbol:\\e Sign:+ Variable:$",
        ),
        ("op f/", "Keyword:op Symbol:f Sign:/"),
        ("rul", "Symbol:rul"),
        ("(format TRS)", ""),
    ] {
        assert_eq!(tokens(text), expected);
    }
}

#[test]
fn the_keywords_are_those_of_the_grammar() {
    let grammar = include_str!("../../grammars/rules.pest");
    let (_, rest) = grammar.split_once("SOI ~ (").unwrap();
    let (choices, _) = rest.split_once(')').unwrap();
    let keywords = statement_forms().map(|(keyword, _)| keyword);
    assert!(choices.split('|').map(str::trim).eq(keywords));
}

#[test]
fn a_damaged_file_has_an_orderly_outline() {
    let mut random = fastrand::Rng::with_seed(0);
    let damage = [
        "", "\n", "\n  ", "#", "`", "é", "\u{200B}", "\r", ":", "$", "'", "\"", "for ",
    ];
    for (_, text) in Theory::bundled() {
        for _ in 0..40 {
            let mut text = text.to_owned();
            for _ in 0..8 {
                let start = text.floor_char_boundary(random.usize(..=text.len()));
                let end = text.floor_char_boundary(start + random.usize(..10));
                text.replace_range(start..end, damage[random.usize(..damage.len())]);
            }
            let source = Source::new("test.rules", text);
            let mut end = 0;
            for token in Outline::of(&source).tokens {
                let word = &source.text()[token.span.clone()];
                assert!(end <= token.span.start, "{word} overlaps in {source:?}");
                assert!(!word.is_empty() && !word.contains('\n'));
                assert!(token.kind != TokenKind::Comment || word.starts_with('#'));
                end = token.span.end;
            }
        }
    }
}
