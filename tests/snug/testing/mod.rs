//! What `snug test` says of a test that fails.

use crate::support::Folder;

#[test]
fn a_failing_condition_shows_its_values_alike_on_every_target() {
    let folder = Folder::with(&[("failing.snug", include_str!("failing.snug"))]);
    for target in ["interp", "host", "cortex-m4"] {
        let errors = folder.snug(&format!("test failing.snug --target {target}"), "").failure(1, "test");
        assert!(errors == include_str!("failing.txt"), "on {target}:\n{errors}");
    }
}

#[test]
fn the_values_are_those_of_the_target() {
    let program = "extern fn pointer_bytes() -> i32;\ntest \"wide\" { 1 < 2 && pointer_bytes() == 0 }";
    let c = "#include <stdint.h>\nint32_t pointer_bytes(void) { return sizeof(void *); }\n";
    let folder = Folder::with(&[("a.snug", program), ("bytes.c", c)]);
    for (target, bytes) in [("host", size_of::<usize>()), ("cortex-m4", 4)] {
        let errors = folder.snug(&format!("test a.snug --link bytes.c --target {target}"), "").failure(1, "test");
        assert!(errors.contains(&format!("left:  {bytes}\n")), "{errors}");
    }
}

#[test]
fn a_test_whose_values_cannot_be_recorded_still_fails() {
    let too_large =
        "test \"large\" { let k = 0 fby 1; [i * k for i in 0..10000] == repeat(1) }\ntest \"small\" { 1 == 2 }";
    let errors = Folder::with(&[("a.snug", too_large)])
        .snug("test a.snug --target cortex-m0 --board microbit", "")
        .failure(1, "test");
    assert!(errors.contains("its values are not shown") && errors.contains("right: 2"), "{errors}");

    let for_constants = "test \"constant\" { sin(1.0f64) > 0.0 && 1 == 2 }";
    let errors = Folder::with(&[("a.snug", for_constants)]).snug("test a.snug", "").failure(1, "test");
    assert!(errors.contains("right: 2"), "{errors}");
}
