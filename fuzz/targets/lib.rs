//! What the fuzz targets do with their input. Any error is fine; a panic or a hang is not.

use std::time::Duration;

use canonry::{
    Analysis, Engine, Explanation, Limits, Loader, Normalizer, Proof, Source, Style, Theory,
};

/// What may follow the word `import`.
const IMPORTS: [&str; 4] = [" vcsn/linear\n", " ring\n", " algebra\n", " boolean\n"];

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
        .fold(Loader::new(), |loader, (name, value)| {
            loader.set(*name, *value)
        });
    let theory = loader.load(name).expect("a bundled theory loads");
    theory.with_limits(limits())
}

fn load(text: &str) -> canonry::Result<Theory> {
    let source = Source::new("inline.rules", text);
    Loader::new().limits(limits()).load_source(source)
}

pub fn inline(text: &str) -> Theory {
    load(text).expect("the theory loads")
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

/// The file is loaded, written out, read back and checked. Its last line, a comment, is also a term to normalize.
pub fn file(name: &str, data: &[u8]) {
    let Ok(source) = Source::from_reader(name, data, &limits()) else {
        return;
    };
    let text = source.text().to_owned();
    // An import could name any file of the machine.
    let is_bundled = |rest: &str| IMPORTS.iter().any(|line| rest.starts_with(line));
    if !text.split("import").skip(1).all(is_bundled) || text.contains("include") {
        return;
    }
    let Ok(theory) = Loader::new().limits(limits()).load_source(source) else {
        return;
    };
    let _ = (theory.to_ari(), theory.to_rws());
    // A rule of an ARI problem that cannot be run is shown too, though no rule file may have it.
    if Normalizer::new(&theory, Engine::EGraph).is_ok()
        && let Ok(shown) = theory.to_rule_file()
        && let Err(error) = load(&shown)
    {
        assert!(error.limit().is_some(), "{error} in\n{shown}");
    }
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
    if data.len().is_multiple_of(8) {
        let analysis = Analysis::new(&theory).cases(10).explained().certified();
        let _ = (
            analysis.lints(),
            analysis.examples(Engine::Auto),
            analysis.confluence(),
            analysis.termination(),
            analysis.soundness(),
        );
        if let Some([a, b]) = theory.goal() {
            let _ = Explanation::between(&theory, Engine::Auto, a, b);
        }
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
