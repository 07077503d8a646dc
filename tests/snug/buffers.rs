//! The example with linear DMA buffers, against its C driver.

use crate::support::Folder;

const PROGRAM: &str = include_str!("../../examples/dma/uart.snug");
const DRIVER: (&str, &str) = ("driver.c", include_str!("../../examples/dma/driver.c"));

#[test]
fn frames_are_sent_in_order_and_every_buffer_comes_back() {
    let ticks = "[[1,2,3,4],false]\n[[255,0,0,0],false]\n[[9,9,9,9],true]\n[[9,9,9,9],true]\n[[0,0,0,16],false]\n[[0,0,0,0],true]\n";
    let folder = Folder::with(&[("uart.snug", PROGRAM), DRIVER]);
    for options in ["--target cortex-m4", "--target cortex-m0 --no-fuse"] {
        let ended = folder.snug(&format!("run uart.snug --link driver.c {options}"), ticks);
        let sent: Vec<_> = ended.stderr.lines().filter_map(|line| line.strip_prefix("sent ")).collect();
        assert_eq!(sent, ["7e 01 02 03 04 f6", "7e ff 00 00 00 01", "7e 00 00 00 10 f0"], "{ended:?}");
        assert_eq!(ended.success(), "1\n1\n0\n0\n1\n0\n");
    }
}

#[test]
fn what_the_driver_would_trap_on_is_refused() {
    for (right, wrong, code) in [
        ("drain(wire);\n        Wire.Idle", "Wire.Idle", "wasted"),
        ("dma_release(dma_wait(transfer))", "{ dma_wait(transfer); }", "wasted"),
        (
            "Wire.Busy(dma_start(filled))",
            "let sent = dma_start(filled); dma_release(filled); Wire.Busy(sent)",
            "exhausted",
        ),
    ] {
        assert!(PROGRAM.contains(right));
        Folder::with(&[("uart.snug", &PROGRAM.replace(right, wrong))]).snug("check uart.snug", "").failure(1, code);
    }
}
