//! What egg carries up through the graph as classes merge: a class's number, and its language.

use egg::{DidMerge, EGraph};
use smallvec::SmallVec;

use super::constants::Constants;
use super::graph::{Class, Node};
use crate::engine::languages::{Language, Languages};
use crate::term::Number;

#[derive(Default)]
pub(super) struct Analysis {
    pub constants: Constants,
    pub languages: Option<Box<Languages>>,
}

/// The value of some term of a class.
#[derive(Debug)]
pub(super) struct Facts {
    /// Boxed, so that a graph without numbers pays little for it.
    pub number: Option<Box<Number>>,
    pub language: Option<Language>,
}

impl egg::Analysis<Node> for Analysis {
    type Data = Facts;

    fn make(egraph: &mut EGraph<Node, Self>, node: &Node, _: Class) -> Facts {
        let number = egraph
            .analysis
            .constants
            .of_node(node, |child| egraph[child].data.number.as_deref());
        Facts {
            number: number.map(Box::new),
            language: language(egraph, node),
        }
    }

    /// Rules that equate two values are wrong, but must not make this go round: the first value stays.
    fn merge(&mut self, kept: &mut Facts, other: Facts) -> DidMerge {
        egg::merge_option(&mut kept.number, other.number, |_, _| {
            DidMerge(false, false)
        }) | egg::merge_option(&mut kept.language, other.language, |_, _| {
            DidMerge(false, false)
        })
    }
}

fn language(egraph: &mut EGraph<Node, Analysis>, node: &Node) -> Option<Language> {
    egraph.analysis.languages.as_ref()?;
    let args = node
        .children
        .iter()
        .map(|&child| egraph[child].data.language);
    let args: SmallVec<[Language; 8]> = args.collect::<Option<_>>()?;
    egraph
        .analysis
        .languages
        .as_mut()?
        .of_node(node.head, &args)
}
