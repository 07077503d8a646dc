int32_t cut;
__asm__(".syntax unified\n sxtLETTER %1, %0\n cmp %1, %0\n beq 1f\n"
        " asrs %0, %0, #31\n movs %1, #1\n lsls %1, %1, #BITS\n subs %1, #1\n eors %0, %1\n1:"
        : "+l"(a), "=&l"(cut) : : "cc");
return a;
