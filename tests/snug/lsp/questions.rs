//! Hover, hints, definitions, completion and formatting. `$` is the cursor.

use std::fs;

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::client::{Editor, start};

const ITEMS: &str = "\
import dsp;
import \"lib.snug\" as lib;
size N = 4;
/// What is measured.
struct Sensors { amps: [N]f32, inner: lib.Point }
enum Drive { Off, On(f32) }
type Mode = Drive;
const ORIGIN = lib.Point { x: 0.0, y: 0.0 };
";

const LIBRARY: &str = "struct Point { x: f32, y: f32 }\nfn norm(p: Point) { p.x * p.x + p.y * p.y }\nfn _own() { 1 }\n";

fn editor() -> Editor {
    Editor::with(&[("lib.snug", LIBRARY)])
}

/// Asks about `text`, which follows [`ITEMS`] from line 8 on.
#[track_caller]
fn ask(editor: &mut Editor, method: &str, text: &str) -> Value {
    editor.ask(method, "main.snug", &format!("{ITEMS}{text}\nfn last() {{ 0 }}\n"))
}

#[test]
fn hover_shows_types_with_their_sizes() {
    let mut editor = editor();
    for (text, expected) in [
        ("fn f(x: [n]f32) { let y = x ++ x; $y }", "y: [2*n]f32"),
        ("fn f(x: [8]f32) { [sum(w) for $w in window<3>(x)] }", "w: [3]f32"),
        ("fn f(x: i16) { let x = [x, x]; $x }", "x: [2]i16"),
        ("fn f(x: i16) { let x = [$x, x]; x }", "x: i16"),
        ("fn f(x: [n]f32) { let size h = n / 2; let $y = take<h>(x as [h + h]f32); sum(y) }", "y: [h]f32"),
        ("fn f(x: [n]f32) { $n }", "size n"),
        ("fn f(x: [3]f32) { [x[i] for i in 0..len($x)] }", "x: [3]f32"),
        ("fn f(x: [$N]f32) { x }", "size N = 4"),
        ("fn $f(x: [n]f32) { x * x }", "fn f(x: [n]f32) -> [n]f32\n```\n\n```text\ncost(mul) = n\n"),
        ("fn f(x: [5]f32) { $dot(x, x) }", "Here: `fn([5]f32, [5]f32) -> f32`"),
        ("fn f(x: [5]f32) { $dot(x, x) }", "cost(mul) = n"),
        ("fn f(s: $Sensors) { s }", "What is measured."),
        ("fn f(s: Sensors) { s.inner.$y }", "Point.y: f32"),
        ("fn f(s: [1]Sensors) { s[0].$amps }", "Sensors.amps: [N]f32"),
        ("fn f(d: Drive) { match d { Mode.$On(v) => v, _ => 0.0 } }", "Drive.On(f32)"),
        ("fn f(d: Drive) { match d { Drive.On(v) => $v, _ => 0.0 } }", "v: f32"),
        ("fn f() { lib.$norm(ORIGIN) }", "cost(mul) = 2"),
        // Beside a type error, beside an item that does not parse, and inside one.
        ("fn f(x: [3]f32) { let $y = x ++ x; y + true }", "y: [6]f32"),
        ("fn g( {\nfn f(x: [3]f32) { $x }", "x: [3]f32"),
        ("fn f(x: [3]f32) { let y = x ++ x; let z = $y +", "y: [6]f32"),
    ] {
        let hover = ask(&mut editor, "hover", text);
        assert!(hover["contents"]["value"].as_str().is_some_and(|it| it.contains(expected)), "{text}: {hover}");
    }
    assert_eq!(ask(&mut editor, "hover", "fn f() { 1 } // $f"), Value::Null);
    assert_eq!(start(&ask(&mut editor, "hover", "fn f(x: [3]f32) {\n    dot($x,")["range"]), (9, 8));
    let without_cost = ask(&mut editor, "hover", "fn g(x: f32) -> f32 { x * y }\nfn $f(x) { g(x) }");
    assert_eq!(without_cost["contents"]["value"], "```snug\nfn f(x: f32) -> f32\n```");
}

#[test]
fn hints_stand_where_the_types_could_be_written() {
    let text = "const K = [1i32, 2];\n\
                fn f(x, (a, b): (i32, i32) /* ) */) {\n\
                let (y, z) = (x ++ K, a); let known: i32 = b;\n\
                [sum(w) + z for w in map(|v| [v, known], y)]\n\
                }\n\
                fn g(x: [3]f32) { let y = x ++ x; let z = unknown; z }";
    let mut lines: Vec<_> = text.lines().map(String::from).collect();
    for hint in editor().ask("inlayHint", "a.snug", text).as_array().unwrap().iter().rev() {
        let [line, column] = ["line", "character"].map(|key| hint["position"][key].as_u64().unwrap() as usize);
        lines[line].insert_str(column, &format!("«{}»", hint["label"].as_str().unwrap()));
    }
    let expected = [
        "const K«: [2]i32» = [1i32, 2];",
        "fn f(x«: [n]i32», (a, b): (i32, i32) /* ) */)«-> [n + 2]i32» {",
        "let (y«: [n + 2]i32», z«: i32») = (x ++ K, a); let known: i32 = b;",
        "[sum(w) + z for w«: [2]i32» in map(|v| [v, known], y)]",
        "}",
        "fn g(x: [3]f32) { let y«: [6]f32» = x ++ x; let z = unknown; z }",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn definitions_are_found_across_files() {
    let mut editor = editor();
    for (text, file, place) in [
        ("fn f(x) { let x = x; $x }", "main.snug", (8, 14)),
        ("fn f(x: [n]f32) -> [$n]f32 { x }", "main.snug", (8, 9)),
        ("fn f() { $last() }", "main.snug", (9, 3)),
        ("fn f() { let y = $last(\n1 +\n", "main.snug", (11, 3)),
        ("fn f(x) { let y = x; dot($y,", "main.snug", (8, 14)),
        ("fn f(x) { dot([$v for v in x], /* é */", "main.snug", (8, 21)),
        ("fn f() { Drive.$Off }", "main.snug", (5, 13)),
        ("node f() { automaton { state A { until true then $B; 0 } state B { 1 } } }", "main.snug", (8, 62)),
        ("fn f() { lib.$norm(ORIGIN) }", "lib.snug", (1, 3)),
        ("fn f() { $lib.norm(ORIGIN) }", "lib.snug", (0, 0)),
        ("fn f() { ORIGIN.$y }", "lib.snug", (0, 23)),
        ("fn f() { lib.Point { $x: 1.0, ..ORIGIN } }", "lib.snug", (0, 15)),
    ] {
        let found = ask(&mut editor, "definition", text);
        assert_eq!(found["uri"], editor.uri(file), "{text}");
        assert_eq!(start(&found["range"]), place, "{text}");
    }
}

#[test]
fn a_standard_module_opens_as_a_file_that_can_be_explored() {
    let mut editor = editor();
    let mut copies = Vec::new();
    for (text, name) in [("fn f(x) { dsp.$fft(x) }", "fft"), ("fn f(x) { $argmax(x) }", "argmax")] {
        let found = ask(&mut editor, "definition", text);
        let (uri, (line, column)) = (found["uri"].as_str().unwrap(), start(&found["range"]));
        let path = percent_decode_str(&uri["file://".len()..]).decode_utf8().unwrap().into_owned();
        let mut lines: Vec<_> = fs::read_to_string(&path).unwrap().lines().map(String::from).collect();
        lines[line as usize].insert(column as usize, '$');
        let hover = editor.ask("hover", uri, &lines.join("\n"));
        assert!(hover["contents"]["value"].as_str().unwrap().starts_with(&format!("```snug\nfn {name}")), "{hover}");
        assert!(editor.published.iter().all(|list| list["uri"] != uri));
        copies.push(path);
    }
    editor.request("shutdown", Value::Null);
    editor.exit();
    assert!(copies.iter().all(|path| !fs::exists(path).unwrap()));
}

#[test]
fn completion_works_while_the_text_does_not_parse() {
    let mut editor = editor();
    let mut labels = |text: &str| {
        let choices = ask(&mut editor, "completion", text);
        choices.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    for (text, all) in [
        ("fn f(s: Sensors) { s.$ }", "amps inner"),
        ("fn f(s: Sensors) {\n    let t = s.inner;\n    let y = dot(t.$\n    y\n}", "x y"),
        ("fn f(s: [2]Sensors) { if s[0].in$", "amps inner"),
        ("fn f(s: [2]Sensors) { let y = [v.$ for v in s] // all\n}", "amps inner"),
        ("node f(s: Sensors) { automaton { state A { until s.inner.$", "x y"),
        ("node f() { automaton { state A { until true then $; 0 } state B { 1 } } }", "A B"),
        ("fn f(d: Drive) { match d { Drive.Off => 0, Mode.$ } }", "Off On"),
        ("fn f() { lib.$", "norm Point"),
        ("fn f(p: lib.$", "Point"),
        ("fn f() { lib.Point { $", "x y"),
        ("fn f<k>(x: [$", "k N dsp lib"),
        ("fn f() { let = ; Drive.$ }", "Off On"),
        ("fn f() { 1 } // s.$", ""),
        ("fn f() { let $", ""),
    ] {
        assert_eq!(labels(text).join(" "), all, "{text}");
    }
    for (text, offered, withheld) in [
        ("fn f(a) { let b = { let c = 1; c }; map(|d| $", "a b d f last ORIGIN Drive dsp window PI fby", "c _concat"),
        ("fn f(index) { 1 + in$", "index", ""),
        ("fn f(a) {\n    let b = 1 +;\n    $\n}", "a b last window", ""),
        ("fn f(x) { x |> dsp.$", "fft", "window"),
        ("fn f(x: $", "f32 Sensors lib", "window ORIGIN"),
        ("import $", "dsp linalg", "window"),
        ("ex$", "export extern fn", "window"),
    ] {
        let labels = labels(text);
        assert!(offered.split_whitespace().all(|name| labels.contains(&name.into())), "{text}: {labels:?}");
        assert!(withheld.split_whitespace().all(|name| !labels.contains(&name.into())), "{text}: {labels:?}");
    }
}

#[test]
fn formatting_changes_only_the_lines_that_need_it() {
    let mut editor = editor();
    let edits = editor.ask("formatting", "a.snug", "const A = 1;\r\nconst   B=2 ;\r\nconst C = 3;\r\n");
    let range = serde_json::json!({ "start": { "line": 1, "character": 0 }, "end": { "line": 2, "character": 0 } });
    assert_eq!(edits, serde_json::json!([{ "range": range, "newText": "const B = 2;\r\n" }]));
    assert_eq!(editor.ask("formatting", "a.snug", "const A = 1;\n"), serde_json::json!([]));
    assert_eq!(editor.ask("formatting", "a.snug", "const   A = ;\n"), Value::Null);
}
