//! Why the ends of a fork have no common reduct, though they need have no normal form.

use indexmap::IndexSet;

use super::Written;
use super::writer::Writer;
use crate::analysis::confluence::plain::automaton::{Automaton, Transition};
use crate::analysis::confluence::plain::proof::Separation;
use crate::term::{Arena, Head, TermId};

/// How CeTA is to see that the terms of an automaton are closed under rewriting.
#[derive(Clone, Copy)]
enum Closure {
    /// Each state that accepts an instance of a left side accepts that of the right. The rules
    /// must be left-linear.
    Compatibility,
    /// It makes the automaton deterministic, and decides the matter.
    Decision,
}

impl Writer<'_> {
    pub fn separation(&mut self, separation: &Separation, is_left_linear: bool) -> Written {
        match separation {
            Separation::Caps(_) => self.empty("capNotUnif"),
            Separation::Lists(lists) => {
                let automata = lists
                    .each_ref()
                    .map(|list| Language::of_terms(self.terms, list));
                self.automata(automata, Closure::Decision)
            }
            Separation::Automata(automata) => {
                let closure = match is_left_linear {
                    true => Closure::Compatibility,
                    false => Closure::Decision,
                };
                let languages = automata.each_ref().map(|own| Language::of(own, closure));
                self.automata(languages, closure)
            }
        }
    }

    fn automata(&mut self, languages: [Language; 2], closure: Closure) -> Written {
        let criterion = match closure {
            Closure::Compatibility => "compatibility",
            Closure::Decision => "decisionProcedure",
        };
        let tags = ["firstAutomaton", "secondAutomaton"];
        self.list(
            "emptyTreeAutomataIntersection",
            tags.iter().zip(&languages),
            |out, (tag, language)| {
                out.element(tag, |out| {
                    out.automaton(language)?;
                    out.line("criterion", |out| out.empty(criterion))
                })
            },
        )
    }

    fn states(&mut self, states: &[usize]) -> Written {
        states
            .iter()
            .try_for_each(|state| self.value("state", state))
    }

    fn transition(&mut self, head: Option<Head>, from: &[usize], to: usize) -> Written {
        self.line("transition", |out| {
            out.element("lhs", |out| {
                head.into_iter().try_for_each(|head| out.symbol(head))?;
                out.states(from)
            })?;
            out.element("rhs", |out| out.states(&[to]))
        })
    }

    fn automaton(&mut self, language: &Language) -> Written {
        self.element("treeAutomaton", |out| {
            out.line("finalStates", |out| out.states(&language.accepting))?;
            out.element("transitions", |out| {
                for transition in &language.transitions {
                    out.transition(Some(transition.head), &transition.args, transition.to)?;
                }
                let mut inclusions = language.inclusions.iter();
                inclusions.try_for_each(|&(part, whole)| out.transition(None, &[part], whole))
            })
        })
    }
}

/// A tree automaton as the format has it.
struct Language {
    accepting: Vec<usize>,
    transitions: Vec<Transition>,
    /// Transitions from one state to another that read no symbol.
    inclusions: Vec<(usize, usize)>,
}

impl Language {
    /// The inclusions add no term, but the check of compatibility needs them.
    fn of(automaton: &Automaton, closure: Closure) -> Self {
        Self {
            accepting: vec![automaton.accepting],
            transitions: automaton.transitions.iter().cloned().collect(),
            inclusions: match closure {
                Closure::Compatibility => automaton.inclusions.iter().copied().collect(),
                Closure::Decision => Vec::new(),
            },
        }
    }

    /// The automaton that accepts just some terms. Its states are their subterms.
    fn of_terms(terms: &Arena<TermId>, accepted: &[TermId]) -> Self {
        let states: IndexSet<TermId> = accepted
            .iter()
            .flat_map(|&term| terms.postorder(term))
            .collect();
        let state = |term: &TermId| states.get_index_of(term).expect("it is a subterm");
        let transition = |term: &TermId| Transition {
            head: terms.head(*term),
            args: terms.args(*term).iter().map(state).collect(),
            to: state(term),
        };
        Self {
            accepting: accepted.iter().map(state).collect(),
            transitions: states.iter().map(transition).collect(),
            inclusions: Vec::new(),
        }
    }
}
