//! Seeded inputs.

use fastrand::Rng;

pub fn random_word(length: usize) -> String {
    let mut random = Rng::with_seed(1);
    (0..length).map(|_| random.char('a'..='c')).collect()
}

/// A word with no two equal neighbours, and then its mirror image, so that it cancels from the middle.
pub fn palindrome(length: usize) -> String {
    let mut random = Rng::with_seed(2);
    let mut letter = 0;
    let mut next = |_| {
        letter = (letter + random.u8(1..3)) % 3;
        char::from(b'a' + letter)
    };
    let half: String = (0..length / 2).map(&mut next).collect();
    half.chars().chain(half.chars().rev()).collect()
}

/// A comb of `L`s, and the `a`s that take it apart again.
pub fn deep_higman_word(length: usize) -> String {
    format!(
        "x1{}{}",
        " x1 L".repeat(length / 3),
        " a1".repeat(length / 3)
    )
}

/// A balanced tree of `L`s with `a`s sprinkled in, but none near the root, where one would discard half.
pub fn bushy_higman_word(length: usize, random: &mut Rng) -> String {
    let mut alpha = || [" a1", " a2"][random.usize(..2)];
    match length {
        ..=2 => format!("x1{}", if length == 2 { alpha() } else { "" }),
        ..=30 if alpha() == alpha() && alpha() == alpha() => {
            let last = alpha();
            bushy_higman_word(length - 1, random) + last
        }
        _ => format!(
            "{} {} L",
            bushy_higman_word((length - 1) / 2, random),
            bushy_higman_word(length / 2, random)
        ),
    }
}

/// A sum in which all but one of the members come in pairs.
pub fn shuffled_sum(pairs: usize) -> String {
    let numeral = |n: usize| {
        (0..18).fold("o".to_owned(), |inner, bit| {
            format!("{}({inner})", ["l", "r"][n >> bit & 1])
        })
    };
    let mut members: Vec<String> = (0..=2 * pairs).map(|index| numeral(index / 2)).collect();
    Rng::with_seed(3).shuffle(&mut members);
    // In brackets of ten, which a peer's parser finds easier.
    while members.len() > 1 {
        members = members
            .chunks(10)
            .map(|ten| {
                if let [only] = ten {
                    only.clone()
                } else {
                    format!("xor({})", ten.join(", "))
                }
            })
            .collect();
    }
    members.concat()
}

/// The tautology that the disjunction of some variables implies itself, with the other side reversed.
pub fn tautology(variables: usize) -> String {
    let any = |names: &mut dyn Iterator<Item = usize>| {
        names
            .map(|index| format!("p{index}"))
            .reduce(|rest, next| format!("or({next}, {rest})"))
    };
    format!(
        "implies({}, {})",
        any(&mut (0..variables)).unwrap_or_default(),
        any(&mut (0..variables).rev()).unwrap_or_default()
    )
}

/// The pigeonhole principle for one more pigeon than there are holes.
pub fn pigeons(holes: usize) -> String {
    let somewhere = |pigeon| {
        (0..holes)
            .map(|hole| format!("p{pigeon}h{hole}"))
            .reduce(|rest, next| format!("or({next}, {rest})"))
    };
    let mut clauses: Vec<String> = (0..=holes).filter_map(somewhere).collect();
    for (hole, a) in (0..holes).flat_map(|hole| (0..=holes).map(move |a| (hole, a))) {
        clauses.extend((0..a).map(|b| format!("not(and(p{a}h{hole}, p{b}h{hole}))")));
    }
    format!("not(and({}))", clauses.join(", "))
}

pub fn weighted_words(count: usize) -> String {
    let mut random = Rng::with_seed(4);
    let mut word = |_| {
        format!(
            "<{}>{}",
            random.u8(1..10),
            (0..random.usize(3..9))
                .map(|_| random.char('a'..='h'))
                .collect::<String>()
        )
    };
    (0..count).map(&mut word).collect::<Vec<_>>().join("+")
}

/// A rational expression over a, b and c with about so many nodes.
pub fn expression(nodes: usize, random: &mut Rng) -> String {
    match (nodes, random.u8(..10)) {
        (..=1, choice) => {
            ["a", "a", "a", "a", "b", "b", "b", "c", "c", r"\e"][usize::from(choice)].to_owned()
        }
        (2, _) | (_, ..=1) => format!("({})*", expression(nodes - 1, random)),
        (_, choice) => {
            let left = random.usize(1..nodes - 1);
            let first = expression(left, random);
            let second = expression(nodes - 1 - left, random);
            let operator = if choice < 6 { "+" } else { "." };
            format!("({first}{operator}{second})")
        }
    }
}

/// The images of the first relator of the Hanoi Towers group under its substitution, up to a length.
pub fn trivial_hanoi_word(length: usize) -> String {
    let mut relator = "bababcbccacabacacbcababccbcb".to_owned();
    let mut word = String::new();
    while word.len() < length {
        word += &relator;
        let image = relator.chars().map(|letter| match letter {
            'a' => "a",
            'b' => "cbc",
            _ => "bcb",
        });
        let longer: String = image.collect();
        if longer.len() < length / 4 {
            relator = longer;
        } else {
            let conjugator = &palindrome(word.len() / 500)[..word.len() / 1000];
            relator = format!(
                "{conjugator}{relator}{}",
                conjugator.chars().rev().collect::<String>()
            );
        }
    }
    word
}
