//! Names and text in the C: among the headers of a real build, and beside other generated modules.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Ended, Folder, SNUG, finish};

const STANDARD: &str = "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdarg \
                        stdbool stddef stdint stdio stdlib string time wchar wctype";
const STRICT: &str = "-pedantic -Wall -Wextra -Werror";
const M55: &str = "arm-none-eabi-gcc -mcpu=cortex-m55 -mfloat-abi=hard";

fn tool(folder: &Folder, line: &str, input: &str) -> Ended {
    let (program, arguments) = line.split_once(' ').unwrap();
    finish(folder.command(program).args(arguments.split_whitespace()), input)
}

fn standard_includes() -> String {
    STANDARD.split(' ').map(|stem| format!("#include <{stem}.h>\n")).collect()
}

#[test]
fn no_macro_replaces_a_field_or_a_parameter() {
    let (folder, includes) = (Folder::with(&[]), standard_includes());
    let defined = tool(&folder, &format!("{M55} -std=c11 -dM -E -xc -"), &includes).success();
    let macros = defined.lines().filter_map(|line| line.split(' ').nth(1));
    let mut names: BTreeSet<_> = macros.filter(|it| !it.starts_with('_') && !it.contains('(')).collect();
    assert!(names.len() > 300 && names.remove("true") && names.remove("false"));
    let cmsis = ["SCB", "SysTick", "PI", "SCB_AIRCR_VECTKEY_Pos", "TOP_SCRATCH_BYTES"];
    names.extend(cmsis.into_iter().chain(["M_PI", "BIG_ENDIAN", "si_pid", "class", "typeof", "int32_t", "linux"]));

    let typed: String = names.iter().map(|name| format!("{name}: i8, ")).collect();
    let source = format!("struct All {{ {typed} }}\nexport fn top(all: All, {typed}) -> i8 {{ all.EOF + NULL }}");
    fs::write(folder.path("all.snug"), source).unwrap();
    folder.snug("emit all.snug -o .", "").success();
    let before: String = cmsis[..4].iter().map(|name| format!("#define {name} (1)\n")).collect();
    let user = |file: &str| format!("{includes}{before}#include \"{file}\"\n#include \"all.h\"\n");
    tool(&folder, &format!("{M55} -fsyntax-only {STRICT} -xc -"), &user("all.c")).success();
    tool(&folder, &format!("g++ -std=gnu++17 -fsyntax-only {STRICT} -xc++ -"), &user("all.h")).success();
}

#[test]
fn a_name_that_must_stay_is_refused_if_c_has_it() {
    let exports = ["namespace", "strnlen", "vaddq_s16", "NVIC_EnableIRQ", "q15_t", "SysTick", "M_PI", "SNUG_MOVE"];
    let mut sources = exports.map(|name| format!("export fn {name}(x: i32) -> i32 {{ x }}")).to_vec();
    sources.push("export node snug(x: i32) -> i32 { 0 fby x }".to_owned());
    sources.push("extern fn itoa(x: i32) -> i32; export fn top(x: i32) -> i32 { itoa(x) }".to_owned());
    for name in ["FILE", "class", "top"] {
        sources.push(format!("extern type {name}; export fn top(x: {name}) -> i32 {{ 0 }}"));
    }
    for source in sources {
        Folder::with(&[("a.snug", &source)]).snug("check a.snug", "").failure(1, "export");
    }
    let folder = Folder::with(&[("a.snug", "export fn len(x: i32) -> i32 { x }")]);
    folder.snug("emit a.snug -o . --prefix str", "").failure(1, "export");
}

#[test]
fn other_names_give_way() {
    let source = "
        extern type my_Pair;
        extern fn scratch(port: my_Pair, x: [9]i16) -> i16;
        struct Pair { PRIMARY: i16 }
        enum Sign { Pos, Neg }
        export fn top(pair: Pair, sign: Sign, port: my_Pair, vaddq_s16: [9]i16, vld1q: [9]i16) -> i16 {
            scratch(port, [a + b for (a, b) in zip(vaddq_s16, vld1q)]) + pair.PRIMARY
        }";
    let folder = Folder::with(&[("a.snug", source)]);
    let clang = crate::support::clang();
    folder
        .snug(&format!("build a.snug -o . --prefix my_ --scratch caller --target cortex-m55 --cc {clang}"), "")
        .success();
    tool(&folder, &format!("g++ -std=c++17 -fsyntax-only {STRICT} -xc++ a.h"), "").success();
    let header = folder.read("a.h");
    assert!(header.contains(" PRIMARY;") && header.contains("my_Sign_Pos,"), "{header}");
}

#[test]
fn a_header_that_would_hide_the_librarys_gets_a_note() {
    let source = "export fn top(x: i32) -> i32 { x }";
    let folder = Folder::with(&[("signal.snug", source), ("signals.snug", source)]);
    assert!(folder.snug("emit signal.snug -o .", "").stderr.contains("hides the library's <signal.h>"));
    assert_eq!(folder.snug("emit signals.snug -o .", "").stderr, "");
}

#[test]
fn modules_that_share_types_make_one_program() {
    let main = r#"
        #include "один.h"
        #include "два.h"
        int main(void) {
            Reading reading;
            make(20, &reading);
            return take(&reading) == 41 && reading.unit == Unit_Volt ? 0 : 1;
        }"#;
    let folder = Folder::with(&[
        ("types.snug", "enum Unit { Amp, Volt }\nstruct Reading { unit: Unit, at: (i32, i32) }"),
        (
            "один.snug",
            "import \"types.snug\" as t;\nexport fn make(x: i32) -> t.Reading { t.Reading { unit: t.Unit.Volt, at: (x, x + 1) } }",
        ),
        ("два.snug", "import \"types.snug\" as t;\nexport fn take(it: t.Reading) -> i32 { let (a, b) = it.at; a + b }"),
    ]);
    for module in ["один", "два"] {
        folder.snug(&format!("emit {module}.snug -o ."), "").success();
    }
    tool(&folder, "cc -c один.c два.c", "").success();
    for compiler in ["cc -std=c99 -xc", "g++ -std=c++17 -xc++"] {
        tool(&folder, &format!("{compiler} - -xnone один.o два.o {STRICT} -o main"), main).success();
        finish(&mut folder.command(folder.path("main")), "").success();
    }
}

#[test]
fn different_types_of_one_name_do_not_pass_for_each_other() {
    for (one, other) in [
        ("struct T { a: i32 }", "struct T { a: f32 }"),
        ("struct T { a: [2][3]i8 }", "struct T { a: [3][2]i8 }"),
        ("enum T { A, B }", "enum T { C, D }"),
    ] {
        let folder = Folder::with(&[]);
        for (name, definition) in [("one", one), ("other", other)] {
            fs::write(folder.path("a.snug"), format!("{definition}\nexport fn {name}(x: T) -> T {{ x }}")).unwrap();
            folder.snug(&format!("emit a.snug -o {name}"), "").success();
        }
        let ended = tool(&folder, "cc -fsyntax-only -xc -", "#include \"one/a.h\"\n#include \"other/a.h\"\n");
        assert!(ended.status == Some(1) && ended.stderr.contains("has a different T"), "{ended:?}");
    }
}

#[test]
fn paths_and_comments_stay_text() {
    let source = "/// Ends */ and /* opens, \u{202e}turns, joins \\\n/// and ??/\n\
                  export fn top(x: [40]i32) -> [40]i32 { [v * v for v in x] } // */ ??/\n";
    let emit = |folder: &Folder, path: &str| finish(folder.command(SNUG).args(["emit", "-o", "out", path]), "");
    for stem in ["a b, c's", "what???!", "*", "7 滤波器", "%s $x #y"] {
        let (folder, path) = (Folder::with(&[]), format!("\"a\n*/??/{stem}.snug"));
        fs::create_dir_all(folder.path(&path).parent().unwrap()).unwrap();
        fs::write(folder.path(&path), source).unwrap();
        emit(&folder, &path).success();
        for compiler in ["cc", &crate::support::clang()] {
            let mut check = folder.command(compiler);
            check.args(["-std=c99", "-fsyntax-only"]).args(STRICT.split(' ')).arg(format!("out/{stem}.c"));
            finish(&mut check, "").success();
        }
    }
    for name in ["a\"b.snug", "a\nb.snug", "a\\b.snug"] {
        emit(&Folder::with(&[(name, source)]), name).failure(2, "usage");
    }
}
