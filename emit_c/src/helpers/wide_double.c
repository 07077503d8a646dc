typedef char snug_needs_64_bit_doubles[sizeof 0.1 == 8u ? 1 : -1]; /* Drop -fsingle-precision-constant. */
