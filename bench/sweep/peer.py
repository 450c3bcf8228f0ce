"""The peers of one sweep, and of the dense building blocks."""

import warnings
from typing import Any

import numpy as np
import scipy.linalg
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path

warnings.simplefilter("ignore", ConvergenceWarning)


def lasso(g: Any, y: Any, gamma: float, epochs: int) -> float:
    """Run so many cyclic epochs on ½‖Gx − y‖² + γ‖x‖₁, and return the share of non-zeros."""
    _, x, _ = lasso_path(g, y, alphas=[gamma / len(y)], precompute=False, max_iter=epochs, tol=0, check_input=False)
    return np.count_nonzero(x) / x.size


def gradients(g: Any, r: Any, times: int) -> None:
    for _ in range(times):
        np.dot(g.T, r)


def transposed_product(a: Any, b: Any) -> Any:
    return a.T @ b


def product(a: Any, b: Any) -> Any:
    return a @ b


def gram(a: Any) -> Any:
    return a.T @ a


def cholesky(a: Any) -> Any:
    return scipy.linalg.cholesky(a, lower=True, check_finite=False)
