/* A generic function may test what always holds in one of its instances. */
#if defined(__GNUC__)
#pragma GCC diagnostic ignored "-Wtautological-compare"
#pragma GCC diagnostic ignored "-Wtype-limits"
#endif
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wliteral-range"
#endif
