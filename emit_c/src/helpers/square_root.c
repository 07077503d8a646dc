const WORD bits = TO_BITS(a);
const WORD one = (WORD)1 << DIGITS;
if (bits << 1 == 0u || bits == one * TOP_EXPONENTu) return a;
if (bits > one * TOP_EXPONENTu) return FROM_BITS(one * TOP_EXPONENTu + one / 2u);
int exponent = bits < one ? 1 : (int)(bits / one);
WORD rest = bits < one ? bits : bits % one + one;
WORD root = 0u;
for (int i = 0; i < DIGITS && rest < one; ++i) {
    rest <<= 1;
    exponent -= 1;
}
exponent += BIAS;
rest <<= 1 + exponent % 2;
for (int i = DIGITS + 1; i >= 0; --i) {
    const WORD trial = 2u * root + ((WORD)1 << i);
    if (trial <= rest) {
        rest -= trial;
        root += (WORD)1 << i;
    }
    rest <<= 1;
}
return FROM_BITS((WORD)(exponent / 2 - 1) * one + (root + 1u) / 2u);
