//! Cores, boards, toolchains, QEMU and the cycle model.
