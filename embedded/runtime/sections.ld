/* Follows a board's MEMORY. RAM holds, from the bottom: the stack, the variables, the heap.
   So a stack that overflows leaves RAM and faults, where the usual order would let it overwrite variables. */

ENTRY(Reset_Handler)

SECTIONS
{
    .text : {
        KEEP(*(.isr_vector))
        *(.text .text.*)
        *(.rodata .rodata.*)
        . = ALIGN(4);
        __init_array_start = .;
        KEEP(*(.preinit_array))
        KEEP(*(SORT(.init_array.*)))
        KEEP(*(.init_array))
        __init_array_end = .;
    } > FLASH

    .ARM.extab : { *(.ARM.extab*) } > FLASH
    .ARM.exidx : {
        __exidx_start = .;
        *(.ARM.exidx*)
        __exidx_end = .;
    } > FLASH

    /* Of the RAM that the variables leave, the stack gets three quarters, and at least 512 bytes. */
    __variable_bytes = MIN(SIZEOF(.data) + SIZEOF(.bss) + SIZEOF(.noinit), LENGTH(RAM));
    __stack_limit = ORIGIN(RAM);
    _estack = ORIGIN(RAM) + MAX(512, (LENGTH(RAM) - __variable_bytes) / 1024 * 768);

    .data _estack : {
        _sdata = .;
        *(.data .data.*)
        . = ALIGN(8);
        _edata = .;
    } > RAM AT > FLASH
    _sidata = LOADADDR(.data);

    .bss (NOLOAD) : {
        _sbss = .;
        *(.bss .bss.* COMMON .snug_scratch*)
        . = ALIGN(8);
        _ebss = .;
    } > RAM

    .noinit (NOLOAD) : {
        *(.noinit .noinit.*)
        . = ALIGN(8);
        __heap_start = .;
    } > RAM
    __heap_limit = ORIGIN(RAM) + LENGTH(RAM);

    /DISCARD/ : { *(.fini_array*) }
}
