"""Writes the benchmark's files, and reads them with SciPy, scikit-learn and NumPy."""

import numpy as np
import scipy.io
import scipy.sparse
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

COLUMNS = 500
SPARSE_COLUMNS = 20_000


def write(path: str, kind: str, entries: int) -> float:
    """Write so many Gaussian entries in rows of 500, and return the sum of their squares."""
    random = np.random.default_rng(1)
    dense = random.standard_normal((entries // COLUMNS, COLUMNS))
    if kind == "short csv":
        dense = dense.round(4)
    stride = SPARSE_COLUMNS // COLUMNS
    columns = (stride * np.arange(COLUMNS) + random.integers(stride, size=dense.shape)).ravel()
    sparse = scipy.sparse.csr_matrix((dense.ravel(), columns, np.arange(0, entries + 1, COLUMNS)))
    with open(path, "wb") as file:
        if kind == "mtx":
            scipy.io.mmwrite(file, sparse, precision=17)
        elif kind == "libsvm":
            dump_svmlight_file(sparse, np.ones(len(dense)), file, zero_based=False)
        elif kind == "mat":
            scipy.io.savemat(file, {"A": sparse}, do_compression=True)
        elif kind == "npy":
            np.save(file, dense)
        else:
            np.savetxt(file, dense, delimiter=",", fmt="%.4f" if kind == "short csv" else "%.17g")
    return float(np.sum(dense**2))


def read(path: str, kind: str) -> None:
    """Read a file into the library's own layout; .npy is also put in column order."""
    if kind == "mtx":
        scipy.io.mmread(path)
    elif kind == "libsvm":
        load_svmlight_file(path)
    elif kind == "mat":
        scipy.io.loadmat(path)
    elif kind == "npy":
        np.asfortranarray(np.load(path))
    else:
        np.loadtxt(path, delimiter=",")
