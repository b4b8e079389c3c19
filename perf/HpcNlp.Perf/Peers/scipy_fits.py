"""Times one of SciPy's fits: scipy_fits.py FIT FILE...  Each file holds an array of doubles. Prints the least seconds and the solution."""
import sys
import time

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.special import expit


def peak(start, t, y):
    def residuals(b):
        return b[0] * np.exp(-b[1] * t) + b[2] * np.exp(-0.5 * ((t - b[3]) / b[4]) ** 2) - y

    def jacobian(b):
        z = (t - b[3]) / b[4]
        decay, bell = np.exp(-b[1] * t), np.exp(-0.5 * z * z)
        shift = b[2] / b[4] * bell * z
        return np.column_stack([decay, -b[0] * t * decay, bell, shift, shift * z])

    return lambda: least_squares(residuals, start, jacobian, method="lm").x


def logistic(labels, *features):
    signed = np.column_stack(features) * labels[:, None]

    def loss(w):
        margins = signed @ w
        return np.logaddexp(0, -margins).sum(), -signed.T @ expit(-margins)

    def hessian(w):
        p = expit(signed @ w)
        weighted = signed * np.sqrt(p * (1 - p))[:, None]
        return weighted.T @ weighted

    return lambda: minimize(loss, np.zeros(len(features)), jac=True, hess=hessian, method="trust-exact").x


solve = {"peak": peak, "logistic": logistic}[sys.argv[1]](*map(np.fromfile, sys.argv[2:]))
times = []
while len(times) < 4 or sum(times) < 2:
    began = time.perf_counter()
    solution = solve()
    times.append(time.perf_counter() - began)
print(min(times), *solution)
