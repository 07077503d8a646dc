//! `--depfile`, under Make and Ninja.

use super::{PROGRAM, Project, TAPS, from_manual};
use crate::support::Folder;

#[test]
fn make_follows_edits() {
    Project::filter(&[("Makefile", from_manual("make"))]).follows_edits(TAPS, "make", "snug emit", "./app");
}

#[test]
fn ninja_follows_edits() {
    let rest = "rule cc\n  command = cc -Iout -c $in -o $out\n  description = $in\n\
        rule link\n  command = cc $in -o $out\n\
        build main.o: cc main.c | out/filter.h\nbuild filter.o: cc out/filter.c\nbuild app: link main.o filter.o\n";
    let project = Project::filter(&[("build.ninja", &format!("{}{rest}", from_manual("ninja")))]);
    project.follows_edits(TAPS, "ninja", "snug emit", "./app");
}

#[test]
fn the_depfile_of_a_build_has_every_output_and_input() {
    let folder = Folder::with(&[&PROGRAM[..], &[("a:b.c", super::MAIN)]].concat());
    folder.snug("build filter.snug -o . --board nrf51 --main a:b.c --depfile deps/all.d", "").success();
    let inputs = ["filter.snug", r"my\ taps.snug", r"taps\ \#1\ $$a.csv", r"a\:b.c"];
    let expected = format!(
        "deps/all.d ./filter.h ./filter.c ./libfilter.a ./filter.elf ./filter.bin ./filter.hex ./filter.map: \\\n  {}\n\n{}:\n",
        inputs.join(" \\\n  "),
        inputs.join(":\n\n")
    );
    assert_eq!(folder.read("deps/all.d"), expected);
}

#[test]
fn a_depfile_replaces_no_input_and_no_output() {
    let folder = Folder::with(&PROGRAM);
    folder.snug("emit filter.snug -o out --depfile filter.snug", "").failure(2, "usage");
    folder.snug("emit filter.snug -o out --depfile ./out/filter.c", "").failure(2, "usage");
    folder.snug("emit filter.snug -o out --depfile out", "").failure(1, "io");
    assert!(folder.read("filter.snug") == PROGRAM[0].1 && folder.list("out").is_empty());
}
