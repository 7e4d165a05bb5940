//! The tests of the library and the command, as one program, so that they are linked once.

mod algebra;
mod certificates;
mod ceta;
mod cli;
mod common;
mod completion;
mod conditional;
mod docs;
mod engines;
mod equality;
mod expressions;
mod formats;
mod groups;
mod infix;
mod limits;
mod meaning;
mod messages;
mod models;
mod modulo;
mod notes;
mod polynomials;
mod regex;
mod round_trips;
mod terms;
mod trust;
mod word_lists;
