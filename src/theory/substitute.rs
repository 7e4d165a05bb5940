//! Putting terms for the constants of a term.

use rustc_hash::FxHashMap;

use super::Theory;
use crate::error::{Error, Result, abridge};
use crate::notation::Style;
use crate::notation::group::{letter, symbol};
use crate::term::{Node, Symbol, Term};

/// What takes the place of a constant.
#[derive(Clone, Copy)]
enum Image<'t> {
    Term(&'t Term),
    InverseOf(&'t Term),
}

impl Theory {
    /// The term with the second of each pair in place of the first, which is a constant. All are
    /// replaced at once, and no rule is applied. The inverse of a generator or of an invertible name
    /// becomes the inverse of the image, unless it has an image of its own.
    ///
    /// ```
    /// # use canonry::Theory;
    /// let ring = Theory::load("ring")?;
    /// let (x, image) = (ring.parse("x")?, ring.parse("x + 1")?);
    /// let shifted = ring.substitute(&ring.parse("x*y")?, &[(&x, &image)])?;
    /// assert_eq!(shifted, ring.parse("(x + 1)*y")?);
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn substitute(&self, term: &Term, pairs: &[(&Term, &Term)]) -> Result<Term> {
        if self.is_verbatim() {
            return Err(
                Error::unsupported("nothing can be put for a character of a pattern")
                    .help("a class such as `[a-z]` holds characters without naming them"),
            );
        }
        self.tree_with_powers(term)?;
        let images = self.images(pairs)?;
        let mut nodes = Vec::new();
        // For each node of the term, the position of what it has become.
        let mut positions: Vec<usize> = Vec::new();
        for node in term.nodes() {
            match node {
                Node::Call { name, arguments } if let Some(&image) = images.get(&name) => {
                    if !arguments.is_empty() {
                        return Err(not_a_constant(&name));
                    }
                    push_image(&mut nodes, image);
                }
                Node::Call { name, arguments } => nodes.push(Node::Call {
                    name,
                    arguments: arguments
                        .iter()
                        .map(|&argument| positions[argument])
                        .collect(),
                }),
                number => nodes.push(number),
            }
            positions.push(nodes.len() - 1);
        }
        self.build(&nodes)
    }

    /// The images by the names of their constants.
    fn images<'t>(&self, pairs: &[(&Term, &'t Term)]) -> Result<FxHashMap<String, Image<'t>>> {
        let mut images = FxHashMap::default();
        for &(constant, image) in pairs {
            let tree = self.tree(constant)?;
            let head = tree.head(tree.root);
            let is_empty_word = self.syntax.alphabet().is_some() && letter(head).is_none();
            if !tree.args(tree.root).is_empty() || constant.root().is_number() || is_empty_word {
                return Err(not_a_constant(&self.print(constant, Style::Text)?));
            }
            let name = constant.root().name().into_owned();
            if let Some(Image::Term(_)) = images.insert(name.clone(), Image::Term(image)) {
                return Err(Error::invalid(format!(
                    "`{}` has two images",
                    abridge(&name)
                )));
            }
            if let Some(inverse) = head.symbol().and_then(|symbol| self.inverse(symbol)) {
                let name = self.signature[inverse].name.clone();
                images.entry(name).or_insert(Image::InverseOf(image));
            }
        }
        Ok(images)
    }

    fn inverse(&self, constant: Symbol) -> Option<Symbol> {
        match self.syntax.alphabet() {
            Some(alphabet) => alphabet.inverse(letter(constant.into())?).map(symbol),
            None => self.signature[constant].inverse,
        }
    }
}

fn push_image<'t>(nodes: &mut Vec<Node<'t>>, image: Image<'t>) {
    match image {
        Image::Term(term) => nodes.push(Node::Term(term)),
        Image::InverseOf(term) => {
            let base = nodes.len();
            nodes.push(Node::Term(term));
            nodes.push(Node::Number("-1".to_owned()));
            nodes.push(Node::Call {
                name: "^".to_owned(),
                arguments: vec![base, base + 1],
            });
        }
    }
}

fn not_a_constant(text: &str) -> Error {
    Error::invalid(format!("nothing can be put for `{}`", abridge(text)))
        .help("only a name without arguments can be replaced")
}
