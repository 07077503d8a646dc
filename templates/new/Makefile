# make        builds build/filter.elf, .bin and .hex
# make test   runs the tests of filter.snug, in the interpreter and on the core
# make run    runs the firmware under QEMU

SNUG ?= snug
# An STM32F405. For an nRF51, these are microbit and cortex-m0.
BOARD = netduinoplus2
CORE = cortex-m4

.PHONY: all test run clean

all: build/filter.d

# The depfile stands for all that this command writes, and lists all that it reads.
build/filter.d: filter.snug main.c Makefile
	$(SNUG) build filter.snug -o build --board $(BOARD) --main main.c --depfile $@

test:
	$(SNUG) test filter.snug
	$(SNUG) test filter.snug --target $(CORE)

run: all
	qemu-system-arm -M $(BOARD) -nodefaults -display none -semihosting -kernel build/filter.elf

clean:
	rm -rf build

ifneq ($(MAKECMDGOALS),clean)
include $(wildcard build/filter.d)
endif
