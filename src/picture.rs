//! Pictures of trees and graphs, as DOT and as SVG.

/// Text as a quoted string of the DOT language.
pub(crate) fn dot_string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;"))
}
