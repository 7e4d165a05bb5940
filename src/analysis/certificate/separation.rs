//! Why the ends of a fork have no common reduct, though they need have no normal form.

use indexmap::IndexSet;

use super::Written;
use super::orders::Arities;
use super::problem::Problem;
use super::writer::Writer;
use crate::analysis::confluence::plain::automaton::{Automaton, Transition};
use crate::analysis::confluence::plain::proof::{LastingFork, Separation};
use crate::logic::encoding::symbols;
use crate::logic::overlap::Pair;
use crate::logic::unify::is_linear;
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
    pub fn separation(&mut self, proof: &LastingFork, problem: &Problem<'_>) -> Written {
        let terms = self.terms;
        match &proof.separation {
            Separation::Caps(_) if !problem.has_idle_rule() => self.empty("capNotUnif"),
            // CeTA's own caps would be cut off wherever the idle rule applies.
            Separation::Caps(caps) => {
                let [left, right] = proof.fork.ends();
                let mut arities = symbols(&problem.store, problem.rules.iter().copied());
                arities.extend(symbols(terms, [Pair { left, right }]));
                let languages = caps.map(|cap| Language::of_instances(terms, &[cap], &arities));
                self.automata(languages, Closure::Decision)
            }
            Separation::Lists(lists) => {
                let language =
                    |list: &Vec<TermId>| Language::of_instances(terms, list, &Arities::new());
                self.automata(lists.each_ref().map(language), Closure::Decision)
            }
            Separation::Automata(automata) => {
                let mut lefts = problem.rules.iter().map(|rule| rule.left);
                let closure = match lefts.all(|left| is_linear(&problem.store, left)) {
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

    /// The automaton that accepts the instances of some linear terms, in which a variable stands for any
    /// term of the symbols in `arities`. It has a state for each other subterm, and one for all variables.
    fn of_instances(terms: &Arena<TermId>, patterns: &[TermId], arities: &Arities) -> Self {
        let subterms = patterns.iter().flat_map(|&term| terms.postorder(term));
        let states: IndexSet<TermId> = subterms
            .filter(|&term| terms.head(term).var().is_none())
            .collect();
        let any = states.len();
        let state = |term: &TermId| states.get_index_of(term).unwrap_or(any);
        let to_subterms = states.iter().map(|term| Transition {
            head: terms.head(*term),
            args: terms.args(*term).iter().map(state).collect(),
            to: state(term),
        });
        let to_any = arities.iter().map(|(&head, &arity)| Transition {
            head,
            args: std::iter::repeat_n(any, arity).collect(),
            to: any,
        });
        Self {
            accepting: patterns.iter().map(state).collect(),
            transitions: to_subterms.chain(to_any).collect(),
            inclusions: Vec::new(),
        }
    }
}
