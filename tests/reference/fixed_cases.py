"""`fixed`, against exact integers and fractions."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from notation import FORMATS, TICKS, Array, Case, Signals, constant, each_tick, literal, saturate

HALF = Fraction(1, 2)
ROUNDINGS: dict[str, Callable[[Fraction], int]] = {
    "round_floor": math.floor,
    "round_toward_zero": math.trunc,
    "round_half_up": lambda x: math.floor(x + HALF),
    "round_half_away": lambda x: math.floor(x + HALF) if x >= 0 else math.ceil(x - HALF),
    "round_half_even": round,
}


def shifted(rounding: str, bits: int, values: Array, dtype: type[np.integer]) -> Array:
    return saturate(np.array([ROUNDINGS[rounding](Fraction(value, 2**bits)) for value in values], object), dtype)


def cases(signals: Signals) -> Iterator[Case]:
    for bits, integers in FORMATS.items():
        yield from one_format(signals, bits, integers)
    halves = signals.integers(np.int16, 5)
    yield each_tick("map(fixed.q15_to_q31, x)", lambda x: saturate(x * 65536, np.int32), x=halves)
    words = signals.integers(np.int32, 5)
    words[0, :2] = [-32768, 32768]
    yield each_tick("map(fixed.q31_to_q15, x)", lambda x: shifted("round_half_up", 16, x, np.int16), x=words)
    for rounding in ROUNDINGS:
        for dtype in (np.int8, np.uint16, np.int32, np.int64):
            yield rounding_case(rounding, dtype)


def one_format(signals: Signals, bits: int, dtype: type[np.integer]) -> Iterator[Case]:
    q, one = f"q{bits}", 2**bits
    fractions = np.array([-1, -0.3, -1.5 / one, 0, 0.5 / one, 0.1, 1 - 0.25 / one])
    steps = saturate(np.round(fractions * one), dtype)
    yield constant(f"map(|x: f64| fixed.{q}(x), {literal(fractions)})", steps)
    yield constant(f"map(|x: f64| fixed.q{bits - 1}(x), {literal(2 * fractions)})", steps)
    loud = np.float32(1.5) * signals.floats(7)
    yield each_tick(f"map(fixed.sat_{q}, x)", lambda x: saturate(np.round(x * one), dtype), x=loud)

    a, b = signals.integers(dtype, 7), signals.integers(dtype, 7)
    yield each_tick(f"map(fixed.from_{q}, a)", lambda a: a.astype(float) / one, a=a)
    yield each_tick(f"map2(fixed.add_{q}, a, b)", lambda a, b: saturate(a + b, dtype), a=a, b=b)
    yield each_tick(f"map2(fixed.sub_{q}, a, b)", lambda a, b: saturate(a - b, dtype), a=a, b=b)
    yield each_tick(f"map2(fixed.mul_{q}, a, b)", lambda a, b: saturate(a * b >> bits, dtype), a=a, b=b)
    rounded = f"map2(|u, v| fixed.mul_{q}_with(fixed.round_half_even, u, v), a, b)"
    yield each_tick(rounded, lambda a, b: shifted("round_half_even", bits, a * b, dtype), a=a, b=b)
    yield each_tick(f"fixed.dot_{q}(a, b)", lambda a, b: saturate(a @ b >> bits, dtype), a=a // dtype(4), b=b)


def rounding_case(rounding: str, dtype: type[np.integer]) -> Case:
    """Ties of both signs and the ends of the type, by no bits, two, and all but one."""
    limits = np.iinfo(dtype)
    values = [limits.min, limits.min // 2, -14, -11, -10, -9, -8, 0, 9, 10, 11, 14, limits.max // 2 + 1, limits.max]
    x = np.tile(np.array([value for value in values if value >= limits.min], dtype), (TICKS, 1))
    bits = np.array([0, 2, limits.bits - 1], np.int32)
    return each_tick(
        f"[fixed.{rounding}(bits, v) for v in x]", lambda n, x: shifted(rounding, n, x, dtype), bits=bits, x=x
    )
