//! Reduction orders and reduction pairs.

use indexmap::IndexMap;
use num_bigint::BigUint;

use super::writer::Writer;
use super::{Written, unknown_to_ceta};
use crate::analysis::termination::proof::{Order, Weights};
use crate::logic::arctic;
use crate::logic::encoding::Filters;
use crate::logic::matrix::{Function, Interpretation};
use crate::logic::order::TermOrder;
use crate::term::Head;

/// The symbols of the rules that an order is used on.
pub(super) type Arities = IndexMap<Head, usize>;

/// What the order has to respect besides the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Equations {
    None,
    /// The laws of all operators in the signature, even of those that no rule has.
    Laws,
}

/// A symbol of a precedence.
struct Ranked {
    head: Head,
    arity: usize,
    /// A greater symbol has a greater rank.
    rank: usize,
}

/// The symbols of a precedence that have an arity, the greatest first. The least has the rank 1.
fn ranked(order: &TermOrder, arities: &Arities) -> Vec<Ranked> {
    let ranks = (1..=order.precedence.len()).rev();
    let symbol = |(&head, rank)| {
        let arity = *arities.get(&head)?;
        Some(Ranked { head, arity, rank })
    };
    order
        .precedence
        .iter()
        .zip(ranks)
        .filter_map(symbol)
        .collect()
}

impl Writer<'_> {
    pub fn order(&mut self, order: &Order, arities: &Arities, equations: Equations) -> Written {
        self.elements(&["orderingConstraintProof", "redPair"], |out| {
            match (order, equations) {
                (Order::Weights(weights), _) => out.weights(weights, arities),
                (Order::Interpretation(interpretation), _) => out.interpretation(interpretation),
                (Order::Filtered(order, filters), _) => out.path_order(order, arities, filters),
                (Order::Terms(order), _) if !order.opaque.is_empty() => {
                    unknown_to_ceta("a KBO that looks inside some symbols last")
                }
                (Order::Terms(order), _) if order.weights.is_some() => {
                    out.knuth_bendix_order(order, arities, equations)
                }
                (Order::Terms(order), Equations::None) => {
                    out.path_order(order, arities, &Filters::new())
                }
                (Order::Terms(_), Equations::Laws) => unknown_to_ceta("a path order modulo laws"),
            }
        })
    }

    /// The format compares arguments from left to right, so its filter also mirrors them.
    fn path_order(&mut self, order: &TermOrder, arities: &Arities, filters: &Filters) -> Written {
        self.element("pathOrder", |out| {
            out.list("statusPrecedence", ranked(order, arities), |out, symbol| {
                out.line("statusPrecedenceEntry", |out| {
                    out.symbol_with_arity(symbol.head, symbol.arity)?;
                    out.value("precedence", symbol.rank)?;
                    out.empty("lex")
                })
            })?;
            out.list("argumentFilter", arities, |out, (&head, &arity)| {
                let filter = filters.get(&head);
                let mut kept: Vec<usize> = match filter {
                    Some(filter) => filter.kept().collect(),
                    None => (0..arity).collect(),
                };
                if filter.is_some_and(|filter| !filter.stays) {
                    return out.collapsing(head, arity, kept[0]);
                }
                if order.mirrored.contains(&head) {
                    kept.reverse();
                }
                if kept.iter().copied().eq(0..arity) {
                    return Ok(());
                }
                out.line("argumentFilterEntry", |out| {
                    out.symbol_with_arity(head, arity)?;
                    out.positions("nonCollapsing", kept)
                })
            })
        })
    }

    /// The entry of an argument filter that replaces a symbol by one of its arguments.
    pub fn collapsing(&mut self, head: Head, arity: usize, position: usize) -> Written {
        self.line("argumentFilterEntry", |out| {
            out.symbol_with_arity(head, arity)?;
            out.value("collapsing", position + 1)
        })
    }

    fn knuth_bendix_order(
        &mut self,
        order: &TermOrder,
        arities: &Arities,
        equations: Equations,
    ) -> Written {
        let signature = self.signature;
        let mut symbols = ranked(order, arities);
        let mut tag = "knuthBendixOrder";
        if equations == Equations::Laws {
            tag = "ACKBO";
            for head in signature.symbols().map(Head::from) {
                match (signature.is_comm(head), arities.contains_key(&head)) {
                    (true, true) if !signature.is_assoc(head) => {
                        return unknown_to_ceta("KBO modulo `comm` without `assoc`");
                    }
                    (true, false) => symbols.push(Ranked {
                        head,
                        arity: 2,
                        rank: 0,
                    }),
                    _ => {}
                }
            }
        }
        self.element(tag, |out| {
            out.value("w0", 1)?;
            out.list("precedenceWeight", symbols, |out, symbol| {
                out.line("precedenceWeightEntry", |out| {
                    out.symbol_with_arity(symbol.head, symbol.arity)?;
                    out.value("precedence", symbol.rank)?;
                    out.value("weight", order.weight(symbol.head))?;
                    match equations {
                        Equations::Laws => out.value("isAC", signature.is_comm(symbol.head)),
                        Equations::None => Ok(()),
                    }
                })
            })
        })
    }

    /// The weight of a term, less 1, is a linear interpretation in which a variable can be 0.
    fn weights(&mut self, weights: &Weights, arities: &Arities) -> Written {
        let constant =
            |(&head, &arity): (&Head, &usize)| (head, arity, weights.of(head) + arity as u64 - 1);
        self.interpretation(&Interpretation::additive(arities.iter().map(constant)))
    }

    fn interpretation(&mut self, interpretation: &Interpretation<BigUint>) -> Written {
        self.element("interpretation", |out| {
            out.line("type", |out| out.interpretation_type(interpretation))?;
            interpretation.functions().try_for_each(|function| {
                out.line("interpret", |out| {
                    out.symbol_with_arity(function.head, function.matrices.len())?;
                    out.function(&function, interpretation.is_arctic)
                })
            })
        })
    }

    fn interpretation_type(&mut self, interpretation: &Interpretation<BigUint>) -> Written {
        let domain: &[&str] = match interpretation.is_arctic {
            true => &["domain", "arctic", "domain"],
            false => &["domain"],
        };
        if interpretation.dimension == 1 {
            return self.element("polynomial", |out| {
                out.elements(domain, |out| out.empty("naturals"))?;
                out.value("degree", if interpretation.is_linear() { 1 } else { 2 })
            });
        }
        self.element("matrixInterpretation", |out| {
            out.elements(domain, |out| out.empty("naturals"))?;
            out.value("dimension", interpretation.dimension)?;
            out.value("strictDimension", 1)
        })
    }

    /// An argument whose coefficient is zero is left out, as CeTA would count its rules as usable.
    fn function(&mut self, function: &Function<'_>, is_arctic: bool) -> Written {
        self.elements(&["polynomial", "sum"], |out| {
            out.elements(&["polynomial", "coefficient"], |out| {
                match function.constant {
                    [entry] => out.entry(entry, is_arctic),
                    vector => out.vector(vector, is_arctic),
                }
            })?;
            for (position, columns) in function.regarded() {
                out.monomial(&[position], |out| match columns {
                    [column] => out.entry(&column[0], is_arctic),
                    _ => out.list("matrix", columns, |out, column| {
                        out.vector(column, is_arctic)
                    }),
                })?;
            }
            match function.product {
                Some(entry) => out.monomial(&[0, 1], |out| out.entry(entry, is_arctic)),
                None => Ok(()),
            }
        })
    }

    /// The product of a coefficient and the arguments at some positions.
    fn monomial(
        &mut self,
        positions: &[usize],
        coefficient: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        self.elements(&["polynomial", "product"], |out| {
            out.elements(&["polynomial", "coefficient"], coefficient)?;
            positions.iter().try_for_each(|position| {
                out.element("polynomial", |out| out.value("variable", position + 1))
            })
        })
    }

    fn vector(&mut self, entries: &[BigUint], is_arctic: bool) -> Written {
        self.list("vector", entries, |out, entry| {
            out.element("coefficient", |out| out.entry(entry, is_arctic))
        })
    }

    fn entry(&mut self, entry: &BigUint, is_arctic: bool) -> Written {
        if !is_arctic {
            return self.value("integer", entry);
        }
        match arctic::decode(entry) {
            Some(number) => self.value("integer", number),
            None => self.empty("minusInfinity"),
        }
    }
}
