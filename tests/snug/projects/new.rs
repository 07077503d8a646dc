//! `snug new`.

use super::Project;
use crate::support::Folder;

#[test]
fn a_new_project_builds_tests_and_runs() {
    let project = Project::with(&[]);
    project.output("snug new 'my filter'");
    let make = |goal: &str| project.output(&format!("cd 'my filter' && make {goal}"));
    assert_eq!(make("-s run"), "0.0625\n0.3125\n0.6875\n0.9375\n1\n1\n1\n1\n");
    assert_eq!(make("test").matches("2 passed, 0 failed").count(), 2);
    assert!(make("").contains("Nothing to be done"));
    project.write("my filter/taps.csv", "0.5\n0.5\n0\n0\n0\n");
    assert!(make("-s run").starts_with("0.5\n1\n"));

    let longer = project.folder.read("my filter/filter.snug").replace("BLOCK = 8", "BLOCK = 64");
    project.write("my filter/filter.snug", &longer);
    let warned = make("2>&1");
    assert!(warned.contains("the C compiler warns") && warned.contains("main.c:"), "{warned}");
}

#[test]
fn nothing_is_overwritten() {
    let folder = Folder::with(&[("main.c", "mine")]);
    assert!(folder.snug("new .", "").failure(2, "usage").contains("main.c"));
    folder.snug("new main.c", "").failure(1, "io");
    assert!(folder.list(".") == ["main.c"] && folder.read("main.c") == "mine");
}
