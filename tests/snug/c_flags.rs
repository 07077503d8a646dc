//! The C in a user's own build: under any flags it gives the right bits, or it refuses to compile and says why.

use crate::support::{Ended, Folder, clang, finish};

const MULTIPLY_ADD: (&str, &str) = (
    "sum.snug",
    "export fn single(a: f32, b: f32, c: f32) -> f32 { a * b + c }
     export fn wide(a: f64, b: f64, c: f64) -> f64 { a * b + c }",
);
const GCC: &str = "arm-none-eabi-gcc";

fn clang_for(target: &str) -> String {
    format!("{} --target={target} -ffreestanding", clang())
}

/// Compiles `sum.c` to assembly.
fn compile(folder: &Folder, line: &str) -> Ended {
    let (compiler, flags) = line.split_once(' ').unwrap();
    finish(folder.command(compiler).args(["-O2", "-S", "sum.c", "-o", "-"]).args(flags.split_whitespace()), "")
}

#[track_caller]
fn assert_refused(folder: &Folder, line: &str, reason: &str) {
    let ended = compile(folder, line);
    assert!(ended.status == Some(1) && ended.stderr.contains(reason), "{line}\n{}", ended.stderr);
}

#[test]
fn exact_floats_are_never_fused() {
    let folder = Folder::with(&[MULTIPLY_ADD]);
    let (arm, x86) = (clang_for("arm-none-eabi"), clang_for("x86_64-none-elf"));
    let mut lines = vec![format!("{x86} -march=haswell -ffp-contract=fast")];
    for core in ["-mcpu=cortex-m7 -mfloat-abi=hard", "-mcpu=cortex-m55 -mfloat-abi=hard"] {
        lines.extend([format!("{GCC} {core}"), format!("{arm} {core}"), format!("{arm} {core} -ffp-contract=fast")]);
    }
    let is_fused = |line: &String| compile(&folder, line).success().contains("\tvfma");
    folder.snug("emit sum.snug -o .", "").success();
    assert_eq!(lines.iter().find(|line| is_fused(line)), None);
    folder.snug("emit sum.snug -o . --target cortex-m4", "").success();
    assert_eq!(lines[1..].iter().find(|line| is_fused(line)), None);

    std::fs::write(folder.path("sum.c"), "float plain(float a, float b, float c) { return a * b + c; }").unwrap();
    assert!(lines.iter().filter(|line| line.starts_with(GCC) || line.ends_with("=fast")).all(is_fused));
}

#[test]
fn exact_floats_refuse_fast_math_and_its_parts() {
    let folder = Folder::with(&[MULTIPLY_ADD]);
    let clang = clang_for("arm-none-eabi");
    let shared = [
        "-ffast-math",
        "-Ofast",
        "-funsafe-math-optimizations",
        "-ffinite-math-only",
        "-freciprocal-math",
        "-fassociative-math -fno-signed-zeros -fno-trapping-math",
    ];
    let mut lines: Vec<_> = shared.iter().flat_map(|it| [format!("{GCC} {it}"), format!("{clang} {it}")]).collect();
    lines.push(format!("{GCC} -fno-signed-zeros"));
    lines.extend(["-fno-honor-nans", "-fno-honor-infinities"].map(|flag| format!("{clang} {flag}")));
    folder.snug("emit sum.snug -o .", "").success();
    lines.iter().for_each(|line| assert_refused(&folder, line, "Made with --float exact"));
    assert_refused(&folder, &format!("{GCC} -fsingle-precision-constant"), "snug_needs_64_bit_doubles");
    compile(&folder, &format!("{GCC} -fno-math-errno -fno-trapping-math")).success();

    folder.snug("emit sum.snug -o . --float fast", "").success();
    for compiler in [GCC, &clang] {
        compile(&folder, &format!("{compiler} -ffast-math")).success();
    }
}

#[test]
fn a_core_that_lacks_an_instruction_is_refused() {
    let source = "export fn top(a: [16]i16, b: [16]i16, x: f32) -> f32 { f32(dot(a, b)) * x }";
    let folder = Folder::with(&[("sum.snug", source)]);
    for (target, flags, lacking) in [
        ("cortex-m0", "-mcpu=arm7tdmi -marm", "Thumb"),
        ("cortex-m3", "-mcpu=cortex-m0", "saturating"),
        ("cortex-m4", "-mcpu=cortex-m3", "DSP"),
        ("cortex-m4", "-mcpu=cortex-m4 -mfloat-abi=soft", "floating-point unit"),
        ("cortex-m4", "-mcpu=cortex-m4 -mfloat-abi=hard -mbig-endian", "little-endian"),
        ("cortex-m33", "-mcpu=cortex-m33+nodsp -mfloat-abi=hard", "DSP"),
        ("cortex-m55", "-mcpu=cortex-m7 -mfloat-abi=hard", "Helium"),
        ("cortex-m55", "-mcpu=cortex-m55+nomve -mfloat-abi=hard", "Helium"),
    ] {
        folder.snug(&format!("emit sum.snug -o . --target {target}"), "").success();
        for compiler in [GCC, &clang_for("arm-none-eabi")] {
            assert_refused(&folder, &format!("{compiler} {flags}"), lacking);
        }
    }
    folder.snug("emit sum.snug -o .", "").success();
    assert_refused(&folder, &clang_for("msp430"), "int has 32 bits");
}
