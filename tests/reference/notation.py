"""A case is one Snug expression, its arguments at each of a few ticks, and the results that it must give.

Every signal is a NumPy array whose first axis is the tick. Snug's types follow from the shapes and the dtypes.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]
Case = dict[str, Any]
Reference = Callable[..., Any]

TICKS = 3
# The fraction bits and the integers of Q15 and Q31.
FORMATS: dict[int, type[np.integer]] = {15: np.int16, 31: np.int32}
QUATERNION = np.dtype([(part, np.float32) for part in "wxyz"])


class Signals:
    """Random inputs, the same at every run."""

    def __init__(self) -> None:
        self.random = np.random.default_rng(1)

    def floats(self, *shape: int) -> Array:
        return self.table(TICKS, *shape)

    def table(self, *shape: int) -> Array:
        """Floats from -1 to 1 that are short to write, with no axis for the ticks."""
        return self.random.uniform(-1, 1, shape).round(2).astype(np.float32)

    def complexes(self, *shape: int) -> Array:
        return (self.floats(*shape) + 1j * self.floats(*shape)).astype(np.complex64)

    def integers(self, dtype: type[np.integer], *shape: int) -> Array:
        """Full scale: the least value throughout the second tick, and either extreme throughout the third."""
        limits = np.iinfo(dtype)
        values = self.random.integers(limits.min, limits.max, (TICKS, *shape), dtype=dtype, endpoint=True)
        values[1] = limits.min
        values[2] = self.random.choice(np.array([limits.min, limits.max], dtype), shape)
        return values


def saturate(values: ArrayLike, dtype: type[np.integer]) -> Array:
    return np.asarray(np.clip(values, np.iinfo(dtype).min, np.iinfo(dtype).max)).astype(dtype)


def literal(table: ArrayLike) -> str:
    return json.dumps(plain(np.asarray(table), None))


def plain(value: Any, digits: int | None) -> Any:
    """As `snug run` writes a value. A float has so many digits, or else the fewest that give it back."""
    if isinstance(value, np.void):
        return {name: plain(value[name], digits) for name in value.dtype.names or ()}
    if isinstance(value, tuple) or np.ndim(value) > 0:
        return [plain(part, digits) for part in value]
    scalar = np.asarray(value)[()]
    if np.iscomplexobj(scalar):
        return {"re": plain(scalar.real, digits), "im": plain(scalar.imag, digits)}
    if isinstance(scalar, np.floating):
        return float(f"{scalar:.{digits}g}" if digits else str(scalar))
    return scalar.item()


def snug_type(value: Any, float_type: DTypeLike | None = None) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(snug_type(part, float_type) for part in value)})"
    array = np.asarray(value)
    dtype = np.dtype(float_type) if float_type and array.dtype.kind == "f" else array.dtype
    names = {"b": "bool", "c": "dsp.Complex", "V": "linalg.Quaternion"}
    return "".join(f"[{length}]" for length in array.shape) + names.get(dtype.kind, f"{dtype.kind}{8 * dtype.itemsize}")


def largest_float(value: Any) -> float:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return max(map(largest_float, value), default=0.0)
    return abs(value) if isinstance(value, float) else 0.0


def widened(signal: Array) -> Array:
    """The reference is computed in double precision, or in integers that cannot overflow."""
    wider: dict[str, DTypeLike] = {"f": np.float64, "c": np.complex128, "i": object, "u": object}
    return signal.astype(wider.get(signal.dtype.kind, signal.dtype))


def case(call: str, inputs: dict[str, Array], results: list[Any], float_type: DTypeLike = np.float32) -> Case:
    """A float may be off by a few roundings of the largest one in the results. Anything else must be exact."""
    is_single = float_type == np.float32
    expected = [plain(result, 7 if is_single else 14) for result in results]
    return {
        "call": call,
        "parameters": {name: snug_type(signal[0]) for name, signal in inputs.items()},
        "result": snug_type(results[0], float_type),
        "tolerance": float(f"{(4e-6 if is_single else 1e-12) * largest_float(expected):.1g}"),
        "arguments": [[plain(signal[tick], None) for signal in inputs.values()] for tick in range(TICKS)],
        "results": expected,
    }


def each_tick(call: str, reference: Reference, **inputs: Array) -> Case:
    """For a function without memory: `reference` takes one tick's arguments."""
    results = [reference(*arguments) for arguments in zip(*map(widened, inputs.values()), strict=True)]
    is_double = any(signal.dtype == np.float64 for signal in inputs.values())
    return case(call, inputs, results, np.float64 if is_double else np.float32)


def over_time(call: str, reference: Reference, **inputs: Array) -> Case:
    """For a node on blocks: `reference` takes and gives whole signals, of which the blocks are the pieces."""
    whole = reference(*(np.concatenate(widened(signal)) for signal in inputs.values()))
    return case(call, inputs, np.split(whole, TICKS))


def constant(call: str, expected: Any, float_type: DTypeLike = np.float32) -> Case:
    """For what is computed while compiling."""
    return case(f"const C: {snug_type(expected, float_type)} = {call}; C", {}, [expected] * TICKS, float_type)
