"""Linear solves for Newton-type steps, by SciPy, in whichever form the matrix has."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import equipoise as eq
from equipoise import matrices
from equipoise.matrices import Matrix
from equipoise.toolkit import check_time, norm

_REFINEMENTS = 20
_FAR = 1e4

Solve = Callable[..., eq.Vector]
"""`solve(b)` gives x with A x = b, and `solve(b, True)` that with the transpose."""


@functools.cache
def _lapack() -> Any:
    """Import it on first use, and once: an import statement outweighs a small factorisation."""
    from scipy.linalg import lapack

    return lapack


def factorize(matrix: Matrix, incomplete: bool = False) -> Solve | None:
    """Return the solve by an LU factorisation; None if the matrix has none, or is singular."""
    if matrices.is_operator(matrix) or matrix.shape[0] != matrix.shape[1]:
        return None
    if isinstance(matrix, np.ndarray):
        check_time()
        lapack = _lapack()
        lu, pivots, singular = lapack.dgetrf(matrix)
        if singular:
            return None
        return lambda b, transposed=False: lapack.dgetrs(lu, pivots, b, int(transposed))[0]
    # Where the diagonal can serve for pivots, a symmetric ordering fills in far less.
    sizes = abs(matrix)
    dominant = (sizes.diagonal() > 0.1 * sizes.max(axis=1).toarray().ravel()).all()
    options: dict[str, Any] = {}
    if dominant:
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 1e-3}
    if (factors := _superlu(matrix, incomplete, **options)) is None:
        return None
    return lambda b, transposed=False: factors.solve(b, "T" if transposed else "N")


def is_sound(step: eq.Vector, x: eq.Vector) -> bool:
    """Return False for a step as long as a matrix gives that is singular but for rounding."""
    return (size := norm(step)) < _FAR or size < _FAR * (1 + norm(x))


def _superlu(matrix: Matrix, incomplete: bool = False, **options: Any) -> Any:
    """Return SuperLU's factors of a sparse matrix, or None if it is singular or not finite.

    SuperLU reads past its arrays when a column has no candidate for a pivot, which can kill the
    process. So it gets no matrix whose pattern alone makes it singular.
    """
    from scipy.sparse import csc_array
    from scipy.sparse.csgraph import structural_rank
    from scipy.sparse.linalg import spilu, splu

    check_time()
    matrix = csc_array(matrix, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not matrices.is_finite(matrix):
        return None
    if not matrix.diagonal().all() and structural_rank(matrix.T) < matrix.shape[0]:
        return None
    try:
        return (spilu if incomplete else splu)(matrix, **options)
    except RuntimeError:
        return None


def cholesky(matrix: Matrix) -> Solve | None:
    """Return the solve with a symmetric matrix, dense or sparse; None unless it is definite."""
    if isinstance(matrix, np.ndarray):
        check_time()
        factor, indefinite = _lapack().dpotrf(matrix)
        return None if indefinite else lambda b: _lapack().dpotrs(factor, b)[0]
    if not (matrix.diagonal() > 0).all():
        return None
    # With every pivot taken from the diagonal, their signs are those of the eigenvalues.
    symmetric = {"SymmetricMode": True}
    factors = _superlu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=symmetric)
    if factors is None:
        return None
    definite = np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0).all()
    return factors.solve if definite else None


def negative_eigenvalues(matrix: Matrix) -> int | None:
    """Count those of a sparse symmetric matrix by its pivots; None if it needs pivoting."""
    symmetric = {"SymmetricMode": True}
    factors = _superlu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=symmetric)
    if factors is None or not np.array_equal(factors.perm_r, factors.perm_c):
        return None
    return int(np.count_nonzero(factors.U.diagonal() < 0))


def definite_solver(
    matrix: Matrix, memory: dict[str, Any]
) -> Callable[[eq.Vector], eq.Vector | None]:
    """Return the solve with a matrix whose symmetric part is likely to be definite.

    Such a matrix needs no pivoting, which would fill a sparse one in. The residual shows whether
    that went well. The solve gives None if the matrix is singular. `memory` keeps the order of
    elimination for the next matrix, as finding it can take longer than the factorisation.
    """
    if matrices.is_operator(matrix):
        return lambda right: lsqr(matrix, right, 1e-10 * norm(right), None)[0]
    quick = None if isinstance(matrix, np.ndarray) else _without_pivoting(matrix, memory)
    safe = functools.cache(lambda: factorize(matrix))

    def solve(right: eq.Vector) -> eq.Vector | None:
        if quick is not None:
            found = quick(right)
            for _ in range(3):
                found = found + quick(left := right - matrix @ found)
                if norm(left) <= 1e-6 * norm(right):
                    return found
        return None if (inverse := safe()) is None else inverse(right)

    return solve


def _without_pivoting(matrix: Matrix, memory: dict[str, Any]) -> Solve | None:
    options: dict[str, Any] = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    if (places := memory.get("places")) is None:
        if (factors := _superlu(matrix, permc_spec="MMD_AT_PLUS_A", **options)) is None:
            return None
        memory["places"] = factors.perm_c.copy()
        return lambda b: factors.solve(b)
    order = np.argsort(places)
    factors = _superlu(matrix.tocsr()[order][:, order], permc_spec="NATURAL", **options)
    return None if factors is None else lambda b: factors.solve(b[order])[places]


def refine(
    matrix: Matrix, right: eq.Vector, target: float, inverse: Solve
) -> tuple[eq.Vector | None, int]:
    """Solve to `target` by GMRES with the factors of a nearby matrix, if that is soon done."""
    from scipy.sparse.linalg import LinearOperator, gmres

    steps: list[Any] = []
    operator = LinearOperator(matrix.shape, lambda y: matrix @ inverse(y), dtype=np.float64)
    limits: dict[str, Any] = {"rtol": 0, "atol": target, "restart": _REFINEMENTS, "maxiter": 1}
    found, failed = gmres(operator, right, callback=steps.append, callback_type="pr_norm", **limits)
    return None if failed else inverse(found), len(steps)


def lsqr(
    matrix: Matrix, right: eq.Vector, target: float, inverse: Solve | None
) -> tuple[eq.Vector, int]:
    """Return d with `|matrix @ d - right| <= target` if it can, and the number of iterations.

    `inverse` preconditions from the right, which leaves the residual that LSQR watches the true
    one. An operator without a transpose gets LGMRES instead.
    """
    from scipy.sparse import linalg

    try:
        transposed = matrix.T
        transposed @ right
    except (NotImplementedError, TypeError):
        steps: list[Any] = []
        found, _ = linalg.lgmres(
            matrix, right, rtol=0, atol=min(target, 0.5 * norm(right)), callback=steps.append
        )
        return found, len(steps)
    operator = matrix
    if inverse is not None:
        products = (lambda y: matrix @ inverse(y)), (lambda r: inverse(transposed @ r, True))
        operator = linalg.LinearOperator(matrix.shape, *products, dtype=np.float64)
    limit, share = 10 * matrix.shape[1] + 100, target / norm(right)
    found, _, count, *_ = linalg.lsqr(operator, right, atol=0, btol=share, conlim=0, iter_lim=limit)
    return found if inverse is None else inverse(found), count


def damped(matrix: Matrix, right: eq.Vector, damping: float) -> eq.Vector:
    """Return the d that minimises `|matrix @ d - right|^2 + damping * |d|^2`; `damping` > 0."""
    rows, size = matrix.shape
    if matrices.is_operator(matrix):
        shift = np.full(size, np.sqrt(damping))
        try:
            matrix.rmatvec(right)
        except (NotImplementedError, TypeError):  # then a shift must stand in for the damping
            return lsqr(
                matrices.scaled(matrix, np.ones(rows), shift), right, 0.01 * norm(right), None
            )[0]
        from scipy.sparse.linalg import lsmr

        return lsmr(matrix, right, damp=shift[0], atol=1e-10, btol=1e-10, maxiter=10 * size)[0]
    if isinstance(matrix, np.ndarray):
        solve = factorize(matrix.T @ matrix + damping * np.eye(size))
        return np.full(size, np.nan) if solve is None else solve(matrix.T @ right)
    # The augmented system stays sparse where one dense row would fill the normal equations.
    root = np.sqrt(damping)
    corners = (matrices.diagonal(np.full(n, root), matrix) for n in (rows, size))
    whole = matrices.blocks([[next(corners), matrix], [-matrix.T, next(corners)]])
    found = definite_solver(whole, {})(np.r_[right, np.zeros(size)])
    return np.full(size, np.nan) if found is None else found[rows:]
