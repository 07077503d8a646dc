"""Runs the examples on real recordings, and every kernel: check_recordings.py SNUG SHARED

The emulated M4 must give the interpreter's bits, and these must agree with NumPy or with the recorded results.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal
from scipy.io import wavfile

Array = NDArray[Any]

EXAMPLES = Path(__file__).parent.parent / "examples"
# The parameters of each kernel that does not take one signal `x`.
PARAMETERS = {
    "covariance_f32": ["f", "p", "q"],
    "dot_q15": ["u", "v"],
    "matmul_f32": ["a", "b"],
    "matmul_q15": ["a", "b"],
    "mix_q15": ["a", "b"],
}


def run(snug: str, program: Path, inputs: list[str], ending: str = "npy") -> Array:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for target in ("interp", "cortex-m4"):
            output = Path(folder, f"{target}.{ending}")
            options = [f"--target={target}", f"--out={output}", *(f"--in={source}" for source in inputs)]
            done = subprocess.run([snug, "run", str(program), *options], capture_output=True, text=True, check=False)
            require(done.returncode == 0, f"{program.name} fails on {target}:\n{done.stderr}")
            results.append(wavfile.read(output)[1] if ending == "wav" else np.load(output))
    require(results[0].tobytes() == results[1].tobytes(), f"{program.name}: the M4 differs from the interpreter")
    require(bool(np.ptp(results[0].astype(float)) > 0), f"{program.name} gives one value throughout")
    print(f"{program.name}: the M4 equals the interpreter in all {results[0].size} values")
    return results[1]


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(fault)


def compare(got: Array, expected: Array) -> None:
    """Each column is a signal with a range of its own."""
    require(got.shape == expected.shape, f"the shape is {got.shape}, not {expected.shape}")
    error = (abs(got - expected).max(axis=0) / np.ptp(expected, axis=0)).max()
    print(f"  and is within {error:.1e} of the range from NumPy")
    require(error <= 1e-3, "that is too far")


def mfccs(speech: Array) -> Array:
    emphasised = signal.lfilter([1, -0.97], 1, speech)
    frames = sliding_window_view(np.pad(emphasised, (160, 0)), 480)[::320]
    power = abs(np.fft.rfft(frames * signal.get_window("hann", 480), 512)) ** 2
    bins, ends = (1127 * np.log1p(hertz / 700) for hertz in (np.fft.rfftfreq(512, 1 / 16000), np.array([20, 4000])))
    triangles = sliding_window_view(np.linspace(ends[0], ends[1], 42), 3)
    bank = np.array([np.interp(bins, corners, [0, 1, 0]) for corners in triangles])
    return fft.dct(np.log(power @ bank.T + 1e-6), norm="ortho")[:, :13]


def attitudes(readings: Array) -> Array:
    motion, sensor = np.identity(4) - 0.01 * np.eye(4, k=2), np.eye(2, 4)
    x, p, rows = np.zeros(4), np.diag([1000.0, 1000, 1, 1]), []
    for gx, gy, gz, ax, ay, az in readings:
        roll, pitch = np.radians(x[:2])
        rates = [gx + (gy * np.sin(roll) + gz * np.cos(roll)) * np.tan(pitch), gy * np.cos(roll) - gz * np.sin(roll)]
        x = motion @ x + 0.01 * sensor.T @ rates
        p = motion @ p @ motion.T + np.diag([1e-3, 1e-3, 1e-5, 1e-5])
        gain = p @ sensor.T @ np.linalg.inv(sensor @ p @ sensor.T + 4 * np.identity(2))
        x = x + gain @ (np.degrees([np.arctan2(ay, az), np.arctan2(-ax, np.hypot(ay, az))]) - sensor @ x)
        p = p - gain @ sensor @ p
        rows.append(x[:2])
    return np.array(rows)


def check_examples(snug: str, data: Path) -> None:
    speech, imu = data / "speech.wav", data / "imu.csv"
    compare(run(snug, EXAMPLES / "mfcc.snug", [f"x={speech}"]), mfccs(wavfile.read(speech)[1] / 32768))
    readings = np.loadtxt(imu, delimiter=",", skiprows=1, usecols=range(1, 7))
    compare(run(snug, EXAMPLES / "attitude.snug", [f"gyro={imu}:2-4", f"accel={imu}:5-7"]), attitudes(readings))


def check_fir(snug: str, shared: Path) -> None:
    """From one WAV file to another, whose last block is padded with zeros."""
    speech = shared / "data/speech.wav"
    taps = np.loadtxt(shared / "kernels/fir32_q15.csv", np.int64, delimiter=",")
    samples = wavfile.read(speech)[1]
    padded = np.pad(samples, (0, -len(samples) % 64))
    expected = np.clip(np.convolve(padded, taps)[: len(padded)] >> 15, -32768, 32767)
    filtered = run(snug, shared / "kernels/fir_q15.snug", [f"x={speech}"], "wav")
    require(np.array_equal(filtered, expected), "fir_q15.snug differs from NumPy")
    print("  and equals NumPy")


def kernel_inputs(name: str, folder: Path) -> list[str]:
    """Full-scale noise, with as many columns as a row of the kernel's parameters."""
    random = np.random.default_rng(1)
    columns = {"covariance_f32": 6, "matmul_f32": 16, "matmul_q15": 16, "fft_f32": 2}.get(name, 1)
    inputs = ["gain_a=-32768", "gain_b=12345"] if name == "mix_q15" else []
    for parameter in PARAMETERS.get(name, ["x"]):
        noise = random.integers(-32768, 32768, (768, columns), np.int16)
        np.save(folder / parameter, noise if name.endswith("q15") else noise / 32768)
        inputs.append(f"{parameter}={folder / parameter}.npy")
    return inputs


def check_kernels(snug: str, shared: Path) -> None:
    network, recorded = shared / "kernels/kws.snug", shared / "data/kws"
    logits = run(snug, network, [f"features={recorded / 'inputs.npy'}"])
    require(np.array_equal(logits, np.load(recorded / "logits.npy")), "kws.snug does not give logits.npy")
    print("  and equals logits.npy")
    with tempfile.TemporaryDirectory() as folder:
        for kernel in sorted(set(network.parent.glob("*.snug")) - {network}):
            run(snug, kernel, kernel_inputs(kernel.stem, Path(folder)))


if __name__ == "__main__":
    check_examples(sys.argv[1], Path(sys.argv[2], "data"))
    check_fir(sys.argv[1], Path(sys.argv[2]))
    check_kernels(sys.argv[1], Path(sys.argv[2]))
