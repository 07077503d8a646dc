/* The start-up code uses the symbols of STM32CubeMX's linker scripts. These let it work with those of CMSIS too. */

_estack = DEFINED(_estack) ? _estack : __StackTop;
_sidata = DEFINED(_sidata) ? _sidata : __etext;
_sdata = DEFINED(_sdata) ? _sdata : __data_start__;
_edata = DEFINED(_edata) ? _edata : __data_end__;
_sbss = DEFINED(_sbss) ? _sbss : __bss_start__;
_ebss = DEFINED(_ebss) ? _ebss : __bss_end__;
PROVIDE(__heap_start = DEFINED(end) ? end : _ebss);
