"""scikit-learn's side of the sparse-recovery benchmark, and its plot."""

import itertools
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from sklearn.linear_model import Lasso, lars_path, orthogonal_mp

Array = NDArray[np.float64]

warnings.simplefilter("ignore")  # the peers warn whenever they fail to recover a signal


def refit(g: Array, y: Array, support: Any) -> dict[str, Any]:
    x = np.zeros(g.shape[1])
    x[support] = np.linalg.lstsq(g[:, support], y, rcond=None)[0]
    return {"x": x, "rss": float(np.sum((y - g @ x) ** 2))}


def select(method: str, g: Array, y: Array, k: int, intercept: bool) -> dict[str, Any]:
    """Runs a method on standardised columns, and refits on the k that it weights most."""
    if intercept:
        g, y = g - g.mean(axis=0), y - y.mean()
    a = g / np.linalg.norm(g, axis=0)
    if method == "omp":
        x = orthogonal_mp(a, y, n_nonzero_coefs=k)
    else:
        # Basis pursuit is the end of the Lasso's exact path. A large y keeps lars_path from stopping short.
        path = lars_path(a, y * (1e6 / np.linalg.norm(y)), method="lasso", max_iter=2000)[2].T
        x = path[-1]
        if method == "lasso":
            # The Lasso gets the penalty, of all on its path, whose k largest entries fit best.
            supports = {tuple(sorted(np.argsort(-abs(x))[:k])) for x in path if np.count_nonzero(x) >= k}
            fits = [refit(g, y, list(support)) for support in supports or [np.flatnonzero(x)]]
            return min(fits, key=lambda fit: fit["rss"])
    return refit(g, y, np.argsort(-abs(x))[:k])


def exhaustive(g: Array, y: Array, k: int) -> Any:
    g, y = g - g.mean(axis=0), y - y.mean()
    return min(itertools.combinations(range(g.shape[1]), k), key=lambda s: refit(g, y, list(s))["rss"])


def omp_residual(g: Array, y: Array, k: int) -> float:
    x = orthogonal_mp(g, y, n_nonzero_coefs=k, precompute=False)
    return float(np.linalg.norm(y - g @ x))


def lasso_fit(g: Array, y: Array, penalty: float) -> None:
    Lasso(alpha=penalty / len(y), fit_intercept=False, copy_X=False).fit(g, y, check_input=False)


def plot(path: str, methods: list[str], panels: list[dict[str, Any]]) -> None:
    matplotlib.rcParams.update({"svg.hashsalt": "fracopt", "svg.fonttype": "none", "font.size": 10})
    figure = Figure(figsize=(10, 3.3), layout="constrained")
    styles = [("#0b5cad", "o-"), ("#d55e00", "s--"), ("#009e73", "^-.")]
    for axes, panel in zip(figure.subplots(1, len(panels), sharey=True), panels, strict=True):
        for i, (colour, style) in enumerate(styles):
            percents = [row[i] for row in panel["Percents"]]
            axes.plot(panel["Sizes"], percents, style, color=colour, label=methods[i], markersize=4)
        axes.set(title=panel["Title"], xlabel="non-zeros", ylim=(-4, 104))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("signals recovered (%)")
    figure.axes[0].legend(frameon=False, loc="lower left", fontsize=9)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
