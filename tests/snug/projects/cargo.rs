//! `snug::Build`, in the project of `tests/projects/cargo`. Its first build compiles the whole compiler once more.

use std::fs;

use serde_json::Value;

use super::{Project, TAPS};
use crate::support::{finish, repository};

#[test]
fn a_cargo_project_follows_edits_and_cross_compiles() {
    let manifest = format!(
        "package = {{ name = 'app', edition = '2024' }}
         lib.path = 'lib.rs'
         bin = [{{ name = 'app', path = 'main.rs' }}]
         build-dependencies.snugc = {{ path = {:?}, default-features = false }}
         profile.dev = {{ debug = false, incremental = false, debug-assertions = false, overflow-checks = false }}",
        env!("CARGO_MANIFEST_DIR")
    );
    let project = Project::filter(&[("Cargo.toml", &manifest)]);
    let files = fs::read_dir(repository("tests/projects/cargo")).unwrap().map(|entry| entry.unwrap().path());
    for file in files.chain([repository("Cargo.lock")]) {
        fs::copy(&file, project.folder.path("").join(file.file_name().unwrap())).unwrap();
    }
    let cargo = |command: &str| {
        let mut cargo = project.folder.command(env!("CARGO"));
        cargo.args(command.split(' ')).arg("--offline");
        // A cold build on a busy machine may take longer than `finish` allows.
        let output = cargo.env("CARGO_TARGET_DIR", concat!(env!("CARGO_TARGET_TMPDIR"), "/cargo")).output().unwrap();
        (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
    };
    let runs = |expected: &str, is_rebuilt: bool| {
        let (printed, log) = cargo("run");
        assert!(printed == expected && log.contains("Compiling app") == is_rebuilt, "{printed}{log}");
        log
    };
    runs("20 42\n", true);
    runs("20 42\n", false);
    project.write(TAPS, "Low-pass\ntap\n3\n7\n");
    assert!(runs("14 34\n", true).contains("line 1 is not data"));

    let messages = cargo("build --message-format json").0;
    let mut messages = messages.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let is_script =
        |it: &Value| it["target"]["kind"][0] == "custom-build" && it["package_id"].as_str().unwrap().contains("#app");
    cross_compiles(&project, messages.find(is_script).unwrap()["filenames"][0].as_str().unwrap());

    project.write(TAPS, "3\n");
    let log = cargo("build").1;
    assert!(log.contains("error[data]: ") && log.contains("my taps.snug:1"), "{log}");
}

/// Calls the build script as Cargo would, which needs no Rust library for the target.
fn cross_compiles(project: &Project, script: &str) {
    for (triple, flags, attributes) in [
        ("thumbv6m-none-eabi", "", &["v6S-M"][..]),
        ("thumbv7em-none-eabihf", "", &["v7E-M", "VFP registers"]),
        ("thumbv8m.main-none-eabi", "-Ctarget-cpu=cortex-m33", &["v8-M.mainline", "DSP_extension"]),
        ("thumbv8m.main-none-eabihf", "-Ctarget-cpu=cortex-m55", &["MVE Integer and FP", "VFP registers"]),
    ] {
        let mut command = project.folder.command(script);
        command.envs([("TARGET", triple), ("HOST", "another"), ("CARGO_ENCODED_RUSTFLAGS", flags), ("DEBUG", "false")]);
        finish(command.env("OUT_DIR", project.folder.path(triple)), "").success();
        let found = project.output(&format!("arm-none-eabi-readelf -A {triple}/lib*filter.a"));
        assert!(attributes.iter().all(|attribute| found.contains(attribute)), "{found}");
    }
}

#[test]
fn a_build_needs_a_name_and_a_build_script() {
    for (name, words) in [("../filter", "cannot name a build"), ("filter", "belongs in `build.rs`")] {
        let error = snug::Build::new("filter.snug").compile(name).unwrap_err();
        assert!(error.codes() == ["usage"] && error.to_string().contains(words), "{error}");
    }
}
