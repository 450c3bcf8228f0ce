"""Writes the example requests beside this file. Needs NumPy and scikit-learn."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.datasets import load_diabetes

Request = dict[str, Any]


def named(data: Any, names: list[str]) -> Request:
    return {"column_names": names, "data": data.tolist()}


def compressed_sensing(rng: np.random.Generator) -> Request:
    matrix = rng.standard_normal((48, 128)).round(2)
    signal = np.zeros(128)
    signal[rng.choice(128, 10, replace=False)] = (rng.choice([-1, 1], 10) * rng.uniform(0.5, 3, 10)).round(1)
    observations = (matrix @ signal).round(3)  # Exact: the factors have three decimals between them.
    problem = {"type": "sparse_recovery", "k": 10, "observations": observations.tolist(), "matrix": matrix.tolist()}
    return {"name": "Compressed sensing", "problem": problem}


def diabetes(_: np.random.Generator) -> Request:
    study = load_diabetes(scaled=False)
    names = ["age", "sex", "bmi", "blood_pressure", "cholesterol", "ldl", "hdl", "cholesterol_per_hdl"]
    names += ["log_triglycerides", "glucose", "progression"]
    problem = {
        "type": "sparse_recovery",
        "k": 5,
        "intercept": True,
        "standardize": True,
        "observations": {"column": "progression"},
        "matrix": named(np.column_stack([study.data, study.target]), names),
    }
    return {"name": "Feature selection", "problem": problem}


def ica(rng: np.random.Generator) -> Request:
    t = np.arange(800)
    pulses = np.exp(-(((t % 80 - 40) / 2.5) ** 2))
    bursts = np.sin(0.7 * t) * np.exp(-(((t % 270 - 130) / 28) ** 2))
    sources = np.column_stack([pulses, bursts, rng.laplace(size=t.size)])
    mixing = np.array([[1.0, 0.6, 0.7], [0.5, 1.0, -0.6], [-0.7, 0.4, 1.0]])
    channels = ((sources / sources.std(axis=0)) @ mixing.T).round(3)
    matrix = named(channels, ["left", "centre", "right"])
    problem = {"type": "lp_eigen", "p": 4, "components": 3, "whiten": True, "matrix": matrix}
    return {"name": "Independent components", "problem": problem}


def l1_pca(rng: np.random.Generator) -> Request:
    inliers = np.outer(2 * rng.standard_normal(120), [0.6, 0.8]) + 0.25 * rng.standard_normal((120, 2))
    outliers = np.array([15.0, -6.0]) + 0.6 * rng.standard_normal((3, 2))
    matrix = named(np.vstack([inliers, outliers]).round(2), ["u", "v"])
    return {"name": "Robust PCA", "problem": {"type": "lp_eigen", "p": 1, "matrix": matrix}}


def total_least_squares(rng: np.random.Generator) -> Request:
    matrix = rng.standard_normal((60, 20))
    observations = matrix @ np.sin(np.linspace(0, 2 * np.pi, 20))
    differences = np.diff(np.eye(20), axis=0)
    numerator = {
        "least_squares": {
            "matrix": (matrix + 0.2 * rng.standard_normal(matrix.shape)).round(2).tolist(),
            "observations": (observations + 0.2 * rng.standard_normal(60)).round(2).tolist(),
        },
        "quadratic": (4 * differences.T @ differences).tolist(),
    }
    denominator = {"type": "norm", "p": 2, "power": 2, "constant": 1}
    problem = {"type": "fractional", "denominator": denominator, "numerator": numerator}
    return {"name": "Total least squares", "problem": problem}


def power_allocation(rng: np.random.Generator) -> Request:
    problem = {
        "type": "fractional",
        "numerator": {"linear": [2.5] * 16, "constant": 4},
        "denominator": {"type": "log_sum", "gains": (0.1 + rng.exponential(4, 16)).round(2).tolist()},
        "lower": 0,
        "upper": 1,
    }
    return {"name": "Power allocation", "problem": problem}


def linear_fractional(_: np.random.Generator) -> Request:
    problem = {
        "type": "fractional",
        "numerator": {"linear": [4, 6, 9], "constant": 120},
        "denominator": {"type": "affine", "linear": [7, 11, 13], "constant": 10},
        "lower": 0,
        "constraints": {"a_ub": [[1, 2, 3], [2, 3, 1], [1, 1, 1]], "b_ub": [60, 70, 32]},
    }
    return {"name": "Cost per revenue", "problem": problem}


def one_dimensional(_: np.random.Generator) -> Request:
    problem = {
        "type": "fractional",
        "numerator": {"quadratic": [[1]], "linear": [4], "constant": 4},
        "denominator": {"type": "norm", "matrix": [[3]], "offset": [2], "p": 1, "constant": 1},
    }
    return {"name": "Escaping a critical point", "problem": problem, "solver": {"init": [0]}}


def main() -> None:
    for make in (
        compressed_sensing,
        diabetes,
        ica,
        l1_pca,
        total_least_squares,
        power_allocation,
        linear_fractional,
        one_dimensional,
    ):
        text = json.dumps(make(np.random.default_rng(0)), indent=2)
        text = re.sub(r"\[[^\[\]{}]*\]", lambda row: json.dumps(json.loads(row[0])), text)  # One row a line.
        text = re.sub(r"(\d)\.0\b", r"\1", text)
        Path(__file__).with_name(make.__name__.replace("_", "-") + ".json").write_text(text + "\n")


if __name__ == "__main__":
    main()
