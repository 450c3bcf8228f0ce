"""Calls the functions of the script in argv[1], as peer.go asks on standard input."""

import json
import sys
import time
from typing import Any

import numpy as np
import scipy
import scipy.sparse
import sklearn
import threadpoolctl

kept: list[Any] = []


def keep(argument: Any) -> int:
    kept.append(argument)
    return len(kept) - 1


def versions() -> str:
    blas = next(pool for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas")
    return (
        f"NumPy {np.__version__}, SciPy {scipy.__version__}, scikit-learn {sklearn.__version__}, "
        f"{blas['internal_api']} {blas['version']} ({blas.get('architecture')} kernel)"
    )


def read_array(dtype: type, shape: list[int]) -> Any:
    array: Any = np.empty(int(np.prod(shape)), dtype)
    sys.stdin.buffer.readinto(array)  # type: ignore[attr-defined]
    return array.reshape(shape, order="F")


def read_argument(described: dict[str, Any]) -> Any:
    ((kind, detail),) = described.items()
    if kind == "kept":
        return kept[detail]
    if kind == "dense":
        return read_array(np.float64, detail)
    if kind == "sparse":
        start = read_array(np.int64, [detail[1] + 1])
        index = read_array(np.int32, [start[-1]])
        value = read_array(np.float64, [start[-1]])
        return scipy.sparse.csc_matrix((value, index, start), shape=detail)
    return detail


def serve(script: str) -> None:
    replies, sys.stdout = sys.stdout, sys.stderr
    functions: dict[str, Any] = {"__name__": "peer", "_keep": keep, "_versions": versions}
    exec(compile(script, "peer.py", "exec"), functions)
    while line := sys.stdin.buffer.readline():
        request = json.loads(line)
        arguments = [read_argument(described) for described in request["arguments"]]
        clock = time.thread_time if request["cpu"] else time.perf_counter
        start = clock()
        value = functions[request["function"]](*arguments)
        seconds = clock() - start
        reply = {"seconds": seconds, "value": value if request["wanted"] else None}
        print(json.dumps(reply, default=lambda array: array.tolist()), file=replies, flush=True)


serve(sys.argv[1])
