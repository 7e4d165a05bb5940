//! Pictures of trees and graphs, as DOT and as SVG.

mod layout;
mod svg;

use std::fmt::Write;

/// Beyond this, nobody could read the picture, and laying it out would be slow.
pub(crate) const MOST_NODES: usize = 2_500;

/// Colours that stay apart under the common kinds of colour blindness (Okabe and Ito).
const COLOURS: [&str; 7] = [
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000",
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    /// An index into the picture's kinds.
    pub kind: Option<usize>,
    pub directed: bool,
}

impl Edge {
    fn colour(self) -> &'static str {
        self.kind
            .map_or("#555555", |kind| COLOURS[kind % COLOURS.len()])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    /// Its nodes are in prefix order.
    Tree,
    Graph,
}

/// A labelled tree or graph.
#[derive(Clone, Debug)]
pub struct Picture {
    shape: Shape,
    /// The labels that edges can have.
    kinds: Vec<String>,
    pub(crate) nodes: Vec<String>,
    pub(crate) edges: Vec<Edge>,
}

impl Picture {
    pub(crate) fn tree() -> Self {
        Self {
            shape: Shape::Tree,
            ..Self::graph(Vec::new())
        }
    }

    pub(crate) fn graph(kinds: Vec<String>) -> Self {
        Self {
            shape: Shape::Graph,
            kinds,
            nodes: Vec::new(),
            edges: Vec::new(),
        }
    }

    /// The picture in Graphviz's language.
    pub fn to_dot(&self) -> String {
        let mut out = String::from("digraph {\n");
        out += if self.shape == Shape::Tree {
            "  ordering=out\n  node [shape=plaintext]\n"
        } else {
            "  layout=neato\n  node [shape=circle, margin=0.02]\n"
        };
        for (index, label) in self.nodes.iter().enumerate() {
            let _ = writeln!(out, "  n{index} [label={}]", dot_string(label));
        }
        for edge in &self.edges {
            let Edge { from, to, .. } = edge;
            let colour = edge.colour();
            let direction = if edge.directed { "forward" } else { "none" };
            let _ = write!(
                out,
                "  n{from} -> n{to} [dir={direction}, color=\"{colour}\""
            );
            if let Some(kind) = edge.kind {
                let label = dot_string(&self.kinds[kind]);
                let _ = write!(out, ", label={label}, fontcolor=\"{colour}\"");
            }
            out += "]\n";
        }
        out + "}\n"
    }
}

/// Text as a quoted string of the DOT language.
pub(crate) fn dot_string(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', r"\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    )
}
