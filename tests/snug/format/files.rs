//! The command: which files it takes, and that it loses nothing of them.

use std::fs;

use crate::support::Folder;

const UNTIDY: &str = "// größe\nconst  A=1 ;\n";
const TIDY: &str = "// größe\nconst A = 1;\n";

#[test]
fn a_folder_is_searched_for_sources_that_are_not_hidden() {
    let folder = Folder::with(&[("a.snug", UNTIDY), ("a.txt", UNTIDY)]);
    for inner in ["inner", ".hidden", "empty"] {
        fs::create_dir(folder.path(inner)).unwrap();
    }
    for name in ["inner/b.snug", ".hidden/c.snug"] {
        fs::write(folder.path(name), UNTIDY).unwrap();
    }
    assert_eq!(folder.snug("fmt .", "").success(), "");
    let texts = ["a.snug", "inner/b.snug", "a.txt", ".hidden/c.snug"].map(|name| folder.read(name));
    assert_eq!(texts, [TIDY, TIDY, UNTIDY, UNTIDY]);

    folder.snug("fmt empty", "").failure(2, "usage");
    folder.snug("fmt a.txt absent.snug", "").failure(2, "usage");
    assert_eq!(folder.read("a.txt"), UNTIDY);
}

#[test]
fn a_check_shows_the_difference_and_writes_nothing() {
    let folder = Folder::with(&[("a.snug", UNTIDY), ("b.snug", TIDY)]);
    let ended = folder.snug("fmt --check a.snug b.snug", "");
    assert_eq!(ended.stdout, "--- a.snug\n+++ a.snug\n@@ -1,2 +1,2 @@\n // größe\n-const  A=1 ;\n+const A = 1;\n");
    assert!(!ended.failure(1, "format").contains("b.snug"));
    assert_eq!(folder.read("a.snug"), UNTIDY);
    assert_eq!(folder.snug("fmt --check b.snug", "").success(), "");
}

#[test]
fn standard_input_goes_to_standard_output() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.snug("fmt -", UNTIDY).success(), TIDY);
    assert_eq!(folder.snug("fmt -", TIDY).success(), TIDY);
    assert_eq!(folder.snug("fmt --check -", TIDY).success(), "");
    folder.snug("fmt --check -", UNTIDY).failure(1, "format");
}

#[test]
fn a_file_that_does_not_parse_is_left_whole_and_stops_no_other() {
    let faulty = "const  A=1;\r\nfn f( {\r\n";
    let folder = Folder::with(&[("a.snug", UNTIDY), ("b.snug", faulty), ("c.snug", UNTIDY)]);
    assert!(folder.snug("fmt .", "").failure(1, "syntax").contains("b.snug:2:"));
    assert_eq!(["a.snug", "b.snug", "c.snug"].map(|name| folder.read(name)), [TIDY, faulty, TIDY]);
    assert_eq!(folder.snug("fmt -", faulty).stdout, "");
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let savings: [fn(&str) -> Vec<u8>; 8] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|latin| latin as u8).collect(),
        |text| [b"// ", &(128..=255).collect::<Vec<u8>>()[..], b"\xa0\n", text.as_bytes()].concat(),
    ];
    let folder = Folder::with(&[]);
    for save in savings {
        fs::write(folder.path("a.snug"), save(UNTIDY)).unwrap();
        folder.snug("fmt a.snug", "").success();
        assert_eq!(fs::read(folder.path("a.snug")).unwrap(), save(TIDY));
    }

    let half_a_pair = b"\xff\xfe/\0/\0\x00\xd8 \0";
    fs::write(folder.path("a.snug"), half_a_pair).unwrap();
    folder.snug("fmt a.snug", "").failure(2, "usage");
    assert_eq!(fs::read(folder.path("a.snug")).unwrap(), half_a_pair);
}

#[test]
#[cfg(unix)]
fn a_file_keeps_its_permissions_and_its_links() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    let folder = Folder::with(&[("a.snug", UNTIDY), ("b.snug", UNTIDY), ("locked.snug", UNTIDY), ("tidy.snug", TIDY)]);
    let about = |name| folder.path(name).metadata().unwrap();
    fs::set_permissions(folder.path("a.snug"), PermissionsExt::from_mode(0o640)).unwrap();
    fs::set_permissions(folder.path("locked.snug"), PermissionsExt::from_mode(0o444)).unwrap();
    symlink("a.snug", folder.path("soft.snug")).unwrap();
    fs::hard_link(folder.path("b.snug"), folder.path("hard.snug")).unwrap();
    let (names, tidy) = (folder.list("."), about("tidy.snug").ino());

    folder.snug("fmt soft.snug hard.snug locked.snug tidy.snug", "").failure(1, "io");
    assert_eq!(["a.snug", "b.snug", "locked.snug"].map(|name| folder.read(name)), [TIDY, TIDY, UNTIDY]);
    assert!(folder.path("soft.snug").is_symlink());
    assert_eq!((about("a.snug").mode() & 0o777, about("tidy.snug").ino(), folder.list(".")), (0o640, tidy, names));
}
