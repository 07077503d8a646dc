//! The Rust interface.

use snug::Compiler;

use crate::support::Folder;

#[test]
fn gives_the_same_c_as_the_command() {
    let folder = Folder::with(&[("total.snug", "size N = 2; export fn total(x: [N]f32) -> f32 { sum(x) }")]);
    folder.snug("emit total.snug -o . --target cortex-m4 -D N=24 --float fast", "").success();
    let c = Compiler::new(folder.path("total.snug")).target("cortex-m4").define("N", 24).fast_floats().emit().unwrap();
    assert!(c.header.contains("x[24]"));
    assert_eq!([c.header, c.source], [folder.read("total.h"), folder.read("total.c")]);
}

#[test]
fn errors_have_codes_and_show_the_source() {
    let folder = Folder::with(&[("wrong.snug", "export fn first(x: [2]i32) -> i32 { x[2] }")]);
    let compiler = Compiler::new(folder.path("wrong.snug"));
    let error = compiler.check().unwrap_err();
    assert!(error.codes() == ["index"] && error.to_string().contains("{ x[2] }"), "{error}");
    assert_eq!(compiler.target("z80").emit().unwrap_err().codes(), ["usage"]);
}
