"""Checks a recording that a Q15 filter gave against NumPy: check_fir.py TAPS.csv INPUT.wav OUTPUT.wav"""

import sys
import wave

import numpy as np
from numpy.typing import NDArray

BLOCK = 64


def samples(path: str) -> NDArray[np.int64]:
    with wave.open(path) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(np.int64)


def main(taps_path: str, input_path: str, output_path: str) -> int:
    taps = np.loadtxt(taps_path, np.int64, delimiter=",")
    signal = samples(input_path)
    # The last block is padded with zeros.
    padded = np.pad(signal, (0, -len(signal) % BLOCK))
    expected = np.clip(np.convolve(padded, taps)[: len(padded)] >> 15, -32768, 32767)
    same = np.array_equal(samples(output_path), expected)
    print(f"{output_path} {'equals' if same else 'differs from'} NumPy's {len(expected)} samples")
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
