//! The order of an element, from the graph of its orbit sections.
//!
//! For each cycle of the root permutation, of length m, an edge of weight m leads to the section
//! of the m-th power at a point of the cycle, up to conjugacy. The order is the least common
//! multiple of the weight times the order at the end of each edge. It is infinite if an edge
//! heavier than 1 lies on a loop. The graph can be infinite, so the search has a budget.

use indexmap::IndexSet;
use num_bigint::BigUint;
use num_integer::Integer;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxBuildHasher;

use super::sections::Sections;
use crate::domain::lyndon::least_rotation;
use crate::error::Result;
use crate::limits::Budget;
use crate::words::Letter;

/// The order of an element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Order {
    /// The least positive power that is trivial.
    Finite(BigUint),
    /// No positive power is trivial.
    Infinite,
    /// The search used up [`Limits::work`](crate::Limits::work).
    Unknown,
}

/// `None` if a heavy edge lies on a loop; otherwise the order of the first node, as far as the graph shows it.
fn solve(graph: &DiGraph<(), u32>) -> Option<BigUint> {
    let mut orders: Vec<Option<BigUint>> = vec![None; graph.node_count()];
    for component in kosaraju_scc(graph) {
        let mut order = BigUint::from(1_u32);
        for edge in component.iter().flat_map(|&node| graph.edges(node)) {
            match &orders[edge.target().index()] {
                Some(below) => order = order.lcm(&(below * *edge.weight())),
                None if *edge.weight() > 1 => return None,
                None => {}
            }
        }
        for node in component.iter() {
            orders[node.index()] = Some(order.clone());
        }
    }
    orders.swap_remove(0)
}

pub(super) fn order(
    sections: &Sections<'_>,
    word: Vec<Letter>,
    budget: &Budget<'_>,
) -> Result<Order> {
    let representative = |mut word: Vec<Letter>| {
        sections.shorten_cyclically(&mut word);
        let start = least_rotation(&word);
        word.rotate_left(start);
        word
    };
    let allowance = budget.limits.work.saturating_add(100 * word.len() as u64);
    let mut words = IndexSet::<_, FxBuildHasher>::from_iter([representative(word)]);
    let mut graph = DiGraph::new();
    graph.add_node(());
    let mut done = 0;
    let mut spent = 0;
    while done < words.len() && spent as u64 <= allowance {
        let mut visited = vec![false; sections.mealy.degree];
        for first in 0..visited.len() as u32 {
            let mut point = first;
            let mut length = 0;
            let mut section = Vec::new();
            while !std::mem::replace(&mut visited[point as usize], true) {
                point = sections.section(&words[done], point, &mut section);
                length += 1;
                budget.spend(1 + words[done].len() / 4)?;
            }
            if length > 0 {
                spent += 16 + section.len();
                let (target, new) = words.insert_full(representative(section));
                let target = if new {
                    graph.add_node(())
                } else {
                    NodeIndex::new(target)
                };
                graph.add_edge(NodeIndex::new(done), target, length);
            }
        }
        budget.memory(4 * spent)?;
        done += 1;
        if done.is_power_of_two() && solve(&graph).is_none() {
            return Ok(Order::Infinite);
        }
    }
    Ok(solve(&graph).map_or(Order::Infinite, |order| {
        if done == words.len() {
            Order::Finite(order)
        } else {
            Order::Unknown
        }
    }))
}
