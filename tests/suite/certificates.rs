//! Certificates and explanations.
//!
//! `tests/certificates/` has a theory for each technique. Beside it are its certificate, which CeTA 2.42
//! accepted when it was stored, and its explanation. With `CANONRY_CETA` set, the first test has CeTA
//! check each certificate anew, and stores those that it accepts.

use std::path::Path;

use canonry::{
    Analysis, Completer, Engine, Equality, EqualityDecider, Finding, Limits, Style, Theory,
    Uncertified, Verdict,
};
use serde_json::Value;

use crate::ceta;
use crate::common::{Scratch, inline, rewrite};

/// With no time limit, the result is the same on every machine.
fn patient(theory: Theory) -> Theory {
    let mut limits: Limits = theory.limits().clone();
    limits.time = None;
    theory.with_limits(limits)
}

fn ask(theory: &Theory, question: &str) -> Finding {
    let analysis = Analysis::new(theory).cases(100).certified().explained();
    match question {
        "termination" => analysis.termination().unwrap(),
        "confluence" => analysis.confluence().unwrap(),
        other => panic!("no question is called {other}"),
    }
}

/// The version of the library comes last, and is no part of the proof.
fn without_origin(certificate: &str) -> &str {
    certificate.split("<origin>").next().unwrap()
}

fn compare_with_stored(path: &Path) -> Result<(), String> {
    let theory = patient(Theory::load(path.to_str().unwrap()).unwrap());
    let name = path.file_name().unwrap().to_str().unwrap();
    let (certificate, explanation) = match name.split_once('-').unwrap().0 {
        "completion" => {
            let completion = Completer::new()
                .certified()
                .complete(&theory, |_| ())
                .unwrap();
            let certificate = completion.certificate().map(str::to_owned);
            (
                certificate.map_err(Clone::clone),
                completion.to_rule_file().unwrap(),
            )
        }
        question => {
            let finding = ask(&theory, question);
            let explanation = finding.explanation.join("\n");
            (
                finding.certificate,
                format!("{}: {}\n{explanation}\n", finding.verdict, finding.reason),
            )
        }
    };
    let certificate = certificate.map_err(|why| why.to_string())?;
    let source = std::fs::read_to_string(path).unwrap();
    let (_, wanted) = source
        .lines()
        .next()
        .unwrap()
        .split_once("Its certificate has: ")
        .unwrap();
    if let Some(missing) = wanted.split(' ').find(|part| !certificate.contains(part)) {
        return Err(format!("the certificate no longer has {missing}"));
    }
    let [certificate_file, text_file] = ["xml", "txt"].map(|ending| path.with_extension(ending));
    if let Some(verdict) = ceta::check(&certificate) {
        verdict?;
        std::fs::write(&certificate_file, &certificate).unwrap();
        std::fs::write(&text_file, &explanation).unwrap();
    }
    let stored = |file| std::fs::read_to_string(file).unwrap_or_default();
    if without_origin(&stored(certificate_file)) != without_origin(&certificate) {
        return Err(
            "the certificate has changed; have CeTA check it, with CANONRY_CETA".to_owned(),
        );
    }
    if stored(text_file) != explanation {
        return Err(format!("the text has changed to\n{explanation}"));
    }
    Ok(())
}

#[test]
fn each_technique_gives_its_stored_certificate() {
    let files = std::fs::read_dir("tests/certificates").unwrap();
    let theories: Vec<_> = files
        .map(|entry| entry.unwrap().path())
        .filter(|path| {
            path.extension()
                .is_some_and(|ending| ending == "rules" || ending == "ari")
        })
        .collect();
    let fault = |path: &std::path::PathBuf| {
        let fault = compare_with_stored(path).err()?;
        Some(format!("{}: {fault}\n", path.display()))
    };
    let faults: String = theories.iter().filter_map(fault).collect();
    assert!(faults.is_empty() && theories.len() > 40, "{faults}");
}

#[test]
fn the_bundled_theories_and_the_examples_are_certified() {
    let mut certificates = Vec::new();
    for name in ["higman", "involution", "free-group"] {
        let theory = patient(Theory::load(name).unwrap());
        for question in ["termination", "confluence"] {
            let finding = ask(&theory, question);
            assert_eq!(finding.verdict, Verdict::Yes);
            certificates.push(finding.certificate.unwrap());
        }
    }
    for name in ["examples/group.rules", "examples/s4.rules"] {
        let theory = patient(Theory::load(name).unwrap());
        let completion = Completer::new()
            .certified()
            .complete(&theory, |_| ())
            .unwrap();
        certificates.push(completion.certificate().unwrap().to_owned());
    }
    for verdict in certificates.iter().filter_map(|text| ceta::check(text)) {
        verdict.unwrap();
    }
}

#[test]
fn a_feature_that_no_certificate_states_is_named() {
    for (text, question, named) in [
        (
            "rule r: f($x) => $x if constant($x)",
            "termination",
            "guards",
        ),
        (
            "op f/2 assoc comm unit e\nrule r: f(a, a) => a",
            "termination",
            "units",
        ),
        (
            "numbers integer\nrule r: f($x) => $x",
            "termination",
            "numbers",
        ),
        (
            "op f/2 assoc\nrule r: f(a, a) => a",
            "termination",
            "`assoc` without",
        ),
        ("op f/1 lazy 1\nrule r: f(a) => a", "termination", "lazy"),
        (
            "syntax group\ngenerators a\nrule r: a*$x*a => $x",
            "termination",
            "variables in words",
        ),
        (
            "op f/2 comm\nrule r: f(a, b) => f(b, a)\nrule s: c => c",
            "termination",
            "`comm`",
        ),
        ("op unused/2 comm\nrule r: a => b", "confluence", "`comm`"),
    ] {
        let finding = ask(&inline(text), question);
        assert_ne!(finding.verdict, Verdict::Maybe, "{text}");
        assert!(
            matches!(finding.certificate, Err(Uncertified::Theory { feature }) if feature.contains(named)),
            "{text}: {finding:?}"
        );
        assert!(!finding.explanation.is_empty(), "{text}");
    }
}

#[test]
fn a_step_that_ceta_lacks_is_replaced_or_named() {
    let distribution =
        patient(Theory::load("tests/certificates/termination-ac-product.rules").unwrap());
    let plain = Analysis::new(&distribution).termination().unwrap();
    assert!(plain.reason.contains("AC-RPO"), "{plain:?}");
    assert_eq!(plain.certificate, Err(Uncertified::NotAsked));
    assert!(plain.explanation.is_empty());
    let certified = ask(&distribution, "termination");
    assert!(certified.reason.contains("polynomial") && certified.certificate.is_ok());

    let laws = "rule c: p($x, $y) => p($y, $x)\nrule a: p(p($x, $y), $z) => p($x, p($y, $z))\nrule i: p($x, $x) => $x";
    let finding = ask(&patient(inline(laws)), "confluence");
    assert_eq!(finding.verdict, Verdict::Yes);
    let step = "critical pairs modulo laws";
    assert_eq!(finding.certificate, Err(Uncertified::Step { step }));
    assert!(
        finding
            .explanation
            .iter()
            .any(|line| line.contains("op p/2 assoc comm"))
    );
}

#[test]
fn a_certificate_keeps_the_brackets_of_a_problem() {
    let scratch = Scratch::new();
    let problem = "(format ETRS) (fun f 2 :theory AC) (fun a 0) (fun b 0) (rule (f (f b x) a) x)";
    let theory = Theory::load(&scratch.file("brackets.ari", problem)).unwrap();
    let inner = "<funapp><name>f</name><arg><funapp><name>b</name></funapp></arg><arg><var>x1</var></arg></funapp>";
    let left = format!("<lhs><funapp><name>f</name><arg>{inner}</arg>");
    assert!(
        ask(&theory, "termination")
            .certificate
            .unwrap()
            .contains(&left)
    );
}

#[test]
fn a_certificate_that_exceeds_a_limit_leaves_the_verdict() {
    let theory = inline("syntax group\ngenerators a b\nrule r: a^20000 => b");
    let mut limits = theory.limits().clone();
    limits.memory = 1 << 20;
    let finding = ask(&theory.with_limits(limits), "termination");
    assert_eq!(finding.verdict, Verdict::Yes);
    assert!(
        matches!(&finding.certificate, Err(Uncertified::Unwritten { reason }) if reason.contains("memory")),
        "{:?}",
        finding.certificate.map(|text| text.len())
    );
    assert!(ask(&theory, "termination").certificate.is_ok());
}

#[test]
fn the_command_writes_the_text_of_the_library() {
    let scratch = Scratch::new();
    let path = scratch.0.path().join("proof.xml");
    let file = path.to_str().unwrap();
    let check = |theory, question| {
        rewrite(
            &["check", theory, "--only", question, "--certificate", file],
            "",
        )
    };

    let refused = check("ring", "termination");
    assert_eq!((refused.code, path.exists()), (0, false));
    assert!(
        refused.out.starts_with("YES\n") && refused.err.contains("cannot state numbers"),
        "{refused:?}"
    );
    assert!(check("higman", "soundness").err.contains("no certificate") && !path.exists());
    assert_eq!(
        rewrite(&["check", "higman", "--certificate", file], "").code,
        2
    );

    assert_eq!(check("examples/group.rules", "confluence").code, 1);
    let theory = Theory::load("examples/group.rules").unwrap();
    let written = std::fs::read_to_string(&path).unwrap();
    assert_eq!(Ok(written), ask(&theory, "confluence").certificate);
    assert!(
        check("ring", "confluence")
            .err
            .contains("is left as it was")
    );

    let ran = rewrite(
        &[
            "complete",
            "examples/group.rules",
            "--certificate",
            file,
            "--json",
        ],
        "",
    );
    let object: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(object["certificate"]["written"], true);
    let completion = Completer::new()
        .certified()
        .complete(&theory, |_| ())
        .unwrap();
    assert_eq!(
        Ok(&*std::fs::read_to_string(&path).unwrap()),
        completion.certificate()
    );
}

#[test]
fn an_unfinished_completion_has_no_certificate() {
    let theory = inline("identity c: f($x, $y) = f($y, $x)");
    let completion = Completer::new()
        .certified()
        .complete(&theory, |_| ())
        .unwrap();
    assert_eq!(completion.certificate(), Err(&Uncertified::NotConvergent));
}

#[test]
fn a_difference_by_convergence_shows_both_forms() {
    let group = std::fs::read_to_string("examples/group.rules").unwrap();
    let large_group =
        "syntax group\ngenerators a b\nrelator a^2\nrelator b^3\nrelator (a*b)^7\nrelator [a, b]^7";
    for (text, terms, forms, hint) in [
        (
            "rule r: f(f($x)) => $x",
            ["f(f(a))", "f(f(f(a)))"],
            ["a", "f(a)"],
            "--only confluence --certificate",
        ),
        (
            "rule r: f($x) => $x if constant($x)",
            ["f(a)", "f(b)"],
            ["a", "b"],
            "cannot state guards",
        ),
        (
            &group,
            ["mul(a, b)", "mul(b, inv(inv(a)))"],
            ["mul(a, b)", "mul(b, a)"],
            "complete --certificate",
        ),
        (
            large_group,
            ["a^3", "b^4"],
            ["a", "b"],
            "complete --certificate",
        ),
    ] {
        let theory = patient(inline(text));
        let [a, b] = terms.map(|term| theory.parse(term).unwrap());
        let judgement = EqualityDecider::new(&theory, Engine::Auto)
            .unwrap()
            .judge(&a, &b)
            .unwrap();
        assert_eq!(judgement.equality, Equality::Different);
        let reason = judgement.reason;
        let found = judgement.forms.unwrap_or_else(|| panic!("{reason}"));
        assert_eq!(
            found.map(|form| theory.print(&form, Style::Text).unwrap()),
            forms
        );
        assert!(
            reason.contains(&forms.join(" and ")) && reason.contains(hint),
            "{reason}"
        );
    }
}
