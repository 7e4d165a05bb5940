//! The rule files that are built into the library.

macro_rules! bundle {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../rules/", $name, ".rules")))),*]
    };
}

pub(super) const THEORIES: &[(&str, &str)] = bundle![
    "higman",
    "involution",
    "free-group",
    "vcsn/none",
    "vcsn/trivial",
    "vcsn/associative",
    "vcsn/linear",
    "vcsn/distributive",
    "vcsn/kleene",
    "vcsn/kleene-laws",
    "regex",
    "pc/s4",
    "hanoi",
    "grigorchuk",
    "ring",
    "algebra",
    "boolean",
];

pub(super) fn find(name: &str) -> Option<&'static str> {
    THEORIES
        .iter()
        .find(|theory| theory.0 == name)
        .map(|theory| theory.1)
}
