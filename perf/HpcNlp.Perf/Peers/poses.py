"""The pose graph of PoseGraph.cs for SciPy and for Ceres. Each stops at a given objective."""

import pathlib
import subprocess
import sys
import time

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


def reweighted(start, edges, settings):
    """Iteratively reweighted Gauss-Newton steps, with SuperLU in its symmetric mode on the normal equations."""
    kind, scale, sigma, angle_sigma, target = settings
    edges = edges.reshape(-1, 5)
    a, b = edges[:, 0].astype(int), edges[:, 1].astype(int)
    sigmas = np.array([sigma, sigma, angle_sigma])
    columns = np.repeat(np.hstack([3 * a[:, None] + np.arange(3), 3 * b[:, None] + np.arange(3)]), 3, axis=0).ravel()

    def run():
        began, x = time.perf_counter(), start.reshape(-1, 3).copy()
        for _ in range(500):
            move, sin, cos = x[b] - x[a], np.sin(x[a, 2]), np.cos(x[a, 2])
            ahead, left = cos * move[:, 0] + sin * move[:, 1], cos * move[:, 1] - sin * move[:, 0]
            residuals = (np.column_stack([ahead, left, move[:, 2]]) - edges[:, 2:]) / sigmas
            ratios = (residuals**2).sum(axis=1) / scale**2
            zero, one = np.zeros_like(sin), np.ones_like(sin)
            far = np.maximum(1, np.sqrt(ratios))
            kinds = [(ratios, one), (np.where(far > 1, 2 * far - 1, ratios), 1 / far), (np.log1p(ratios), 1 / (1 + ratios))]
            losses, weights = kinds[int(kind)]
            if scale**2 * losses.sum() <= target:
                return time.perf_counter() - began, []
            roots = np.sqrt(weights)[:, None]
            blocks = [[-cos, -sin, left, cos, sin, zero], [sin, -cos, -ahead, -sin, cos, zero], [zero, zero, -one, zero, zero, one]]
            entries = np.transpose(blocks, (2, 0, 1)) * (roots / sigmas)[:, :, None]
            jacobian = sparse.csr_matrix((entries.ravel(), columns, np.arange(0, len(columns) + 1, 6)))[:, 3:]
            factor = splu((jacobian.T @ jacobian).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            x[1:] -= factor.solve(jacobian.T @ (roots * residuals).ravel()).reshape(-1, 3)
        raise RuntimeError("The reweighted method did not reach the objective.")

    return run


def ceres(*_):
    """Compiles ceres_poses.cc, which reads the same files."""
    prefix, source = sys.prefix, pathlib.Path(__file__).with_name("ceres_poses.cc")
    paths = [f"-isystem{prefix}/include", f"-isystem{prefix}/include/eigen3", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    flags = ["-std=c++17", "-O3", "-DNDEBUG", "-DGLOG_USE_GLOG_EXPORT", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["g++", *flags, *paths, source, "-lceres", "-lglog", "-o", "ceres"], check=True)
    return lambda: (float(subprocess.check_output(["./ceres", *sys.argv[2:]])), [])


TASKS = {"reweighted": reweighted, "ceres": ceres}
