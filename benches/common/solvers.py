"""Other people's Laplacian solvers, as peers and as references. All need a connected graph."""

import contextlib
import os
import time
from collections.abc import Callable

import numpy as np
import threadpoolctl
from scipy import sparse
from scipy.sparse import linalg

from common.graphs import Floats, Ints, Matrix

# From currents that sum to zero to the potentials that they set up, up to a constant.
Solve = Callable[[Floats], Floats]
Resistance = Callable[[int, int], float]

USUAL_TOLERANCE = 0.01
TIGHT_TOLERANCE = 1e-7


def use_one_thread() -> None:
    """Limit the libraries already loaded, and those that this process loads later."""
    os.environ.update(OMP_NUM_THREADS="1", OMP_THREAD_LIMIT="1", OPENBLAS_NUM_THREADS="1")
    threadpoolctl.threadpool_limits(1)


def jacobi(laplacian: Matrix) -> Matrix:
    scale = 1 / laplacian.diagonal()
    return linalg.LinearOperator(laplacian.shape, lambda residual: scale * residual, dtype=float)


def approximate_cholesky(laplacian: Matrix, split: int = 1) -> Matrix:
    """Gao, Kyng and Spielman's AC(split). Splitting edges gives a denser and closer factor."""
    import approx_chol

    return approx_chol.factorize(laplacian, approx_chol.Config(split=split))


def multigrid(laplacian: Matrix, method: str) -> Matrix:
    """A V-cycle of PyAMG. One sweep down and its reverse up is the cheapest that stays symmetric."""
    import pyamg

    down, up = (("gauss_seidel", {"sweep": sweep}) for sweep in ("forward", "backward"))
    levels = getattr(pyamg, f"{method}_solver")(grounded(laplacian), presmoother=down, postsmoother=up)
    return levels.aspreconditioner()


def conjugate_gradients(laplacian: Matrix, tolerance: float, preconditioner: Matrix = None) -> Solve:
    """SciPy's, by default with Jacobi's preconditioner. No node is grounded, since that slows convergence."""
    if preconditioner is None:
        preconditioner = jacobi(laplacian)

    def solve(currents: Floats) -> Floats:
        potentials, unfinished = linalg.cg(laplacian, currents, rtol=tolerance, M=preconditioner)
        if unfinished:
            raise ArithmeticError(f"conjugate gradients did not reach {tolerance:g}")
        return np.asarray(potentials)

    return solve


def grounded(laplacian: Matrix) -> Matrix:
    """Tying one node to ground makes the matrix definite, and no current takes the tie."""
    degrees = laplacian.diagonal()
    tie = np.where(np.arange(len(degrees)) == degrees.argmax(), degrees, 0)
    return laplacian + sparse.diags_array(tie)


def cholmod_factor(laplacian: Matrix) -> Matrix:
    # Loaded late, so that it sees `use_one_thread`.
    from sksparse.cholmod import CholmodOutOfMemoryError, cholesky

    try:
        return cholesky(sparse.csc_matrix(grounded(laplacian)))
    except CholmodOutOfMemoryError as error:
        raise MemoryError from error


def cholmod(laplacian: Matrix) -> Solve:
    """Factor now, and solve later for a vector or for a matrix's columns."""
    solve: Solve = cholmod_factor(laplacian).solve_A
    return solve


def forward_substitution(laplacian: Matrix) -> Resistance:
    """Half a solve by CHOLMOD: with the factor C, a resistance is the squared length of C^-1 b."""
    factor = cholmod_factor(laplacian)
    place = np.argsort(factor.P())

    def resistance(source: int, target: int) -> float:
        currents = unit_current(len(place), place[source], place[target])
        half = factor.solve_L(currents, use_LDLt_decomposition=False)
        return float(half @ half)

    return resistance


def cholmod_blas() -> str | None:
    """The tuned BLAS that CHOLMOD loads, if any. NumPy's and SciPy's private copies don't serve it."""
    import sksparse.cholmod  # noqa: F401

    for library in threadpoolctl.threadpool_info():
        if library["user_api"] == "blas" and ".libs" not in library["filepath"]:
            return f"{library['internal_api']} {library['version']}"
    return None


def networkit(laplacian: Matrix) -> Resistance:
    """NetworKit's multigrid (LAMG), set up now. Its tolerance for a single pair is fixed."""
    import networkit as nk

    edges = sparse.triu(-laplacian, k=1, format="coo")
    ends = (edges.row.astype(np.uint64), edges.col.astype(np.uint64))
    graph = nk.GraphFromCoo((edges.data, ends), n=laplacian.shape[0], weighted=True)
    distance = nk.distance.CommuteTimeDistance(graph)
    volume = laplacian.diagonal().sum()
    # Its distance is the square root of the commute time.
    return lambda source, target: float(distance.runSinglePair(source, target) ** 2 / volume)


def unit_current(nodes: int, source: int, target: int) -> Floats:
    currents = np.zeros(nodes)
    currents[source], currents[target] = 1, -1
    return currents


def by_solving(laplacian: Matrix, solve: Solve) -> Resistance:
    def resistance(source: int, target: int) -> float:
        potentials = solve(unit_current(laplacian.shape[0], source, target))
        return float(potentials[source] - potentials[target])

    return resistance


def reference(laplacian: Matrix, preconditioner: Matrix = None) -> Resistance:
    """Resistance as 2 b.x - x.Lx from tight conjugate gradients. Its error is the square of the solve's."""
    solve = conjugate_gradients(laplacian, TIGHT_TOLERANCE, preconditioner)

    def resistance(source: int, target: int) -> float:
        potentials = solve(unit_current(laplacian.shape[0], source, target))
        return float(2 * (potentials[source] - potentials[target]) - potentials @ (laplacian @ potentials))

    return resistance


def seconds_to_reach(laplacian: Matrix, pair: list[int], value: float, limit: float) -> float:
    """CPU time until Jacobi conjugate gradients, which rise to a resistance, pass `value` or `limit`."""
    source, target = pair
    currents = unit_current(laplacian.shape[0], source, target)
    preconditioner = jacobi(laplacian)
    start = time.process_time()

    def watch(potentials: Floats) -> None:
        if potentials[source] - potentials[target] >= value or time.process_time() - start >= limit:
            raise StopIteration

    with contextlib.suppress(StopIteration):
        linalg.cg(laplacian, currents, rtol=0, M=preconditioner, callback=watch)
    return time.process_time() - start


def answer_prefix(
    resistance: Resistance, pairs: Ints, seconds: float, least: int = 1
) -> tuple[list[float], float]:
    """Answer pairs in order for about `seconds`; give the answers and the mean time of one.

    The clock is CPU time, so that a busy machine cannot make a peer look slow.
    """
    answers: list[float] = []
    start = time.process_time()
    for source, target in pairs:
        answers.append(resistance(int(source), int(target)))
        if len(answers) >= least and time.process_time() - start > seconds:
            break
    return answers, (time.process_time() - start) / len(answers)
