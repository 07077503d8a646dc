"""`nn`, against `scipy.signal.correlate`, `scipy.special`, and TensorFlow Lite's roundings in exact fractions."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np
from fixed_cases import ROUNDINGS
from notation import Array, Case, Reference, Signals, constant, each_tick, literal, saturate
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, special

# Every kernel has 3 rows and 2 columns, and moves by 2 rows and 3 columns.
IMAGE = (5, 8, 3)
STRIDES = np.s_[::2, ::3]
UP, AWAY = ROUNDINGS["round_half_up"], ROUNDINGS["round_half_away"]


def cases(signals: Signals) -> Iterator[Case]:
    yield from float_layers(signals)
    yield from activations(signals)
    yield from quantisation(signals)
    for rounding in ("round_twice", "round_once"):
        yield from int8_layers(signals, rounding)


def patches(image: Array) -> Array:
    return np.moveaxis(sliding_window_view(image, (3, 2), axis=(0, 1))[STRIDES], 2, -1)


def conv2d(weights: Array, image: Array) -> Array:
    return np.concatenate([signal.correlate(image, kernel, "valid", "direct") for kernel in weights], axis=2)[STRIDES]


def depthwise(weights: Array, image: Array) -> Array:
    planes = [signal.correlate(image[..., c], weights[..., c], "valid", "direct") for c in range(image.shape[2])]
    return np.stack(planes, axis=2)[STRIDES]


def float_layers(signals: Signals) -> Iterator[Case]:
    x, bias = signals.floats(*IMAGE), signals.table(3)
    small = signals.floats(2, 3, 1)
    yield each_tick(
        "nn.pad2d<1, 2, 0, 1>(7.0, x)", lambda x: np.pad(x, [(1, 2), (0, 1), (0, 0)], constant_values=7), x=small
    )
    yield each_tick("nn.crop2d<1, 2, 3, 4>(x)", lambda x: x[1:-2, 3:-4], x=x)
    yield each_tick("nn.patches<3, 2, 2, 3>(x)", patches, x=signals.floats(5, 8, 1))
    yield each_tick("nn.activate(nn.relu, x)", lambda x: np.maximum(x, 0), x=small)
    matrix, kernels, planes = signals.table(3, 5), signals.table(3, 3, 2, 3), signals.table(3, 2, 3)
    yield each_tick(
        f"nn.dense({literal(matrix)}, {literal(bias)}, x)", lambda x: matrix @ x + bias, x=signals.floats(5)
    )
    yield each_tick(
        f"nn.conv2d<2, 3>({literal(kernels)}, {literal(bias)}, x)", lambda x: conv2d(kernels, x) + bias, x=x
    )
    call = f"x |> nn.pad2d<1, 1, 2, 1>(0.0) |> nn.depthwise_conv2d<2, 3>({literal(planes)}, {literal(bias)})"
    yield each_tick(call, lambda x: depthwise(planes, np.pad(x, [(1, 1), (2, 1), (0, 0)])) + bias, x=x)
    yield each_tick("nn.max_pool<3, 2, 2, 3>(x)", lambda x: patches(x).max(axis=(2, 3)), x=x)
    yield each_tick("nn.average_pool<3, 2, 2, 3>(x)", lambda x: patches(x).mean(axis=(2, 3)), x=x)
    yield each_tick("nn.global_average_pool(x)", lambda x: x.mean(axis=(0, 1)), x=x)


def activations(signals: Signals) -> Iterator[Case]:
    x = signals.floats(7) * np.array([[1], [8], [512]], np.float32)
    yield each_tick("map(nn.relu6, x)", lambda x: np.clip(x, 0, 6), x=x)
    yield each_tick("map(nn.sigmoid, x)", special.expit, x=x)
    yield each_tick("nn.softmax(x)", special.softmax, x=x)
    logits = signals.integers(np.int8, 7)
    yield each_tick("[nn.relu_i8(-5, v) for v in x]", lambda x: np.maximum(x, -5).astype(np.int8), x=logits)
    call = "const TABLE = nn.softmax_table(0.04); nn.softmax_i8(TABLE, x)"
    yield each_tick(
        call, lambda x: saturate(np.round(256 * special.softmax(0.04 * x.astype(float))) - 128, np.int8), x=logits
    )


def away(values: Array) -> Array:
    return np.trunc(values + np.copysign(0.5, values))


def scaled(rounding: str, multiplier: int, shift: int, total: int) -> int:
    product = Fraction(int(total) * int(multiplier), 2**31) * 2 ** max(int(shift), 0)
    divisor = 2 ** max(-int(shift), 0)
    return UP(product / divisor) if rounding == "round_once" else AWAY(Fraction(UP(product), divisor))


def quantize_multiplier(factor: float) -> list[int]:
    fraction, shift = math.frexp(factor)
    multiplier = AWAY(Fraction(fraction) * 2**31)
    return [0, 0] if shift < -31 else [multiplier // 2, shift + 1] if multiplier == 2**31 else [multiplier, shift]


def quantisation(signals: Signals) -> Iterator[Case]:
    x = np.array([[-0.375, -0.125, 0.125, 0.375], [-1e9, -40, 40, 1e9], [-0.124, 0, 0.124, 7.7]], np.float32)
    yield each_tick("[nn.quantize(0.25, -3, v) for v in x]", lambda x: saturate(away(x / 0.25) - 3, np.int8), x=x)
    yield each_tick(
        "[nn.dequantize(0.3, 100, v) for v in x]",
        lambda x: 0.3 * (x.astype(float) - 100),
        x=signals.integers(np.int8, 5),
    )
    factors = [0.0, 1e-11, 3e-10, 0.0007, 0.5, 1 - 1e-12, 1.0, 37.3]
    call = f"[[pair.0, pair.1] for pair in map(nn.quantize_multiplier, {factors})]"
    yield constant(call, np.array([quantize_multiplier(factor) for factor in factors], np.int32))
    image = signals.integers(np.int8, *IMAGE)
    call = "nn.average_pool_i8<3, 2, 2, 3>(x)"
    yield each_tick(call, lambda x: away(patches(x.astype(float)).mean(axis=(2, 3))).astype(np.int8), x=image)
    yield each_tick(
        "nn.global_average_pool_i8(x)", lambda x: away(x.astype(float).mean(axis=(0, 1))).astype(np.int8), x=image
    )


def int8_layers(signals: Signals, rounding: str) -> Iterator[Case]:
    rescale = np.vectorize(partial(scaled, rounding), otypes=[np.int64])
    # Ties of both signs, on which the two roundings differ; the widest shift; a shift to the left.
    totals = np.array([[-12, -5, -4, 3, 4], [-(2**31), -1, 0, 2**30, 2**31 - 1], [-99999, -3, 1, 3, 99999]], np.int32)
    multiplier, shift = np.array([2**30, 2**31 - 1, 1518500250], np.int32), np.array([-2, -31, 3], np.int32)
    call = f"[nn.{rounding}(m, s, v) for v in x]"
    yield each_tick(call, lambda m, s, x: rescale(m, s, x).astype(np.int32), m=multiplier, s=shift, x=totals)

    bias, shifts = np.array([-3000, 17, 4000]), np.array([-7, -9, -8])
    layer = "nn.Layer { input_zero: 83, output_zero: -9, low: -100, high: 120 }"
    channels = f"nn.channels({literal(bias)}, {literal(multiplier)}, {literal(shifts)})"

    def layer_case(name: str, weigh: Reference, shape: tuple[int, ...], x: Array) -> Case:
        weights = signals.random.integers(-127, 127, shape, endpoint=True)

        def reference(x: Array) -> Array:
            outputs = rescale(multiplier, shifts, weigh(weights, x.astype(int) - 83) + bias)
            return np.clip(outputs - 9, -100, 120).astype(np.int8)

        return each_tick(f"nn.{name}(nn.{rounding}, {layer}, {literal(weights)}, {channels}, x)", reference, x=x)

    yield layer_case("dense_i8", np.matmul, (3, 7), signals.integers(np.int8, 7))
    yield layer_case("conv2d_i8<2, 3>", conv2d, (3, 3, 2, 3), signals.integers(np.int8, *IMAGE))
    yield layer_case("depthwise_conv2d_i8<2, 3>", depthwise, (3, 2, 3), signals.integers(np.int8, *IMAGE))
