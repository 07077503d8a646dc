"""`linalg`, against `numpy.linalg`, `scipy.linalg` and SciPy's rotations."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from notation import QUATERNION, Array, Case, Reference, Signals, constant, each_tick
from scipy import linalg
from scipy.spatial.transform import Rotation


def cases(signals: Signals) -> Iterator[Case]:
    yield from products(signals)
    for n in (1, 3, 5):
        yield from equations(signals, n)
    yield from hard_equations(signals)
    yield from rotations(signals)


def products(signals: Signals) -> Iterator[Case]:
    a, u, v, square = signals.floats(3, 5), signals.floats(3), signals.floats(5), signals.floats(3, 3)
    yield each_tick("linalg.matmul(a, b)", np.matmul, a=a, b=signals.floats(5, 2))
    yield each_tick("linalg.matvec(a, v)", np.matmul, a=a, v=v)
    yield each_tick("linalg.vecmat(u, a)", np.matmul, u=u, a=a)
    yield each_tick("linalg.outer(u, v)", np.outer, u=u, v=v)
    yield each_tick("linalg.cross(u, v)", np.cross, u=u, v=signals.floats(3))
    yield constant("linalg.identity()", np.identity(3, np.int16))
    yield each_tick("linalg.diag(u)", np.diag, u=u)
    yield each_tick("linalg.diagonal(a)", np.diagonal, a=square)
    yield each_tick("linalg.trace(a)", np.trace, a=square)
    for name, order in [("norm", 2), ("norm_1", 1), ("norm_inf", np.inf)]:
        yield each_tick(f"linalg.{name}(v)", partial(np.linalg.norm, ord=order), v=v)
    yield each_tick("linalg.norm_fro(a)", np.linalg.norm, a=a)
    v[2] = 0
    yield each_tick("linalg.normalize(v)", lambda v: v / (np.linalg.norm(v) or 1), v=v)


def reported(function: Reference) -> Reference:
    """Zeros and `False` for a singular matrix, and for one that `function` refuses."""

    def attempt(*arguments: Array) -> tuple[Array, bool]:
        try:
            return function(*arguments), True
        except np.linalg.LinAlgError:
            return np.zeros_like(arguments[-1]), False

    return attempt


def solve(a: Array, b: Array) -> Array:
    if np.linalg.matrix_rank(a) < len(a):
        raise np.linalg.LinAlgError
    return np.linalg.solve(a, b)


def equations(signals: Signals, n: int) -> Iterator[Case]:
    dominant, b = signals.floats(n, n) + 3 * np.identity(n, np.float32), signals.floats(n)
    # The rows are out of order, so they must be exchanged; the last tick's matrix is singular.
    a = np.roll(dominant, 1, axis=1)
    a[2] = np.arange(n * n).reshape(n, n)
    yield each_tick("linalg.solve(a, b)", reported(solve), a=a, b=b)
    yield each_tick("linalg.solve_matrix(a, b)", reported(solve), a=a, b=signals.floats(n, 2))
    yield each_tick("linalg.inv(a)", reported(lambda a: solve(a, np.identity(n))), a=a)
    yield each_tick("linalg.det(a)", np.linalg.det, a=a)
    positive = np.tril(dominant)
    yield each_tick("linalg.cho_solve(l, b)", lambda factor, b: linalg.cho_solve((factor, True), b), l=positive, b=b)
    dominant[2, -1, -1] = 0
    yield each_tick("linalg.solve_lower(a, b)", reported(partial(linalg.solve_triangular, lower=True)), a=dominant, b=b)
    yield each_tick("linalg.solve_upper(a, b)", reported(linalg.solve_triangular), a=dominant, b=b)
    yield each_tick("linalg.cholesky(a)", reported(np.linalg.cholesky), a=dominant)


def hard_equations(signals: Signals) -> Iterator[Case]:
    # A zero where the first pivot would be, rows of very different scales, and a tiny first pivot.
    a = np.array([[[0, 1], [1, 0]], [[2e-12, 1e-12], [1e9, 3e9]], [[1e-9, 1], [1, 1]]], np.float32)
    b = np.array([[1, 2], [1e-12, 1e9], [1, 2]], np.float32)
    yield each_tick("linalg.solve(a, b)", reported(np.linalg.solve), a=a, b=b)
    double = signals.floats(4, 4).astype(np.float64).round(2)
    yield each_tick("linalg.inv(a)", reported(np.linalg.inv), a=double)


def quaternion(rotation: Rotation) -> Array:
    return rotation.as_quat(scalar_first=True).astype(np.float32, order="C").view(QUATERNION)[..., 0][()]


def rotation(q: np.void) -> Rotation:
    return Rotation.from_quat(q.item(), scalar_first=True)


def rotations(signals: Signals) -> Iterator[Case]:
    p, q = (quaternion(Rotation.from_rotvec(2 * signals.floats(3))) for _ in range(2))
    v = np.float32(3) * signals.floats(3)
    yield constant("linalg.QUAT_IDENTITY", quaternion(Rotation.identity()))
    yield each_tick("linalg.quat_multiply(p, q)", lambda p, q: quaternion(rotation(p) * rotation(q)), p=p, q=q)
    yield each_tick("linalg.quat_conj(q)", lambda q: quaternion(rotation(q).inv()), q=q)
    yield each_tick(
        "linalg.quat_normalize(q)", lambda q: quaternion(rotation(q)), q=signals.floats(4).view(QUATERNION)[:, 0]
    )
    yield each_tick("linalg.quat_rotate(q, v)", lambda q, v: rotation(q).apply(v), q=q, v=v)
    yield each_tick("linalg.quat_to_matrix(q)", lambda q: rotation(q).as_matrix(), q=q)
    yield each_tick("linalg.quat_from_euler(v)", lambda v: quaternion(Rotation.from_euler("xyz", v)), v=v)
    v[2] = 0
    yield each_tick("linalg.quat_from_rotvec(v)", lambda v: quaternion(Rotation.from_rotvec(v)), v=v)
    q[2] = quaternion(Rotation.from_euler("xyz", [0.7, np.pi / 2, 0]))
    yield each_tick("linalg.quat_to_euler(q)", lambda q: rotation(q).as_euler("xyz", suppress_warnings=True), q=q)
