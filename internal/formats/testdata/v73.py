"""Write v73.mat with h5py, laid out as MATLAB lays out a v7.3 file."""

import h5py
import numpy as np
from numpy.typing import ArrayLike


def put(group: h5py.Group, name: str, rows: ArrayLike, matlab_class: str = "double", **options: object) -> None:
    """Store a variable; HDF5 sees its dimensions reversed."""
    dataset = group.create_dataset(name, data=np.transpose(rows), **options)
    dataset.attrs["MATLAB_class"] = np.bytes_(matlab_class)


counting = np.arange(-30, 47).reshape(11, 7)
with h5py.File("v73.mat", "w", userblock_size=512) as file:
    put(file, "plain", counting.astype(">f4"), "single")
    put(file, "filtered", counting.astype("<f8"), chunks=(3, 4), compression="gzip", shuffle=True, fletcher32=True)
    put(file, "lzf", counting, "int64", compression="lzf")
    put(file, "filled", counting, "int64", fillvalue=3)
    put(file, "complex", np.ones((1, 1), complex))
    put(file, "text", [[104, 105]], "char")

    partial = file.create_dataset("partial", (2, 2), "f8", chunks=(1, 1))
    partial.attrs["MATLAB_class"] = np.bytes_("double")
    partial[1, 1] = 5

    struct = file.create_group("s")
    struct.attrs["MATLAB_class"] = np.bytes_("struct")
    put(struct, "deep", counting.astype("i1"), "int8", chunks=(1, 1))  # enough chunks for a tree of two levels

    sparse = file.create_group("sparse")
    sparse.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(3))
    sparse.update(jc=np.array([0, 1, 3], "u8"), ir=np.array([1, 0, 2], "u8"), data=[8.0, 6.0, 9.0])

with open("v73.mat", "r+b") as raw:
    raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
