//! A small e-graph as a Graphviz picture: a box for each class, and superseded nodes in grey.

use std::fmt::Write;

use super::Saturation;
use super::snapshot::ENodeId;
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::picture::dot_string;

const MOST_NODES: usize = 2_000;

impl Saturation<'_, '_> {
    pub fn draw(&mut self, budget: &Budget<'_>) -> Result<String> {
        self.take_snapshot(budget)?;
        let snapshot = &self.snapshot;
        let store = &*self.target.store;
        let arena = &snapshot.arena;
        if arena.len() > MOST_NODES {
            let message = format!(
                "the e-graph has {} nodes, and a picture can show {MOST_NODES}",
                arena.len()
            );
            return Err(Error::unsupported(message)
                .help("take a smaller term, or stop sooner with --max-work"));
        }
        let mut out = String::from(
            "digraph egraph {\n  compound=true\n  node [shape=circle, margin=0.03, width=0.4]\n",
        );
        for (class, nodes) in snapshot.all.iter().enumerate() {
            let _ = writeln!(
                out,
                "  subgraph cluster_{class} {{\n    style=\"rounded,dashed\""
            );
            for node in nodes.clone().map(|node| ENodeId::new(node as usize)) {
                let head = arena.head(node);
                let label = arena
                    .number(node)
                    .map_or_else(|| store.name_of(head).to_owned(), ToString::to_string);
                let look = if snapshot.history[node.index()].superseded {
                    ", color=gray60, fontcolor=gray50"
                } else {
                    ""
                };
                let _ = writeln!(
                    out,
                    "    n{} [label={}{look}]",
                    node.index(),
                    dot_string(&label)
                );
            }
            out += "  }\n";
        }
        for node in arena.ids() {
            let ordered = arena.args(node).len() > 1 && !store.signature.is_comm(arena.head(node));
            for (position, child) in arena.args(node).iter().enumerate() {
                let mut attributes = Vec::new();
                if *child != snapshot.owners[node.index()] {
                    attributes.push(format!("lhead=cluster_{}", child.index()));
                }
                if ordered {
                    attributes.push(format!("taillabel={}, labelfontsize=9", position + 1));
                }
                let _ = writeln!(
                    out,
                    "  n{} -> n{} [{}]",
                    node.index(),
                    snapshot.all[child.index()].start,
                    attributes.join(", ")
                );
            }
        }
        Ok(out + "}\n")
    }
}
