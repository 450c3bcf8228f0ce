"""FastICA, and the measures by which both it and fracopt are judged."""

from typing import Any

import numpy as np
from sklearn.decomposition import FastICA


def fastica(x: Any, algorithm: str, contrast: str, seed: int) -> Any:
    ica = FastICA(algorithm=algorithm, fun=contrast, tol=1e-6, whiten="unit-variance", random_state=seed)
    return ica.fit(x).components_


def describe(x: Any, unmixing: list[list[float]]) -> dict[str, float]:
    sources = (x - x.mean(axis=0)) @ np.array(unmixing).T
    kurtosis = (sources**4).mean(axis=0) / (sources**2).mean(axis=0) ** 2
    correlation = np.corrcoef(sources.T) - np.eye(len(unmixing))
    return {"first": kurtosis[0], "mean": kurtosis.mean(), "correlation": np.abs(correlation).max()}


def amari(unmixing: list[list[float]], mixing: Any) -> float:
    """Return how far unmixing @ mixing is from a scaled permutation, from 0 to 1."""
    p = np.abs(np.array(unmixing) @ mixing)
    excess = sum((p.sum(axis=axis) / p.max(axis=axis) - 1).sum() for axis in (0, 1))
    return float(excess / (2 * len(p) * (len(p) - 1)))
