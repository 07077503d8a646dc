//! Every program under `tests/programs/`, on every target. All must print exactly the results that the file expects.

use crate::support::programs::{Expectation, Program, for_each, sources};
use crate::support::{Ended, Folder, SNUG, clang, finish, repository};

const SANITIZERS: &str = "--cflag=-fsanitize=address,undefined --cflag=-fno-sanitize-recover=all";
const STRICT: &str = "-pedantic -Wall -Wextra -Wconversion -Wdouble-promotion -Werror";

#[test]
fn are_accepted_or_refused() {
    for_each(|program| {
        let ended = program.snug("check", "");
        let is_right = match &program.expectation {
            Expectation::Error(code) => ended.status == Some(1) && ended.stderr.starts_with(&format!("error[{code}]")),
            _ => ended.status == Some(0) && ended.stderr.is_empty(),
        };
        if is_right { Ok(()) } else { Err(format!("status {:?}\n{}", ended.status, ended.stderr)) }
    });
}

macro_rules! run_with {
    ($($name:ident: $options:expr,)*) => {$(
        #[test]
        fn $name() {
            for_each(|program| program.check_ticks($options.as_ref()));
        }
    )*};
}

run_with! {
    run_in_the_interpreter: "--target interp",
    run_fused_under_sanitizers: format!("--target host --cc {} {SANITIZERS}", clang()),
    run_optimized_for_size: "--target cortex-m4 --optimize size",
    run_unfused_under_sanitizers: format!("--target host --no-fuse {SANITIZERS}"),
    run_on_the_m0: "--target cortex-m0",
    run_on_the_m0plus: "--target cortex-m0plus --scratch caller",
    run_on_the_m3: "--target cortex-m3 --scratch static --cflag=-O0",
    run_on_the_m4: "--target cortex-m4",
    run_on_the_m7: "--target cortex-m7 --cflag=-O3",
    run_on_the_m33: format!("--target cortex-m33 --cc {}", clang()),
    run_on_the_m55: "--target cortex-m55",
    run_on_the_m55_with_clang: format!("--target cortex-m55 --cc {}", clang()),
}

#[test]
fn reductions_use_helium_and_keep_their_values() {
    let folder = Folder::with(&[]);
    for (kind, intrinsics) in [
        ("integers", &["vaddvaq_s8", "vaddlvaq_s32", "vminvq_s8", "vmaxvq_s16"][..]),
        ("floats", &["vminnmvq", "vaddq"]),
    ] {
        let path = repository(&format!("tests/programs/generated/{kind}_reduced_in_vectors.snug"));
        let (program, options) = (Program::read(path).unwrap(), "--target cortex-m55 --float fast");
        finish(folder.command(SNUG).args(format!("emit -o . {options}").split(' ')).arg(&program.path), "").success();
        let c = folder.read(&format!("{kind}_reduced_in_vectors.c"));
        assert!(intrinsics.iter().all(|name| c.contains(name)), "{c}");
        program.check_ticks(options).unwrap();
        program.check_ticks(&format!("{options} --cc {}", clang())).unwrap();
    }
}

#[test]
fn a_gather_sees_the_stores_of_a_loop_that_gcc_has_unrolled() {
    let program = Program::read(repository("tests/programs/generated/gather_from_a_temporary.snug")).unwrap();
    program.check_ticks("--target cortex-m55 --cflag=-O3").unwrap();
}

fn silent(ended: Ended, what: &str) -> Result<(), String> {
    let complains = ended.stderr.lines().any(|line| !line.starts_with("note: "));
    if ended.status == Some(0) && !complains { Ok(()) } else { Err(format!("{what}\n{}", ended.stderr)) }
}

/// Builds a program that runs under both compilers, with every warning an error, and reads its header as C++.
fn compiles_strictly(program: &Program, options: &str) -> Result<(), String> {
    if !matches!(program.expectation, Expectation::Ticks { .. }) {
        return Ok(());
    }
    let folder = Folder::with(&[]);
    for compiler in [String::new(), format!("--cc {}", clang())] {
        let mut build = folder.command(SNUG);
        build.args(format!("build -o . --cflag=-std=c99 {options} {compiler}").split_whitespace()).arg(&program.path);
        build.args(STRICT.split(' ').map(|flag| format!("--cflag={flag}")));
        silent(finish(&mut build, ""), &format!("{options} {compiler}"))?;
    }
    let header = program.path.with_extension("h");
    let mut check = folder.command("g++");
    check.args(["-std=c++17", "-fsyntax-only", "-x", "c++"]).args(STRICT.split(' ')).arg(header.file_name().unwrap());
    silent(finish(&mut check, ""), "the header as C++")
}

#[test]
fn compile_without_a_word_as_generic_c() {
    for_each(|program| compiles_strictly(program, "--target host"));
}

#[test]
fn compile_without_a_word_for_the_m4() {
    for_each(|program| compiles_strictly(program, "--target cortex-m4"));
}

#[test]
fn compile_without_a_word_for_the_m55() {
    for_each(|program| compiles_strictly(program, "--target cortex-m55 --float fast"));
}

#[test]
fn the_examples_pass_their_own_tests() {
    let folder = Folder::with(&[]);
    for example in sources(&repository("examples")) {
        let report = finish(folder.command(SNUG).args(["test", "--target", "cortex-m4"]).arg(&example), "").success();
        assert!(report.ends_with(" passed, 0 failed\n"), "{report}");
    }
}
