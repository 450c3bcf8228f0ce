"""A fracopt client: NumPy in, NumPy out, with a progress line. Copy it, or run it for a demonstration.

It reads FRACOPT_URL and, if the server has keys, FRACOPT_API_KEY.
"""

import io
import json
import os
import sys
from http.client import HTTPResponse
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import numpy as np

URL = os.environ.get("FRACOPT_URL", "http://127.0.0.1:8080")
KEY = os.environ.get("FRACOPT_API_KEY")


def call(path: str, body: bytes | None = None) -> HTTPResponse:
    request = Request(URL + path, body, {"Authorization": f"Bearer {KEY}"} if KEY else {})
    try:
        response: HTTPResponse = urlopen(request)
    except HTTPError as error:
        raise RuntimeError(json.load(error)["detail"]) from None
    return response


def encode(value: Any) -> Any:
    """Uploads a matrix as .npy, which is exact and compact. A vector or a number goes inline."""
    if value.ndim < 2:
        return value.tolist()
    file = io.BytesIO()
    np.save(file, value)
    with call("/datasets", file.getvalue()) as response:
        return {"dataset": json.load(response)["id"]}


def decode(fields: dict[str, Any]) -> dict[str, Any]:
    vectors = ("x", "support", "coefficients", "vector")
    return {name: np.array(value) if name in vectors else value for name, value in fields.items()}


def follow(job_id: str) -> dict[str, Any]:
    """Shows a job's progress and returns the ended job."""
    while True:  # A server that restarts ends the stream early.
        with call(f"/jobs/{job_id}/events") as stream:
            event = ""
            for line in stream:
                field, _, value = line.decode().rstrip().partition(": ")
                if field == "event":
                    event = value
                elif field == "data" and event == "iteration":
                    point = json.loads(value)
                    progress = f"iteration {point['iteration']}: objective {point.get('objective')}"
                    print(f"\r{progress:60}", end="", file=sys.stderr, flush=True)
                elif field == "data" and event == "done":
                    print(file=sys.stderr)
                    return dict(json.loads(value, object_hook=decode))


def solve(problem: dict[str, Any], **solver: Any) -> dict[str, Any]:
    """Solves a problem whose matrices and vectors may be NumPy arrays, and returns the result."""
    with call("/jobs", json.dumps({"problem": problem, "solver": solver}, default=encode).encode()) as response:
        job = follow(json.load(response)["id"])
    if "result" not in job:
        raise RuntimeError(job["error"]["detail"] if "error" in job else f"the job was {job['status']}")
    for warning in job["result"]["warnings"]:
        print("warning:", warning["message"], file=sys.stderr)
    return dict(job["result"])


if __name__ == "__main__":
    matrix = np.random.default_rng(0).standard_normal((60, 200))
    signal = np.zeros(200)
    signal[[7, 42, 150]] = [1.5, -2.0, 0.5]
    result = solve({"type": "sparse_recovery", "matrix": matrix, "observations": matrix @ signal, "k": 3})
    print("support:", result["support"])
    print("coefficients:", result["refit"]["coefficients"][result["support"]].round(6))
