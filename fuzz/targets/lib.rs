//! What the fuzz targets do with their input. Any error is fine; a panic or a hang is not.

use std::time::Duration;

use canonry::{
    Analysis, Engine, Explanation, Limits, Loader, Normalizer, Proof, Source, Style, Theory,
};

/// Small, so that hitting a limit is quick.
fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.time = Some(Duration::from_millis(30));
    limits.memory = 1 << 24;
    limits.output = 1 << 16;
    limits.size = 5_000;
    limits.exponent = 200;
    limits.arity = 40;
    limits.expansion = 300;
    limits.work = 5_000;
    limits
}

pub fn bundled(name: &str, settings: &[(&str, &str)]) -> Theory {
    let loader = settings
        .iter()
        .fold(Loader::new().limits(limits()), |loader, (name, value)| {
            loader.set(*name, *value)
        });
    loader.load(name).expect("a bundled theory loads")
}

pub fn inline(text: &str) -> Theory {
    Loader::new()
        .limits(limits())
        .load_source(Source::new("inline.rules", text))
        .expect("the theory loads")
}

/// Whatever is printed must parse, and a proof must verify.
fn normalize(theory: &Theory, text: &str) {
    let Ok(term) = theory.parse(text) else { return };
    for engine in [Engine::Auto, Engine::EGraph] {
        let Ok(form) =
            Normalizer::new(theory, engine).and_then(|mut normalizer| normalizer.normalize(&term))
        else {
            return;
        };
        let _ = theory.print(&form.term, Style::Latex);
        for printed in [Style::Text, Style::Utf8]
            .into_iter()
            .filter_map(|style| theory.print(&form.term, style).ok())
        {
            assert!(
                theory
                    .parse(&printed)
                    .map_or_else(|error| error.limit().is_some(), |_| true),
                "{printed}"
            );
        }
    }
    if let Ok(Ok(Err(rejection))) = Explanation::of(theory, Engine::Auto, &term)
        .and_then(|steps| steps.proof())
        .map(|proof| proof.verify(theory))
    {
        // Rules that are not confluent may evaluate a condition in more than one way.
        assert!(rejection.reason.contains("guard"), "{rejection}");
    }
}

pub fn term(theory: &Theory, data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    if let Err(error) = theory.parse(&text) {
        let source = Source::new("input", text.as_ref());
        let _ = source.locate_in(0..source.text().len(), error).to_string();
    }
    normalize(theory, &text);
}

/// The file is loaded, written out and checked. Its last line, a comment, is also a term to normalize.
pub fn file(name: &str, data: &[u8]) {
    let Ok(source) = Source::from_reader(name, data, &limits()) else {
        return;
    };
    let text = source.text().to_owned();
    // An import could name any file of the machine.
    if text
        .split("import")
        .skip(1)
        .any(|rest| !rest.starts_with(" vcsn/linear\n"))
    {
        return;
    }
    let Ok(theory) = Loader::new().limits(limits()).load_source(source) else {
        return;
    };
    let _ = (theory.to_ari(), theory.to_rws(), theory.to_rule_file());
    normalize(
        &theory,
        text.lines()
            .last()
            .unwrap_or_default()
            .trim_start_matches(['#', ';']),
    );
    for term in theory
        .terms()
        .iter()
        .filter_map(|term| theory.print(term, Style::Text).ok())
    {
        normalize(&theory, &term);
    }
    if data.len() % 8 == 0 {
        let analysis = Analysis::new(&theory).cases(10);
        let _ = (
            analysis.lints(),
            analysis.examples(Engine::Auto),
            analysis.confluence(),
            analysis.termination(),
            analysis.soundness(),
        );
        let _ = canonry::Completer::new()
            .complete(&theory, |_| ())
            .and_then(|completion| completion.to_rule_file());
    }
}

pub fn proof(theories: &[Theory], data: &[u8]) {
    for proof in Source::from_reader("proof.json", data, &limits())
        .and_then(|source| Proof::read(&source))
        .unwrap_or_default()
    {
        for theory in theories.iter() {
            drop(proof.verify(theory));
        }
    }
}
