//! Full disks, closed pipes, read-only folders, failing tools, links and odd names.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use serde_json::Value;

use crate::support::{Ended, Folder, SNUG, finish};

const TWICE: (&str, &str) = ("twice.snug", "export fn twice(x: i16) -> i16 { x + x }");

/// In the script, `$0` is the command.
fn shell(folder: &Folder, script: &str) -> Ended {
    finish(folder.command("sh").args(["-c", script, SNUG]), "")
}

#[test]
fn a_full_disk_leaves_earlier_outputs_whole() {
    let outputs = ["out.csv", "out.jsonl", "out.npy", "out.wav", "twice.c", "twice.h"];
    let table = "const T: [9000]i16 = load(\"x.csv\"); export fn twice(x: [9000]i16) -> i16 { dot(T, x) }";
    let signal: String = (0..9000).map(|n| format!("{n}\n")).collect();
    let files = [("run.snug", TWICE.1), ("twice.snug", table), ("x.csv", &signal)];
    let folder = Folder::with(&[&outputs.map(|name| (name, "earlier"))[..], &files].concat());
    let before = folder.list(".");
    let runs = outputs[..4].iter().map(|name| format!("run run.snug --in x=x.csv --out {name}"));
    for line in runs.chain(["emit twice.snug -o .", "build twice.snug -o . --target host"].map(String::from)) {
        let text = shell(&folder, &format!("ulimit -f 16; exec \"$0\" {line}")).failure(1, "io");
        assert!(text.contains("too large"), "{text}");
    }
    assert!(shell(&folder, "\"$0\" run run.snug --in x=1 >/dev/full").failure(1, "io").contains("No space"));
    shell(&folder, "\"$0\" --help >/dev/full").failure(1, "io");
    assert_eq!(outputs.map(|name| folder.read(name)), ["earlier"; 6]);
    assert_eq!(folder.list("."), before);
}

#[test]
fn a_read_only_folder_is_named_and_unchanged() {
    let folder = Folder::with(&[TWICE]);
    fs::create_dir(folder.path("kept")).unwrap();
    fs::write(folder.path("kept/out.csv"), "earlier").unwrap();
    fs::set_permissions(folder.path("kept"), Permissions::from_mode(0o555)).unwrap();
    let is_root = folder.path("kept").metadata().unwrap().uid() == 0;
    let snug = if is_root { "setpriv --inh-caps=-dac_override --bounding-set=-dac_override \"$0\"" } else { "\"$0\"" };
    for script in [
        format!("{snug} emit twice.snug -o kept"),
        format!("{snug} run twice.snug --in x=1 --out kept/out.csv"),
        format!("TMPDIR=kept {snug} run twice.snug --in x=1 --target host"),
    ] {
        let text = shell(&folder, &script).failure(1, "io");
        assert!(text.contains("kept") && text.contains("Permission denied"), "{text}");
    }
    assert_eq!((folder.list("kept").len(), &*folder.read("kept/out.csv")), (1, "earlier"));
    fs::set_permissions(folder.path("kept"), Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_closed_pipe_hides_no_failed_test() {
    let folder = Folder::with(&[("tests.snug", "test \"first\" { true } test \"second\" { false }")]);
    // The pipe's only reader is closed before the command starts.
    shell(&folder, "mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; \"$0\" test tests.snug >&4").failure(1, "test");
}

#[test]
fn an_input_is_known_by_any_of_its_names() {
    let folder = Folder::with(&[TWICE, ("x.csv", "1\n"), ("ticks.jsonl", "[1]\n")]);
    fs::hard_link(folder.path("x.csv"), folder.path("hard.csv")).unwrap();
    for (link, to) in [("soft.csv", "x.csv"), ("here", "."), ("source.csv", "twice.snug"), ("twice.c", "twice.snug")] {
        symlink(to, folder.path(link)).unwrap();
    }
    for line in [
        "run twice.snug --in x=x.csv --out hard.csv",
        "run twice.snug --in x=x.csv:1 --out soft.csv",
        "run twice.snug --in x=soft.csv --out \"$PWD\"/here/here/x.csv",
        "run twice.snug --in x=/dev/stdin --out x.csv <x.csv",
        "run twice.snug --in x=1 --out source.csv",
        "run twice.snug --out ticks.jsonl <ticks.jsonl",
        "emit twice.snug -o here",
    ] {
        assert!(shell(&folder, &format!("\"$0\" {line}")).failure(2, "usage").contains("overwrite an input"));
    }
    assert_eq!(["x.csv", "ticks.jsonl", "twice.snug"].map(|name| folder.read(name)), ["1\n", "[1]\n", TWICE.1]);
}

#[test]
fn an_output_goes_where_its_link_points() {
    let folder = Folder::with(&[TWICE]);
    symlink("new.csv", folder.path("link.csv")).unwrap();
    symlink("loop.csv", folder.path("loop.csv")).unwrap();
    for (x, expected) in [(1, "2\n"), (2, "4\n")] {
        folder.snug(&format!("run twice.snug --in x={x} --out link.csv"), "").success();
        assert_eq!(folder.read("new.csv"), expected);
    }
    folder.snug("run twice.snug --in x=1 --out loop.csv", "").failure(1, "io");
}

#[test]
fn an_import_cycle_is_shown() {
    let folder = Folder::with(&[("a.snug", "import \"b.snug\" as b;"), ("b.snug", "import \"./a.snug\" as a;")]);
    let text = folder.snug("emit a.snug -o out", "").failure(1, "recursion");
    assert!(text.contains("`a.snug` imports `b.snug` imports `a.snug`"), "{text}");
    assert_eq!(folder.list("."), ["a.snug", "b.snug"]);
}

#[test]
fn an_import_is_known_through_a_linked_folder() {
    let folder = Folder::with(&[
        ("cycle.snug", r#"import "here/cycle.snug" as again;"#),
        ("gain.snug", "struct Gain { by: i32 } const GAIN = Gain { by: 2 };"),
        (
            "main.snug",
            r#"import "gain.snug" as near; import "here/gain.snug" as same; import "away/../gain.snug" as far;
            export fn top() -> [2]i32 { let gain: near.Gain = same.GAIN; [gain.by, far.GAIN] }"#,
        ),
    ]);
    fs::create_dir_all(folder.path("other/inner")).unwrap();
    fs::write(folder.path("other/gain.snug"), "const GAIN = 3;").unwrap();
    symlink(".", folder.path("here")).unwrap();
    symlink("other/inner", folder.path("away")).unwrap();
    let text = folder.snug("check cycle.snug", "").failure(1, "recursion");
    assert!(text.contains("`cycle.snug` imports `here/cycle.snug`"), "{text}");
    assert_eq!(folder.snug("run main.snug", "[]").success(), "[2,3]\n");
}

#[test]
fn a_compiler_that_fails_in_silence_is_still_reported() {
    let folder = Folder::with(&[TWICE]);
    let text = folder.snug("build twice.snug -o out --target host --cc false", "").failure(1, "tool");
    folder.snug("build twice.snug -o out --target host --cc true", "").failure(1, "tool");
    assert!(text.contains("exit status: 1") && text.contains("report it"), "{text}");
    assert_eq!(folder.list("."), ["twice.snug"]);
}

#[test]
fn odd_names_stay_text() {
    const ODD: &str = "-@ a,b='$(c)' %s;é 波*";
    let [source, driver, signal, out] = ["snug", "c", "csv", "out.csv"].map(|extension| format!("{ODD}.{extension}"));
    let folder = Folder::with(&[
        (&source, "extern fn gain() -> i16;\nexport fn top(x: i16) -> i16 { x * gain() }"),
        (&driver, "short gain(void) { return 3; }"),
        (&signal, "t,\"a, \"\"b\"\": */ 波\"\n0,5\n"),
    ]);
    let temporary = folder.path("\"quoted\",file=*");
    fs::create_dir(&temporary).unwrap();
    let snug =
        |words: &[&str]| finish(folder.command(SNUG).env("TMPDIR", &temporary).args(words).args(["--", &source]), "");
    let (link, input) = (format!("--link={driver}"), format!("--in=x={signal}:a, \"b\": */ 波"));
    snug(&["run", "--target=cortex-m4", &link, &input, &format!("--out={out}")]).success();
    assert_eq!(folder.read(&out), "15\n");

    let bench = snug(&["bench", "--target=cortex-m4", &link, "--fused-only", "--profile", "--json"]).success();
    let bench: Value = serde_json::from_str(&bench).unwrap();
    assert!(
        bench["exports"]["top"]["profile"].as_array().unwrap().iter().any(|line| line["file"] == *source),
        "{bench}"
    );

    let hint = snug(&["run", &format!("--in=x={signal}")]).failure(1, "data");
    let suggested = hint.rsplit('`').nth(1).unwrap();
    assert_eq!(
        shell(&folder, &format!("\"$0\" run ./*.snug {suggested} --target host --link ./*.c")).success(),
        "15\n"
    );
}
