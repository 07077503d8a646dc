"""Writes values/MODULE.jsonl, the results that NumPy and SciPy give for each function of the standard modules."""

import json
from pathlib import Path

import control_cases
import dsp_cases
import fixed_cases
import linalg_cases
import nn_cases
from notation import Signals


def main() -> None:
    for module in (control_cases, dsp_cases, fixed_cases, linalg_cases, nn_cases):
        lines = [json.dumps(case, separators=(",", ":")) + "\n" for case in module.cases(Signals())]
        name = module.__name__.removesuffix("_cases")
        Path(__file__).with_name("values").joinpath(f"{name}.jsonl").write_text("".join(lines))


if __name__ == "__main__":
    main()
