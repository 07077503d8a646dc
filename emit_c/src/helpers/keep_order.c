/* The statements are already in the best order for this core's pipeline and registers. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-schedule-insns", "no-schedule-insns2", "no-tree-ter", "no-tree-reassoc")
#pragma GCC optimize("no-tree-loop-distribute-patterns", "no-tree-loop-vectorize", "no-tree-slp-vectorize")
#if defined(__ARM_FEATURE_MVE)
#pragma GCC optimize("no-auto-inc-dec")
#endif
#endif
