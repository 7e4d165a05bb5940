//! Terms from their parts.

use rustc_hash::FxHashMap;

use super::Theory;
use super::notes::is_numeral;
use crate::error::{Error, Result, abridge};
use crate::limits::Limit;
use crate::notation::group::Powers;
use crate::notation::{Builder, vcsn};
use crate::polynomial::Exponents;
use crate::term::{Arena, Head, Node, NodeId, Number, Term, Tree};

impl Theory {
    /// An operator applied to terms, or with none a constant. Names are those of
    /// [`Subterm::name`](crate::Subterm::name). It copies its arguments, so a large term is better
    /// made by [`build`](Self::build), which also takes weights and the exponents of words.
    ///
    /// ```
    /// # use canonry::Theory;
    /// let ring = Theory::load("ring")?;
    /// let x = ring.apply("x", &[])?;
    /// assert_eq!(ring.apply("*", &[&x, &x])?, ring.parse("x*x")?);
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn apply(&self, name: &str, arguments: &[&Term]) -> Result<Term> {
        if arguments.is_empty() && is_fraction(name) && self.signature.numbers().is_some() {
            return self.parse(name);
        }
        let mut nodes = Vec::from_iter(arguments.iter().map(|&term| Node::Term(term)));
        nodes.push(Node::Call {
            name: name.to_owned(),
            arguments: (0..arguments.len()).collect(),
        });
        self.build(&nodes)
    }

    /// The term at the last of `nodes`, in linear time. It undoes [`Term::nodes`]. The name `^`, with
    /// a number as its second argument, raises a word and repeats a rational expression.
    ///
    /// ```
    /// # use canonry::{Node, Theory};
    /// let group = Theory::load("free-group")?;
    /// let word = group.parse("a*b")?;
    /// let power = Node::Call { name: "^".into(), arguments: vec![0, 1] };
    /// let inverse = group.build(&[Node::Term(&word), Node::Number("-1".into()), power])?;
    /// assert_eq!(inverse, group.parse("(a*b)^-1")?);
    /// assert_eq!(group.build(&inverse.nodes())?, inverse);
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn build(&self, nodes: &[Node<'_>]) -> Result<Term> {
        self.keeping_huge_powers(|powers| self.assemble(nodes, powers))
            .map(|tree| self.term(tree))
    }

    fn assemble(&self, nodes: &[Node<'_>], powers: Exponents) -> Result<Tree> {
        let mut builder = Builder::new(&self.signature, &self.limits, None);
        builder.powers = powers;
        let mut assembly = Assembly {
            theory: self,
            builder,
            powers: self.syntax.alphabet().map(Powers::new),
            parts: Vec::with_capacity(nodes.len()),
        };
        for node in nodes {
            assembly.push(node)?;
        }
        let last = assembly.term_at(nodes.len().wrapping_sub(1))?;
        // The copy leaves out the nodes that the last one does not reach.
        let mut arena = Arena::default();
        let root = arena.graft(&assembly.builder.arena, last);
        let tree = Tree { arena, root };
        self.limits.allow(Limit::Size, tree.tree_size())?;
        Ok(tree)
    }
}

/// Digits, with an optional minus and an optional denominator.
fn is_fraction(text: &str) -> bool {
    let magnitude = text.strip_prefix('-').unwrap_or(text);
    magnitude.splitn(2, '/').all(is_numeral)
}

/// What a node has become.
#[derive(Clone, Copy)]
enum Part<'n> {
    Term(NodeId),
    /// In a notation whose numbers are no terms, the operator above says what the text means.
    Number(&'n str),
}

struct Assembly<'t, 'n> {
    theory: &'t Theory,
    builder: Builder<'t>,
    /// Present if terms are words.
    powers: Option<Powers<'t>>,
    parts: Vec<Part<'n>>,
}

impl<'n> Assembly<'_, 'n> {
    fn push(&mut self, node: &'n Node<'_>) -> Result<()> {
        let part = match node {
            Node::Number(text) => self.number(text)?,
            Node::Call { name, arguments } => Part::Term(self.call(name, arguments)?),
            Node::Term(term) => Part::Term(self.copy(term)?),
        };
        self.parts.push(part);
        self.builder.check_room(size_of_val(&self.parts[..]))
    }

    fn term_at(&self, position: usize) -> Result<NodeId> {
        match self.parts.get(position) {
            Some(&Part::Term(node)) => Ok(node),
            Some(Part::Number(text)) => Err(Error::invalid(format!(
                "the number `{}` stands where a term is needed",
                abridge(text)
            ))),
            None => Err(Error::invalid("a node is used before it is given")),
        }
    }

    fn number(&mut self, text: &'n str) -> Result<Part<'n>> {
        let signature = &self.theory.signature;
        let node = match signature.numbers() {
            Some(numbers) if is_fraction(text) => self.builder.numeral(numbers, text)?,
            Some(_) => {
                let message = format!("`{}` is not a number", abridge(text));
                return Err(Error::invalid(message));
            }
            None if signature.is_open && is_numeral(text) => self.call(text, &[])?,
            None => return Ok(Part::Number(text)),
        };
        Ok(Part::Term(node))
    }

    /// The builder sees each node, so that a free name has one arity in the whole term.
    fn copy(&mut self, term: &Term) -> Result<NodeId> {
        let tree = self.theory.tree(term)?;
        let mut copies = FxHashMap::default();
        for node in tree.postorder(tree.root) {
            let head = self.builder.arena.adopt(tree, tree.head(node));
            let args = Vec::from_iter(tree.args(node).iter().map(|arg| copies[arg]));
            let copy = match tree.number(node) {
                Some(_) => self.builder.copied_number(head),
                None => self.builder.call(head, &args)?,
            };
            copies.insert(node, copy);
        }
        Ok(copies[&tree.root])
    }

    fn call(&mut self, name: &str, arguments: &[usize]) -> Result<NodeId> {
        if let [operand, last] = *arguments
            && let Some(&Part::Number(number)) = self.parts.get(last)
        {
            return self.call_with_number(name, self.term_at(operand)?, number);
        }
        let args = arguments.iter().map(|&position| self.term_at(position));
        let args = args.collect::<Result<Vec<_>>>()?;
        let signature = &self.theory.signature;
        let is_constant = |symbol| signature[symbol].arity == 0;
        if self.theory.is_verbatim()
            && args.is_empty()
            && !signature.find(name).is_some_and(is_constant)
        {
            return self.class(name);
        }
        let head = self.head(name)?;
        self.builder.call(head, &args)
    }

    fn head(&mut self, name: &str) -> Result<Head> {
        let theory = self.theory;
        let Some(symbol) = theory.signature.find(name) else {
            let can_be_written = !name.is_empty() && !name.contains(['\n', '\r', '\t']);
            return match theory.signature.is_open && !theory.is_verbatim() && can_be_written {
                true => Ok(self.builder.head(name)),
                false => Err(Error::unknown("operator", name, theory.symbols())),
            };
        };
        if theory.syntax.is_written(symbol) && theory.signature[symbol].weight_arguments == 0 {
            return Ok(symbol.into());
        }
        let message = format!("`{}` cannot be applied to terms", abridge(name));
        Err(Error::unsupported(message).help("parse the text of the term"))
    }

    /// In a pattern, the name of a class of characters is its own text.
    fn class(&mut self, name: &str) -> Result<NodeId> {
        let theory = self.theory;
        match theory.syntax.read(name, &mut self.builder) {
            Ok(node) if self.builder.arena.args(node).is_empty() => Ok(node),
            _ => Err(Error::unknown("operator", name, theory.symbols())),
        }
    }

    fn call_with_number(&mut self, name: &str, operand: NodeId, number: &str) -> Result<NodeId> {
        let theory = self.theory;
        let refusal = || {
            let [name, number] = [name, number].map(abridge);
            Error::invalid(format!("`{name}` does not take the number `{number}`"))
        };
        match (name, &mut self.powers, theory.syntax.expressions()) {
            ("^", Some(powers), _) => {
                let exponent = Number::integer(number).ok_or_else(refusal)?;
                powers.raise(&mut self.builder, operand, exponent)
            }
            ("^", _, Some(_)) if is_numeral(number) => self.repeat(operand, number),
            (_, _, Some(expressions)) => {
                let is_weighting = |symbol: &_| {
                    theory.syntax.is_written(*symbol)
                        && theory.signature[*symbol].weight_arguments == 1
                };
                let symbol = theory.signature.find(name).filter(is_weighting);
                let symbol = symbol.ok_or_else(refusal)?;
                let weight = expressions.weights.parse(number).ok_or_else(refusal)?;
                let weight = self.builder.arena.push_number(weight);
                Ok(self.builder.arena.push(symbol, &[operand, weight]))
            }
            _ => Err(refusal()),
        }
    }

    fn repeat(&mut self, factor: NodeId, times: &str) -> Result<NodeId> {
        let builder = &mut self.builder;
        let times = builder.exponent(times)?;
        builder.check_room(times * size_of::<[NodeId; 5]>())?;
        Ok(match times {
            0 => builder.leaf(vcsn::ONE),
            _ => (1..times).fold(factor, |product, _| {
                builder.arena.push(vcsn::PRODUCT, &[product, factor])
            }),
        })
    }
}
