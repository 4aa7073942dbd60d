"""Stacks of small matrices, and the block-tridiagonal solve that smooths in time."""

from functools import cache

import numpy as np

from arclake_core.arrays import Floats, Ints


@cache
def _triangle(size: int) -> tuple[Ints, Ints, Ints]:
    """Rows and columns of the upper triangle, and each matrix element's place in it."""
    row, column = np.triu_indices(size)
    place = np.empty((size, size), int)
    place[row, column] = place[column, row] = np.arange(len(row))
    return row, column, place


def pack(matrices: Floats) -> Floats:
    """Symmetric (n, k, k) as float32 (n, k (k + 1) / 2), which halves the large products."""
    size = matrices.shape[-1]
    row, column, _ = _triangle(size)
    return matrices.reshape(-1, size * size).take(row * size + column, axis=1).astype(np.float32)


def unpack(packed: Floats) -> Floats:
    """The inverse of `pack`, as float64."""
    size = int(np.sqrt(2 * packed.shape[-1]))
    return packed.astype(float).take(_triangle(size)[2], axis=1)


def packed_outer(vectors: Floats, off_diagonal: float = 1.0) -> Floats:
    """v vᵀ of each row of (n, k), packed. With `off_diagonal` 2, pack(P) · result is vᵀ P v."""
    row, column, _ = _triangle(vectors.shape[-1])
    single = vectors.astype(np.float32)
    outer = single.take(row, axis=1) * single.take(column, axis=1)
    if off_diagonal != 1:
        outer *= np.where(row == column, 1, off_diagonal).astype(np.float32)
    return outer


def invert(matrices: Floats) -> Floats:
    """Inverses of positive definite (n, k, k), by halves: faster than LAPACK one by one."""
    half = matrices.shape[-1] // 2
    if half < 4:
        return np.linalg.inv(matrices)
    first, corner = invert(matrices[:, :half, :half]), matrices[:, :half, half:]
    gain = first @ corner
    inverse = np.empty(matrices.shape)
    inverse[:, half:, half:] = second = invert(matrices[:, half:, half:] - corner.mT @ gain)
    inverse[:, :half, half:] = mixed = -gain @ second
    inverse[:, half:, :half] = mixed.mT
    inverse[:, :half, :half] = first - mixed @ gain.mT
    return inverse


def solve(matrices: Floats, vectors: Floats) -> Floats:
    """A⁻¹ b for (n, k, k) and (n, k)."""
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def solve_chain(diagonal: Floats, upper: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
    """Solve A x = b for a positive definite block-tridiagonal A, and give the same blocks of A⁻¹.

    `diagonal` is (n, k, k), `upper` holds A[i, i + 1] as (n - 1, k, k), and b is (n, k). Returns
    x, A⁻¹[i, i] and A⁻¹[i, i + 1]. Odd-even reduction eliminates every other block at once, so the
    cost is linear in n with only log n steps of Python.
    """
    count, size = right.shape
    if count == 1:
        inverse = np.linalg.inv(diagonal)
        return np.matvec(inverse, right), inverse, upper
    if count % 2 == 0:
        solution, variance, cross = solve_chain(
            np.concatenate([diagonal, np.eye(size)[None]]),
            np.concatenate([upper, np.zeros((1, size, size))]),
            np.concatenate([right, np.zeros((1, size))]),
        ) if count > 2 else _solve_pair(diagonal, upper, right)  # fmt: skip
        return solution[:count], variance[:count], cross[: count - 1]

    inverse = invert(diagonal[1::2])
    before, after = -inverse @ upper[::2].mT, -inverse @ upper[1::2]
    kept_diagonal, kept_right = diagonal[::2].copy(), right[::2].copy()
    kept_diagonal[:-1] += upper[::2] @ before
    kept_diagonal[1:] += upper[1::2].mT @ after
    kept_right[:-1] += np.vecmat(right[1::2], before)
    kept_right[1:] += np.vecmat(right[1::2], after)
    x, kept_variance, kept_cross = solve_chain(kept_diagonal, upper[::2] @ after, kept_right)

    solution, variance, cross = np.empty_like(right), np.empty_like(diagonal), np.empty_like(upper)
    solution[::2], variance[::2] = x, kept_variance
    solution[1::2] = (
        np.matvec(inverse, right[1::2]) + np.matvec(before, x[:-1]) + np.matvec(after, x[1:])
    )
    with_before = before @ kept_variance[:-1] + after @ kept_cross.mT
    with_after = before @ kept_cross + after @ kept_variance[1:]
    variance[1::2] = inverse + with_before @ before.mT + with_after @ after.mT
    cross[::2], cross[1::2] = with_before.mT, with_after
    return solution, variance, cross


def _solve_pair(diagonal: Floats, upper: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
    size = right.shape[1]
    inverse = np.linalg.inv(np.block([[diagonal[0], upper[0]], [upper[0].T, diagonal[1]]]))
    variance = np.stack([inverse[:size, :size], inverse[size:, size:]])
    return (inverse @ right.ravel()).reshape(2, size), variance, inverse[None, :size, size:]
