"""Reads the matrix of a JSON request as a Python service would."""

import json

import numpy as np


def read(body: str) -> None:
    """Turn the request's nested arrays into a NumPy array."""
    np.array(json.loads(body)["problem"]["matrix"], dtype=np.float64)
