"""Prints what `check` and `emit` take on copies of the largest example: python3 benches/growth.py [SNUG]

It needs GNU `time`, since the peak memory of a child of Python's starts at that of Python.
"""

import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

EXAMPLE = Path(__file__).parent.parent / "examples/motor.snug"
RUNS = 3


def copies(count: int) -> str:
    """One program, in which each copy of the example has names of its own."""
    text = EXAMPLE.read_text()
    imports = re.compile(r"(?m)^import .*\n")
    names = "|".join(re.findall(r"(?m)^(?:export )?(?:const|struct|enum|fn|node) (\w+)", text))
    named = re.compile(rf'(?<![\w.])(?:{names})\b|(?m:^test "[^"]*)')
    body = imports.sub("", text)
    return "".join(imports.findall(text) + [named.sub(rf"\g<0>_{number}", body) for number in range(count)])


def measure(command: list[str]) -> tuple[float, int]:
    """CPU seconds, and the peak memory in KiB."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    ended = subprocess.run(["time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, int(ended.stderr.split()[-1])


def main() -> None:
    snug = sys.argv[1] if len(sys.argv) > 1 else "snug"
    print("| Copies | Lines | `check` | `emit` |\n|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "copies.snug")
        for count in [1, 10, 100]:
            path.write_text(copies(count))
            cells = [str(count), f"{len(path.read_text().splitlines()):,}"]
            for words in [["check"], ["emit", "-o", folder, "--target", "cortex-m4"]]:
                seconds, kib = min(measure([snug, *words, str(path)]) for _ in range(RUNS))
                cells.append(f"{seconds * 1000:,.0f} ms, {kib / 1024:.0f} MiB")
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
