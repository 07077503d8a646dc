#!/usr/bin/env python3
"""Prints the polynomials and other constants of std/elementary.snug.

Each polynomial has the least greatest error, relative to the function that it is part of. Its coefficients are rounded
to f32 one at a time, lowest first, and the rest are fitted again to make up for the rounding.
"""

from collections.abc import Callable
from fractions import Fraction
from math import log, pi

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Function = Callable[[Vector], Vector]


def minimax(basis: Vector, target: Vector) -> Vector:
    """Lawson's algorithm: least squares, with ever more weight where the error is large."""
    weights = np.ones_like(target)
    for _ in range(300):
        root = np.sqrt(weights / weights.sum())
        solution = np.linalg.lstsq(basis * root[:, None], target * root, rcond=None)[0]
        weights = weights * (np.abs(basis @ solution - target) + 1e-30)
        weights /= weights.max()
    return np.asarray(solution, dtype=np.float64)


def fit(name: str, function: Function, leading: Function, powers: range, low: float, high: float) -> None:
    """Fits function(x) as leading(x) plus a multiple of each of these powers of x."""
    x = np.linspace(low, high, 2000)
    basis = np.stack([x**power / function(x) for power in powers], axis=1)
    error = 1 - leading(x) / function(x)
    coefficients = []
    for position in range(len(powers)):
        coefficients.append(np.float32(minimax(basis[:, position:], error)[0]))
        error = error - float(coefficients[-1]) * basis[:, position]
    print(f"{name}: {', '.join(map(str, coefficients))} (error {np.abs(error).max() * 2**24:.2f} / 2^24)")


def split(name: str, value: Fraction, fraction_bits: list[int]) -> None:
    """Writes value as a sum of floats, all but the last so short that a small integer times one is exact."""
    parts: list[Fraction] = []
    for bits in fraction_bits:
        parts.append(Fraction(round((value - sum(parts)) * 2**bits), 2**bits))
    print(f"{name}: {', '.join(str(np.float32(float(part))) for part in [*parts, value - sum(parts)])}")


def exact_pi() -> Fraction:
    """The series of Bailey, Borwein and Plouffe, to 320 bits."""
    pieces = [(4, 1), (-2, 4), (-1, 5), (-1, 6)]
    return sum((Fraction(top, (8 * k + offset) * 16**k) for k in range(80) for top, offset in pieces), Fraction())


def main() -> None:
    eighth_turn, half_step = pi / 4 + 1e-4, log(2) / 2 + 1e-4
    fit("sin", np.sin, lambda x: x, range(3, 9, 2), 1e-3, eighth_turn)
    fit("cos", np.cos, lambda x: 1 - x * x / 2, range(4, 10, 2), 1e-3, eighth_turn)
    fit("tan", np.tan, lambda x: x, range(3, 15, 2), 1e-3, eighth_turn)
    fit("exp", np.exp, lambda x: 1 + x, range(2, 7), -half_step, half_step)
    fit("log", lambda s: 2 * np.arctanh(s), lambda s: 2 * s, range(3, 9, 2), 1e-3, 3 - 2 * 2**0.5)
    fit("tanh", np.tanh, lambda x: x, range(3, 13, 2), 1e-3, 0.625)
    fit("atan", np.arctan, lambda x: x, range(3, 19, 2), 1e-3, 1)
    split("pi/2", exact_pi() / 2, [16, 34])
    split("log(2)", Fraction(log(2)), [16])
    bits = int(2 / exact_pi() * 2**224)
    print("2/pi:", ", ".join(f"0x{bits >> shift & 0xFFFFFFFF:08x}" for shift in range(192, -1, -32)))
    print(f"pi/4: 0x{round(exact_pi() * 2**30):08x}")


if __name__ == "__main__":
    main()
