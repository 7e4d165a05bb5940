//! A text with its outline, and the editor's positions in it.
//!
//! The library counts the bytes of a text that it has tidied: some characters are replaced by
//! others, and the invisible ones are dropped. The editor counts UTF-16 units in the text as written.

use std::ops::Range as Span;
use std::path::PathBuf;
use std::sync::OnceLock;

use canonry::outline::{Outline, Statement, Token};
use canonry::{Place, Source};
use gen_lsp_types::{Position, Range, Uri};

use super::paths;

#[derive(Debug)]
pub struct File {
    pub uri: Uri,
    /// Resolved, so that two files are the same if their paths are.
    pub path: PathBuf,
    pub source: Source,
    written: String,
    /// These are made by a worker, when first needed.
    lines: OnceLock<Vec<Line>>,
    outline: OnceLock<Outline>,
}

#[derive(Debug)]
struct Line {
    /// In the tidied text, without the line end.
    span: Span<usize>,
    /// Before each character and after the last. An ASCII line needs none.
    boundaries: Vec<Boundary>,
}

#[derive(Clone, Copy, Debug)]
struct Boundary {
    offset: usize,
    column: u32,
}

impl Line {
    fn new(start: usize, tidied: &str, written: &str) -> Self {
        let span = start..start + tidied.len();
        let mut boundaries = Vec::new();
        if written.is_ascii() {
            return Self { span, boundaries };
        }
        let mut here = Boundary {
            offset: start,
            column: 0,
        };
        for character in written.chars() {
            let kept = tidied[here.offset - start..].chars().next();
            if kept == Some(character) || !is_dropped(character) {
                boundaries.push(here);
                here.offset += kept.map_or(0, char::len_utf8);
            }
            here.column += character.len_utf16() as u32;
        }
        boundaries.push(here);
        Self { span, boundaries }
    }

    fn column(&self, offset: usize) -> u32 {
        let index = self
            .boundaries
            .partition_point(|boundary| boundary.offset < offset);
        match self.boundaries.get(index) {
            Some(boundary) => boundary.column,
            None => (offset - self.span.start) as u32,
        }
    }

    /// A column beyond the line means its end.
    fn offset(&self, column: u32) -> usize {
        if self.boundaries.is_empty() {
            return self.span.start + self.span.len().min(column as usize);
        }
        let index = self
            .boundaries
            .partition_point(|boundary| boundary.column < column);
        self.boundaries
            .get(index)
            .map_or(self.span.end, |boundary| boundary.offset)
    }
}

fn is_dropped(character: char) -> bool {
    Source::new("", character).text().is_empty()
}

impl File {
    pub fn of_document(uri: Uri, text: String) -> Self {
        Self::new(paths::name_of_uri(&uri), text, Some(uri))
    }

    /// `name` is the path by which the library knows the file.
    pub fn new(name: String, written: String, uri: Option<Uri>) -> Self {
        let path = paths::resolved(name.as_ref());
        Self {
            uri: uri.unwrap_or_else(|| paths::to_uri(&path)),
            path,
            source: Source::new(name, written.as_str()),
            written,
            lines: OnceLock::new(),
            outline: OnceLock::new(),
        }
    }

    pub fn written(&self) -> &str {
        &self.written
    }

    pub fn text(&self, span: &Span<usize>) -> &str {
        &self.source.text()[span.clone()]
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(&self.source))
    }

    /// There is always at least one.
    fn lines(&self) -> &[Line] {
        self.lines.get_or_init(|| {
            let written = self.written.replace("\r\n", "\n");
            let mut start = 0;
            let line = |(tidied, written): (&str, &str)| {
                let line = Line::new(start, tidied, written);
                start = line.span.end + 1;
                line
            };
            let tidied = self.source.text().split('\n');
            tidied.zip(written.split(['\n', '\r'])).map(line).collect()
        })
    }

    fn line_index(&self, offset: usize) -> usize {
        self.lines()
            .partition_point(|line| line.span.start <= offset)
            - 1
    }

    /// The span of the line that holds an offset.
    pub fn line_around(&self, offset: usize) -> Span<usize> {
        self.lines()[self.line_index(offset)].span.clone()
    }

    /// The span of a line, counted from 1 as the library does. The last stands for any beyond it.
    fn line(&self, number: usize) -> Span<usize> {
        let lines = self.lines();
        lines[number.clamp(1, lines.len()) - 1].span.clone()
    }

    pub fn position(&self, offset: usize) -> Position {
        let index = self.line_index(offset);
        Position::new(index as u32, self.lines()[index].column(offset))
    }

    pub fn range(&self, span: &Span<usize>) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn offset(&self, position: Position) -> usize {
        match self.lines().get(position.line as usize) {
            Some(line) => line.offset(position.character),
            None => self.source.text().len(),
        }
    }

    /// The characters that an error underlines.
    pub fn span_of_place(&self, place: &Place) -> Span<usize> {
        let line = self.line(place.line);
        let offset = |characters: usize| {
            let found = self.text(&line).char_indices().nth(characters);
            found.map_or(line.end, |(index, _)| line.start + index)
        };
        let start = place.column - 1;
        offset(start)..offset(start + place.underline.len())
    }

    /// The statement that starts on a line, or else the line itself, as in a file of another format.
    pub fn span_of_line(&self, number: usize) -> Span<usize> {
        let statements = &self.outline().statements;
        match statements.binary_search_by_key(&number, |statement| statement.line) {
            Ok(index) => statements[index].span.clone(),
            Err(_) => self.line(number),
        }
    }

    /// Where a remark on the whole file is shown.
    pub fn first_span(&self) -> Span<usize> {
        let first = self.outline().statements.first();
        self.span_of_line(first.map_or(1, |statement| statement.line))
    }

    /// The statement on whose lines an offset lies.
    pub fn statement_at(&self, offset: usize) -> Option<&Statement> {
        let line = self.line_around(offset);
        let statements = &self.outline().statements;
        let after = statements.partition_point(|statement| statement.span.start <= line.end);
        statements[..after]
            .last()
            .filter(|statement| statement.span.end > line.start)
    }

    /// The token that an offset lies in, or else the one that ends there.
    pub fn token_at(&self, offset: usize) -> Option<&Token> {
        let tokens = &self.outline().tokens;
        let after = tokens.partition_point(|token| token.span.start <= offset);
        tokens[..after]
            .last()
            .filter(|token| offset <= token.span.end)
    }

    /// What the library calls the place of a statement.
    pub fn origin(&self, statement: &Statement) -> String {
        format!("{}:{}", self.source.name(), statement.line)
    }
}
