//! `rewrite lsp`, through its protocol.

#![cfg(unix)]

use canonry::Theory;
use serde_json::{Value, json};

use crate::common::{Scratch, command, rewrite};
use crate::lsp_client::Client;

/// A server, and the text of the document `main.rules` in a folder of its own.
struct Editor {
    client: Client,
    scratch: Scratch,
    uri: String,
    text: String,
    /// The diagnostics of that document that came last.
    marks: Vec<Value>,
}

impl Editor {
    fn with(text: &str) -> Self {
        Self::timed(text, "20")
    }

    fn timed(text: &str, seconds: &str) -> Self {
        let scratch = Scratch::new();
        let mut server = command(&["lsp", "--stdio", "--timeout", seconds]);
        let mut client =
            Client::spawn(server.env("XDG_CACHE_HOME", scratch.0.path().join("a cache")));
        client.request("initialize", json!({"capabilities": {}}));
        client.notify("initialized", json!({}));
        let uri = format!(
            "file://{}/main.rules",
            scratch.0.path().canonicalize().unwrap().display()
        );
        let marks = client.open(&uri, text);
        Self {
            client,
            scratch,
            uri,
            text: text.to_owned(),
            marks,
        }
    }

    fn beside(&self, name: &str) -> String {
        self.uri.replace("main.rules", name)
    }

    fn type_in(&mut self, text: &str) {
        self.text = text.to_owned();
        self.marks = self.client.change(&self.uri, text);
    }

    /// Follows the diagnostics until the search has ended, and gives its verdicts.
    fn pause(&mut self) -> String {
        loop {
            let uri = &self.uri;
            let is_summary = |message: &Value| {
                message["params"]["message"]
                    .as_str()
                    .is_some_and(|text| text.contains("main.rules: "))
            };
            let message = self
                .client
                .receive(|message| message["params"]["uri"] == **uri || is_summary(message));
            match message["params"]["diagnostics"].as_array() {
                Some(marks) => self.marks = marks.clone(),
                None => {
                    return text(&message["params"]["message"])
                        .split_once(": ")
                        .unwrap()
                        .1
                        .to_owned();
                }
            }
        }
    }

    /// Waits for diagnostics that a change elsewhere has caused.
    fn await_marks(&mut self) {
        let uri = &self.uri;
        let message = self
            .client
            .receive(|message| message["params"]["uri"] == **uri);
        self.marks = message["params"]["diagnostics"].as_array().unwrap().clone();
    }

    /// Each mark as its code and the text that it covers.
    fn marked(&self) -> Vec<String> {
        let describe = |mark: &Value| {
            format!(
                "{} {}",
                text(&mark["code"]),
                covered(&self.text, &mark["range"])
            )
        };
        self.marks.iter().map(describe).collect()
    }

    /// Asks about the position after the last `needle` in the text.
    fn ask(&mut self, method: &str, needle: &str) -> Value {
        let before = &self.text[..self.text.rfind(needle).unwrap() + needle.len()];
        let line = before.rsplit('\n').next().unwrap();
        let position =
            json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()});
        self.ask_at(method, position)
    }

    fn ask_at(&mut self, method: &str, position: Value) -> Value {
        let params = json!({
            "textDocument": {"uri": self.uri},
            "position": position,
            "range": {"start": position, "end": position},
            "context": {"diagnostics": [], "triggerKind": 1},
        });
        let response = self
            .client
            .request(&format!("textDocument/{method}"), params);
        assert!(
            response.get("error").is_none(),
            "{response} on {:?}",
            self.text
        );
        response["result"].clone()
    }

    fn hover(&mut self, needle: &str) -> String {
        text(&self.ask("hover", needle)["contents"]["value"]).to_owned()
    }

    fn completions(&mut self, typed: &str) -> Vec<String> {
        self.type_in(typed);
        let items = self.ask("completion", typed);
        let items = items.as_array().into_iter().flatten();
        items.map(|item| text(&item["label"]).to_owned()).collect()
    }

    /// The name of the file and the line of each definition.
    fn definitions(&mut self, needle: &str) -> Vec<String> {
        let place = |location: &Value| {
            let name = text(&location["uri"]).rsplit('/').next().unwrap();
            format!(
                "{name}:{}",
                location["range"]["start"]["line"].as_u64().unwrap() + 1
            )
        };
        self.ask("definition", needle)
            .as_array()
            .unwrap()
            .iter()
            .map(place)
            .collect()
    }
}

fn text(value: &Value) -> &str {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value} is no text"))
}

/// The byte at a position, which counts UTF-16 units.
fn offset(text: &str, position: &Value) -> usize {
    let [line, column] =
        ["line", "character"].map(|field| position[field].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units = Vec::from_iter(text[start..].encode_utf16().take(column));
    start + String::from_utf16(&units).unwrap().len()
}

fn covered<'t>(text: &'t str, range: &Value) -> &'t str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

#[test]
fn every_error_is_marked_in_place_and_goes_when_mended() {
    let mut editor =
        Editor::with("rule a: f($x) => $y\nrule b: g(a) => a\nrule c: g(a, a) => a\nrule d: h");
    assert_eq!(editor.marked(), ["error $y", "error g", "error "]);
    assert_eq!(
        editor.marks[0]["message"],
        "the variable `$y` does not occur on the left side"
    );
    editor.type_in("rule a: f($x) => $x\n");
    assert!(editor.marks.is_empty());
}

#[test]
fn a_broken_declaration_is_not_followed_by_its_consequences() {
    let editor = Editor::with("generatrs a b\nrule: a^2 => 1\nrule: b^2 => 1");
    assert_eq!(editor.marked(), ["error generatrs"]);
    assert!(text(&editor.marks[0]["message"]).contains("did you mean `generators`?"));
}

#[test]
fn columns_count_the_text_as_it_was_typed() {
    let editor = Editor::with("\u{FEFF}syntax infix\r\nrule 𝔽: `𝔽`(\u{200B}$x) − a₁ ⇒ $y\r\n");
    assert_eq!(editor.marked(), ["error $y"]);
}

#[test]
fn lints_and_failed_examples_are_marked() {
    let mut editor = Editor::with(
        "rule a: f($x) => $x\nrule b: f($x)\n  => $x # again\nexample for i in 1..9: f(c[i]) => d\nexample: f(d) => d",
    );
    editor.pause();
    assert_eq!(
        editor.marked(),
        [
            "duplicate rule b: f($x)\n  => $x",
            "example example for i in 1..9: f(c[i]) => d"
        ]
    );
    assert_eq!(editor.marks[1]["message"], "f(c1) gives c1, not d");
}

#[test]
fn a_fork_is_marked_on_its_rules_and_its_fix_joins_it() {
    let mut editor = Editor::with(
        "rule p: f(a, $x) => b\nrule q: b => d\nrule r: f($x, a) => c # why\n\nexample: c => c\n",
    );
    assert_eq!(editor.pause(), "confluence NO, termination YES");
    assert_eq!(
        editor.marked(),
        [
            "confluence rule p: f(a, $x) => b",
            "confluence rule r: f($x, a) => c"
        ]
    );
    assert!(
        text(&editor.marks[0]["message"])
            .starts_with("not confluent: f(a, a) has two normal forms")
    );
    assert_eq!(
        editor.marks[0]["relatedInformation"][0]["location"]["range"],
        editor.marks[1]["range"]
    );

    assert_eq!(editor.ask("codeAction", "rule q"), json!([]));
    let fix = &editor.ask("codeAction", "rule r")[0];
    assert_eq!(fix["kind"], "quickfix");
    let edit = &fix["edit"]["changes"][&editor.uri][0];
    let mut fixed = editor.text.clone();
    fixed.insert_str(
        offset(&fixed, &edit["range"]["start"]),
        text(&edit["newText"]),
    );
    assert!(
        fixed.contains("# why\nrule join: d => c\n\nexample"),
        "{fixed}"
    );
    editor.type_in(&fixed);
    assert_eq!(editor.pause(), "confluence YES, termination YES");
    assert!(editor.marks.is_empty());
}

#[test]
fn a_fork_that_no_rule_can_join_has_no_fix() {
    let mut editor = Editor::with("rule p: f($x, $y) => $x\nrule q: f($x, $y) => $y\n");
    assert_eq!(editor.pause(), "confluence NO, termination YES");
    assert_eq!(editor.ask("codeAction", "rule p"), json!([]));
}

#[test]
fn a_theory_of_very_many_rules_is_left_to_check() {
    let mut editor = Editor::with("rule for i in 0..50000: a[i] => b\n");
    assert!(editor.pause().starts_with("too many rules"));
}

#[test]
fn loops_and_unsound_rules_are_marked() {
    let mut editor = Editor::with("rule on: a => b\nrule other: c => d\nrule off: b => a");
    editor.pause();
    assert_eq!(
        editor.marked(),
        [
            "termination rule on: a => b",
            "termination rule off: b => a"
        ]
    );
    editor.type_in("import higman\nrule wrong: $w a1 => $w");
    editor.pause();
    assert_eq!(
        editor.marked(),
        [
            "confluence rule wrong: $w a1 => $w",
            "soundness rule wrong: $w a1 => $w"
        ]
    );
}

#[test]
fn the_next_key_ends_a_search_that_has_no_time_limit() {
    let endless = "rule: f($x) => f(s($x))\nexample for i in 1..100000: f(a[i]) => a";
    let mut editor = Editor::timed(endless, "0");
    // The search starts after 0.3 s. On a slow machine the change comes first, which does no harm.
    std::thread::sleep(std::time::Duration::from_millis(600));
    editor.type_in("rule: a => b");
    assert_eq!(editor.pause(), "confluence YES, termination YES");
    assert!(editor.marks.is_empty());
}

#[test]
fn imports_are_read_as_the_editor_has_them() {
    let mut editor = Editor::with("import ./base\nexample: a => b");
    assert_eq!(editor.marked(), ["error ./base"]);

    let base = editor.beside("base.rules");
    editor.client.open(&base, "rule: a => c");
    editor.pause();
    assert_eq!(editor.marked(), ["example example: a => b"]);

    editor.client.change(&base, "rule: a => $x");
    editor.await_marks();
    assert_eq!(editor.marked(), ["error import ./base"]);
    assert_eq!(
        editor.marks[0]["relatedInformation"][0]["location"]["uri"],
        base
    );

    editor
        .scratch
        .file("base.rules", "rule: a => b\nrule: f(a) => c");
    editor.client.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": base}}),
    );
    editor.pause();
    assert_eq!(editor.marked(), ["confluence import ./base"]);
    let cleared = editor
        .client
        .receive(|message| message["params"]["uri"] == base);
    assert_eq!(cleared["params"]["diagnostics"], json!([]));

    editor.scratch.file("base.rules", "rule: a => b");
    editor.client.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": base, "type": 2}]}),
    );
    editor.pause();
    assert!(editor.marks.is_empty());
}

#[test]
fn an_import_that_cannot_be_read_is_an_error() {
    let mut editor = Editor::with("import main.rules");
    assert!(text(&editor.marks[0]["message"]).contains("imports itself"));
    let pipe = editor.scratch.0.path().join("pipe.rules");
    assert!(
        std::process::Command::new("mkfifo")
            .arg(pipe)
            .status()
            .unwrap()
            .success()
    );
    editor.type_in("import pipe.rules");
    assert!(text(&editor.marks[0]["message"]).contains("not a regular file"));
}

#[test]
fn hover_shows_forms_and_expansions() {
    let mut editor = Editor::with(
        "import involution\nrule pair for g in (b, c): [g]*a => a*[g]\nrelator (bc)^2\nexample: bab => b\nrule",
    );
    let family = editor.hover("rule pa");
    assert!(
        family.starts_with(
            "This expands to 2 rules:\n```rules\nrule pair: b*a => a*b\nrule pair: c*a => a*c\n```"
        ),
        "{family}"
    );
    assert!(family.ends_with("have errors are left out."));
    assert!(editor.hover("relat").contains("rule relator: b*c*b*c => 1"));
    assert!(editor.hover("exam").contains("b*a*b => a\n"));
    assert!(editor.hover("import inv").contains("its own inverse"));
    editor.type_in("rule for i in 1..25: a[i] => f(a[i])\nexample: a1 => b");
    assert!(editor.hover("rule").contains("# and 5 more"));
    assert!(editor.hover("exam").contains("limit"));
}

#[test]
fn completion_follows_the_statement() {
    let mut editor = Editor::with("");
    assert!(editor.completions("ru").contains(&"rule".to_owned()));
    assert_eq!(
        editor.completions("rule: f(g($left), $right) => $"),
        ["$left", "$right"]
    );
    assert_eq!(
        editor.completions("rule: plus(zero, $x) => $x\nexample: pl"),
        ["plus", "zero"]
    );
    assert_eq!(
        editor.completions("import higman\nparam "),
        ["alphabet", "arity"]
    );
    assert!(
        editor
            .completions("rule: f($x) => a if mem")
            .contains(&"member".to_owned())
    );
    assert!(editor.completions("rule: f($x) => a # f").is_empty());

    editor.scratch.file("base.rules", "");
    let theories = editor.completions("import vcsn/li");
    assert!(
        theories.contains(&"base.rules".to_owned()) && theories.contains(&"vcsn/linear".to_owned())
    );
    let edit = &editor.ask("completion", "vcsn/li")[0]["textEdit"];
    assert_eq!(covered(&editor.text, &edit["range"]), "vcsn/li");
}

/// The server has its own lists of these words.
#[test]
fn the_words_that_completion_offers_are_those_of_the_language() {
    let mut editor = Editor::with("");
    let settings: [(&str, &[&str], &[&str]); 6] = [
        ("syntax ", &[""], &[""]),
        ("numbers ", &[""], &["", " 7"]),
        (
            "model ",
            &[
                "syntax infix\n",
                "syntax infix\nnumbers rational\n",
                "syntax vcsn\n",
            ],
            &[""],
        ),
        ("ordering ", &["generators a\n", "import ring\n"], &[""]),
        ("op f/2 ", &["syntax infix\n"], &["", " 1", " \"f\""]),
        (
            "rule: $x*a => a if ",
            &["generators a\n", "import ring\n", "syntax vcsn\n"],
            &["($x)", " constant($x)"],
        ),
    ];
    let loads = |text: String| {
        canonry::Loader::new()
            .load_source(canonry::Source::new("a", text))
            .is_ok()
    };
    for (start, headers, endings) in settings {
        let words = editor.completions(start);
        assert!(words.len() > 2, "{start}");
        for word in words {
            let unary = start.replace("f/2", "f/1");
            let fits = |header| {
                [start, &unary].iter().any(|start| {
                    endings
                        .iter()
                        .any(|ending| loads(format!("{header}{start}{word}{ending}")))
                })
            };
            assert!(headers.iter().any(fits), "{start}{word}");
        }
    }
}

#[test]
fn definitions_lead_to_imports_and_rules() {
    let mut editor = Editor::with("");
    editor
        .scratch
        .file("base.rules", "param n = 2\nop f/1\nrule first: f(a) => a");
    editor.type_in(
        "import base\nrule second for i in 1..n: f(b[i]) => a\n# Unlike first.\nexample: f(a) => a",
    );
    assert_eq!(editor.definitions("import ba"), ["base.rules:1"]);
    assert_eq!(
        editor.definitions("example: "),
        ["base.rules:2", "base.rules:3", "main.rules:2"]
    );
    assert_eq!(editor.definitions("1..n"), ["base.rules:1"]);
    assert_eq!(editor.definitions("Unlike fi"), ["base.rules:3"]);
    let symbols = editor.ask("documentSymbol", "");
    let names = Vec::from_iter(
        symbols
            .as_array()
            .unwrap()
            .iter()
            .map(|symbol| text(&symbol["name"])),
    );
    assert_eq!(names, ["base", "second"]);

    editor.type_in("import vcsn/linear");
    let location = &editor.ask("definition", "vcsn")[0];
    let copy = text(&location["uri"])
        .strip_prefix("file://")
        .unwrap()
        .replace("%20", " ");
    let (_, bundled) = Theory::bundled()
        .find(|&(name, _)| name == "vcsn/linear")
        .unwrap();
    assert_eq!(std::fs::read_to_string(copy).unwrap(), bundled);
}

#[test]
fn tokens_are_placed_relative_to_each_other() {
    let mut editor = Editor::with("op 𝔽/1 # c\n\n  rule r: $x");
    let expected = [
        [0, 0, 2, 1, 0],
        [0, 3, 2, 6, 1],
        [0, 2, 1, 8, 0],
        [0, 1, 1, 7, 0],
        [0, 2, 3, 0, 0],
        [2, 2, 4, 1, 0],
        [0, 5, 1, 2, 0],
        [0, 1, 1, 8, 0],
        [0, 2, 2, 5, 0],
    ];
    assert_eq!(
        editor.ask("semanticTokens/full", "")["data"],
        json!(expected.concat())
    );
}

#[test]
fn a_file_of_another_format_is_checked_too() {
    let mut editor = Editor::with("(format TRS)\n(fun a 0) (fun b 0)\n(rule a b)\n(rule b a)\n");
    editor.pause();
    assert_eq!(
        editor.marked(),
        ["termination (rule a b)", "termination (rule b a)"]
    );
}

#[test]
fn bad_messages_are_answered_and_end_nothing() {
    let mut editor = Editor::with("rule r: a => b");
    let client = &mut editor.client;
    let code_of_next = |client: &mut Client| {
        client.receive(|message| message.get("error").is_some())["error"]["code"].clone()
    };
    client.send("{\"id\": ");
    assert_eq!(code_of_next(client), -32700);
    client.send("[1, 2]");
    assert_eq!(code_of_next(client), -32600);
    client.write(b"Content-Length: 99999999999999999\r\n\r\n{}");
    assert_eq!(code_of_next(client), -32700);
    client.write(b"no header\n\xFF\xFEContent-Length: x\r\n\r\n{\"id\": 1}");
    client.notify("textDocument/didChange", json!({"textDocument": 3}));
    client.notify("$/cancelRequest", json!({"id": 77}));
    assert_eq!(
        client.request("no/such", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        client.request("textDocument/hover", json!({}))["error"]["code"],
        -32602
    );
    let unopened = json!({"textDocument": {"uri": "file:///none"}});
    assert_eq!(
        client.request("textDocument/documentSymbol", unopened)["result"],
        Value::Null
    );
    assert!(editor.hover("rule").contains("a => b"));
}

#[test]
fn a_change_of_a_range_is_not_taken_for_the_whole_text() {
    let mut editor = Editor::with("rule r: a => b");
    let start = json!({"line": 0, "character": 0});
    let change = json!({
        "textDocument": {"uri": editor.uri, "version": 100},
        "contentChanges": [{"range": {"start": start, "end": start}, "text": " "}],
    });
    editor.client.notify("textDocument/didChange", change);
    assert!(editor.hover("rule").contains("a => b"));
}

#[test]
fn the_life_of_the_server_follows_the_protocol() {
    let exit_code = |mut client: Client| {
        client.notify("exit", Value::Null);
        client.server.wait().unwrap().code()
    };
    let mut client = Client::spawn(&mut command(&["lsp"]));
    assert_eq!(
        client.request("shutdown", Value::Null)["error"]["code"],
        -32002
    );
    let watching = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    client.request("initialize", json!({"capabilities": watching}));
    client.notify("initialized", json!({}));
    client.receive(|message| message["method"] == "client/registerCapability");
    assert_eq!(
        client.request("shutdown", Value::Null).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(
        client.request("shutdown", Value::Null)["error"]["code"],
        -32600
    );
    assert_eq!(exit_code(client), Some(0));
    assert_eq!(exit_code(Editor::with("").client), Some(1));
    assert_eq!(rewrite(&["lsp", "--set", "n=1"], "").code, 2);
}

#[test]
fn half_typed_files_get_answers() {
    let mut random = fastrand::Rng::with_seed(0);
    let mut editor = Editor::with("");
    let damage = [
        "", "", "\n", "\r", "#", "`", "𝔽", "\u{200B}", "−", "(", "[", "$", "\n  ",
    ];
    for (_, whole) in Theory::bundled() {
        for _ in 0..12 {
            let mut text =
                whole[..whole.floor_char_boundary(random.usize(..whole.len()))].to_owned();
            for _ in 0..3 {
                let at = text.floor_char_boundary(random.usize(..=text.len()));
                text.insert_str(at, damage[random.usize(..damage.len())]);
            }
            editor.type_in(&text);
            let line = random.usize(..text.lines().count() + 2);
            let position = json!({"line": line, "character": random.usize(..60)});
            for method in [
                "hover",
                "completion",
                "definition",
                "documentSymbol",
                "codeAction",
                "semanticTokens/full",
            ] {
                editor.ask_at(method, position.clone());
            }
        }
    }
}
