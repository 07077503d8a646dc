/* With Helium, Clang's vectoriser gives strided loads and stores wrong addresses. Only a loop can turn it off. */
#if defined(__clang__) && defined(__ARM_FEATURE_MVE)
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wkeyword-macro"
#define for _Pragma("clang loop vectorize(disable)") for
#pragma clang diagnostic pop
#endif
