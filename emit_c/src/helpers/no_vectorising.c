/* GCC 12 vectorises some nested sums into wrong code. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ == 12
#pragma GCC optimize("no-tree-loop-vectorize")
#endif
