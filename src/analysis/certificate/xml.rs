//! The text of an XML document that has elements and text, and no attributes.

use std::fmt::Write;

/// Each step of a proof lies within the one before it. Without this limit on their indentation, the
/// text would grow with the square of their number.
const DEEPEST_INDENTATION: usize = 40;

/// How the children of an element are set out.
#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// Each starts a line, unless the element itself lies within one.
    Block,
    /// All are on the element's own line.
    Line,
}

pub(super) struct Xml {
    text: String,
    depth: usize,
    /// The depth of the outermost open element that is one line.
    line_depth: Option<usize>,
}

impl Xml {
    pub fn new() -> Self {
        Self {
            text: r#"<?xml version="1.0"?>"#.to_owned(),
            depth: 0,
            line_depth: None,
        }
    }

    pub fn bytes(&self) -> usize {
        self.text.capacity()
    }

    pub fn finish(self) -> String {
        self.text + "\n"
    }

    fn start_line(&mut self) {
        if self.line_depth.is_none() {
            self.text.push('\n');
            let indentation = self.depth.min(DEEPEST_INDENTATION);
            self.text.extend(std::iter::repeat_n(' ', indentation));
        }
    }

    pub fn open(&mut self, tag: &str, layout: Layout) {
        self.start_line();
        self.text.extend(["<", tag, ">"]);
        if let Layout::Line = layout {
            self.line_depth.get_or_insert(self.depth);
        }
        self.depth += 1;
    }

    pub fn close(&mut self, tag: &str) {
        self.depth -= 1;
        self.start_line();
        self.text.extend(["</", tag, ">"]);
        self.line_depth.take_if(|depth| *depth == self.depth);
    }

    pub fn empty(&mut self, tag: &str) {
        self.start_line();
        self.text.extend(["<", tag, "/>"]);
    }

    /// CeTA reads only ASCII, and drops the spaces around a text. It takes a character reference
    /// as it stands, which keeps different names apart.
    pub fn text(&mut self, text: &str) {
        for character in text.chars() {
            match character {
                '<' => self.text.push_str("&lt;"),
                '>' => self.text.push_str("&gt;"),
                '&' => self.text.push_str("&amp;"),
                _ if character.is_ascii_graphic() => self.text.push(character),
                _ => drop(write!(self.text, "&#{};", u32::from(character))),
            }
        }
    }
}
