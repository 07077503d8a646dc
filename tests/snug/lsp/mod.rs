//! `snug lsp`, driven over standard input as an editor would drive it.

mod client;
mod questions;

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::support::repository;
use client::{Editor, framed, start};

#[test]
fn an_edit_an_error_a_hover_and_a_fix() {
    let program = |result: &str| {
        format!(
            "/// Slides `k` along `x`.\n\
             fn convolve(k, x) {{ [dot(reverse(k), w) for w in window(x)] }}\n\
             export fn smooth(x: [8]f32) -> {result} {{\n\
             let y: [6]f32 = con$volve([0.25, 0.5, 0.25], x);\n\
             y\n\
             }}\n"
        )
    };
    let mut editor = Editor::with(&[("smooth.snug", "what was saved is not read")]);
    editor.edit("smooth.snug", &program("[6]f32").replace('$', ""));
    editor.shows("smooth.snug", &[]);

    editor.edit("smooth.snug", &program("[7]f32").replace('$', ""));
    let error = editor.shows("smooth.snug", &["size-mismatch"]).remove(0);
    assert_eq!(start(&error["range"]).0, 4);
    assert!(error["message"].as_str().unwrap().contains("\nhelp: "), "{error}");
    let related = error["relatedInformation"].as_array().unwrap();
    assert!(related.iter().any(|it| start(&it["location"]["range"]).0 == 2), "{error}");

    let hover = editor.ask("hover", "smooth.snug", &program("[7]f32"));
    assert_eq!(start(&hover["range"]), (3, 16));
    let expected = [
        "```snug\nfn convolve(k: [n]'a, x: [n + m - 1]'a) -> [m]'a where 'a: num, n >= 1\n```",
        "Here: `fn([3]f32, [8]f32) -> [6]f32`",
        "Slides `k` along `x`.",
        "```text\ncost(mul) = n*m\ncost(add) = n*m\ncost(ops) = 2*n*m\n```",
    ];
    assert_eq!(hover["contents"]["value"], expected.join("\n\n"));

    editor.edit("smooth.snug", &program("[6]f32").replace('$', ""));
    editor.shows("smooth.snug", &[]);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.exit(), Some(0));
}

#[test]
fn imports_are_read_from_unsaved_buffers() {
    let saved = "fn gain(x: f32) -> f32 { x }\n";
    let mut editor = Editor::with(&[("lib é.snug", saved)]);
    fs::create_dir(editor.folder.path("src")).unwrap();
    editor.edit("src/main.snug", "import \"../lib é.snug\" as lib;\nexport fn f(x: f32) -> f32 { lib.gain(x) }\n");
    editor.shows("src/main.snug", &[]);

    editor.edit("lib é.snug", "fn boost(x: f32) -> f32 { x }\n");
    editor.shows("src/main.snug", &["unknown-name"]);

    editor.edit("lib é.snug", "fn gain(x: f32) -> f32 { true }\n");
    let at_import = editor.shows("src/main.snug", &["type-mismatch"]).remove(0);
    assert_eq!(start(&at_import["range"]), (0, 26));
    assert_eq!(at_import["relatedInformation"][0]["location"]["uri"], editor.uri("lib é.snug"));
    editor.shows("lib é.snug", &["type-mismatch"]);

    editor.close("lib é.snug");
    editor.shows("src/main.snug", &[]);
    editor.shows("lib é.snug", &[]);

    fs::write(editor.folder.path("lib é.snug"), "fn gain(").unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    editor.shows("lib é.snug", &["syntax"]);
    editor.close("src/main.snug");
    editor.shows("lib é.snug", &[]);
}

#[test]
fn the_checks_of_instances_and_data_run_too() {
    let mut editor = Editor::with(&[("taps.csv", "1, 2\n")]);
    editor.edit("untitled:Untitled-1", "const TAPS: [3]f32 = load(\"taps.csv\");\n");
    editor.shows("untitled:Untitled-1", &["data"]);
    fs::write(editor.folder.path("taps.csv"), "1, 2, 3\n").unwrap();
    editor.notify("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri("taps.csv") } }));
    editor.shows("untitled:Untitled-1", &[]);

    editor.edit("untitled:Untitled-1", "export fn f(x: f32) -> f32 where cost(mul) <= 1 { x * x * x }\n");
    editor.shows("untitled:Untitled-1", &["cost"]);
    editor.edit("untitled:Untitled-1", "export fn f(x: f32) -> f32 where cost(mul) <= 1 { x * x }\n");
    editor.shows("untitled:Untitled-1", &[]);
}

#[test]
fn columns_count_utf16_unless_utf8_is_offered() {
    for (offered, chosen, column) in [(json!(null), "utf-16", 20), (json!(["utf-16", "utf-8"]), "utf-8", 23)] {
        let mut editor = Editor::uninitialised(&[]);
        let started =
            editor.request("initialize", json!({ "capabilities": { "general": { "positionEncodings": offered } } }));
        assert_eq!(started["result"]["capabilities"]["positionEncoding"], chosen);
        editor.edit("a.snug", "// one\r\n// two\r/* é😀 */ const A = B + C;\r\nconst C = 1;");
        assert_eq!(start(&editor.shows("a.snug", &["unknown-name"])[0]["range"]), (2, column));
        let place = json!({ "textDocument": { "uri": editor.uri("a.snug") }, "position": { "line": 2, "character": column + 4 } });
        assert_eq!(start(&editor.request("textDocument/definition", place)["result"]["range"]), (3, 6));
    }
}

#[test]
fn an_edit_is_skipped_when_a_newer_one_waits() {
    const EDITS: usize = 200;
    let mut editor = Editor::with(&[]);
    (1..EDITS).for_each(|number| editor.edit("a.snug", &format!("const A = unknown_{number};")));
    editor.edit("a.snug", "const A = ;");
    editor.shows("a.snug", &["syntax"]);
    assert!(editor.published.len() < EDITS / 2, "{}", editor.published.len());
}

#[test]
fn nothing_malformed_ends_the_server() {
    let mut editor = Editor::uninitialised(&[]);
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32002);
    editor.request("initialize", Value::Null);
    assert_eq!(editor.request("initialize", json!({}))["error"]["code"], -32600);

    editor.write(&framed("{ not JSON"));
    assert_eq!(editor.response()["error"]["code"], -32700);
    editor.write(&format!("noise\r\nContent-Length: many\r\n\r\n{{}}{}", framed(json!({ "id": 7, "method": 5 }))));
    let refusal = editor.response();
    assert_eq!((&refusal["id"], &refusal["error"]["code"]), (&json!(7), &json!(-32600)));

    editor.notify("textDocument/didChange", json!({ "contentChanges": 3 }));
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": "never:opened" } }));
    assert_eq!(editor.request("textDocument/rename", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!([]))["error"]["code"], -32602);

    editor.edit("a.snug", &format!("const A = {};", "(".repeat(5000)));
    editor.shows("a.snug", &["limit"]);
    let at = |line: i64| json!({ "textDocument": { "uri": editor.uri("a.snug") }, "position": { "line": line, "character": 0 } });
    let (before_start, past_end) = (at(-1), at(99));
    assert_eq!(editor.request("textDocument/hover", before_start)["error"]["code"], -32602);
    assert_eq!(editor.request("textDocument/hover", past_end).get("result"), Some(&Value::Null));

    editor.request("shutdown", Value::Null);
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    assert_eq!(editor.exit(), Some(0));
}

#[test]
fn to_exit_without_a_shutdown_is_a_failure() {
    assert_eq!(Editor::with(&[]).exit(), Some(1));
}

#[test]
fn the_textmate_grammar_has_the_languages_keywords() {
    let text = fs::read_to_string(repository("editors/vscode/snug.tmLanguage.json")).unwrap();
    let grammar: Value = serde_json::from_str(&text).unwrap();
    let patterns = grammar["repository"]["keywords"]["patterns"].as_array().unwrap();
    let lists = patterns.iter().map(|pattern| pattern["match"].as_str().unwrap().split_once(r"\b(").unwrap().1);
    let words = lists.flat_map(|list| list.split_once(')').unwrap().0.split('|')).map(String::from);
    assert_eq!(words.collect::<BTreeSet<_>>(), dsl::query::keywords().collect());
}
