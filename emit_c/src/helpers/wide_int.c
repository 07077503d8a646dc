#if defined(__INT_MAX__) && __INT_MAX__ < 2147483647
#error "Made for a machine whose int has 32 bits or more."
#endif
