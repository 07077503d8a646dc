/* With Helium, the GNU assembler misreads the `vcvtne` that GCC would write. */
#if defined(__GNUC__) && !defined(__clang__) && defined(__ARM_FEATURE_MVE)
#pragma GCC optimize("no-if-conversion2")
#endif
