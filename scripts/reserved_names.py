#!/usr/bin/env python3
"""Adds what real headers define to the lists in emit_c/src/reserved: scripts/reserved_names.py CORE_INCLUDE DSP_INCLUDE

The arguments are the `Include` folders of CMSIS-Core and CMSIS-DSP. It also reads the standard headers of newlib and of
this machine, and <arm_mve.h>. No name is ever taken off a list, so each run can only add another library's names.
"""

import json
import os
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

LISTS = Path(__file__).resolve().parent.parent / "emit_c/src/reserved"
CLANG = os.environ.get("SNUG_CLANG", "clang-19")
STANDARD = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg
stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath time wchar wctype"""
CORES = ["0", "0plus", "3", "4", "7", "33", "55"]
# What a vendor's header supplies, for a device that has every optional part.
DEVICE = "typedef enum { SysTick_IRQn = -1 } IRQn_Type;\n#define __NVIC_PRIO_BITS 3\n#define __PMU_NUM_EVENTCNT 8\n"
PARTS = ["FPU", "MPU", "VTOR", "DSP", "SAUREGION", "ICACHE", "DCACHE", "PMU"]


def run(command: list[str], source: str) -> str:
    return subprocess.run([*command, "-xc", "-"], input=source, text=True, stdout=subprocess.PIPE, check=True).stdout


def includes(stems: str) -> str:
    return "".join(f"#include <{stem}.h>\n" for stem in stems.split())


def declared(node: dict[str, Any]) -> Iterator[str]:
    """The names in the file's scope."""
    for inner in node.get("inner", []):
        if "name" in inner and not inner.get("isImplicit"):
            yield inner["name"]
        if inner["kind"] == "EnumDecl":
            yield from declared(inner)


class Names:
    def __init__(self) -> None:
        self.macros: set[str] = set()
        self.functions: set[str] = set()
        self.headers: set[str] = set()

    def add_macros(self, compiler: list[str], source: str) -> None:
        for name, rest in re.findall(r"^#define (\w+)(.*)", run([*compiler, "-dM", "-E"], source), re.MULTILINE):
            is_harmless_to_variables = rest.startswith("(") or rest.strip() == name
            (self.functions if is_harmless_to_variables else self.macros).add(name)
        self.headers |= set(re.findall(r"[iI]nclude/(\w+)\.h", run([*compiler, "-M"], source)))

    def add(self, compiler: list[str], source: str) -> None:
        self.add_macros(compiler, source)
        tree = run([*compiler, "-w", "-fsyntax-only", "-Xclang", "-ast-dump=json"], source)
        self.functions |= set(declared(json.loads(tree)))


def extend(file: str, names: set[str]) -> None:
    path = LISTS / file
    known = set(path.read_text().split()) if path.exists() else set()
    # A register's fields are many: `SCB_*_Pos` stands for all those of one block.
    known |= {re.sub(r"^([^_]+)_.+_(Pos|Msk)$", r"\1_*_\2", name) for name in names if not name.startswith("_")}
    path.write_text(textwrap.fill(" ".join(sorted(known)), 120) + "\n")


def main(core_include: str, dsp_include: str) -> None:
    gcc = ["arm-none-eabi-gcc", "-mcpu=cortex-m55", "-mfloat-abi=hard"]
    newlib = re.findall(r'"(.*)/newlib\.h"', run([*gcc, "-E"], includes("newlib")))[0]
    arm = [CLANG, "--target=arm-none-eabi", "-isystem", newlib, "-I", core_include, "-I", dsp_include]
    names, posix, helium = Names(), Names(), Names()
    # g++ always defines _GNU_SOURCE. That brings in <unistd.h>, whose functions stay free: `read`, `write`, `close`.
    names.add([CLANG, "-D_GNU_SOURCE"], includes(f"{STANDARD} threads uchar"))
    posix.add([CLANG, "-D_GNU_SOURCE"], includes("unistd"))
    names.functions -= posix.functions
    names.add([CLANG], includes(STANDARD))
    names.add(arm, includes(STANDARD.replace("tgmath", "")))
    names.add_macros([*gcc, "-D_GNU_SOURCE"], includes(STANDARD))
    names.add_macros(["gcc", "-D_GNU_SOURCE"], includes(STANDARD))
    for core in CORES:
        flags = [f"-mcpu=cortex-m{core}", "-mfloat-abi=softfp", *(f"-D__{part}_PRESENT=1" for part in PARTS)]
        flags += ["-mcmse"] if core in ("33", "55") else []
        names.add([*arm, *flags], DEVICE + includes(f"core_cm{core}"))
    names.add_macros([*arm, "-mcpu=cortex-m4"], includes("arm_math"))
    names.add([*arm, "-mcpu=cortex-m4"], includes("arm_math_types"))
    helium.add_macros(gcc, includes("arm_mve"))
    extend("macros.txt", names.macros)
    extend("functions.txt", names.functions - names.macros)
    extend("headers.txt", names.headers | helium.headers)
    extend("helium.txt", {name.split("_")[0] for name in helium.functions if name[0].islower()} - names.functions)


if __name__ == "__main__":
    main(*sys.argv[1:])
