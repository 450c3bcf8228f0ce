package mat

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/fracopt/fracopt/internal/formats/internal/hdf5"
	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/matrix"
)

// A file of version 7.3 is HDF5 after a header of this length.
const v73HeaderSize = 512

const saveAsV7 = "uses a part of HDF5 that is not read here; save it again with save(file, '-v7')"

var numericClasses = []string{"double", "single", "logical", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"}

func readV73(l *load.Load, file *io.SectionReader) error {
	root, err := hdf5.Open(l, file, v73HeaderSize)
	if err == nil {
		err = readMembers(l, root, "", 0)
	}
	if errors.Is(err, hdf5.ErrUnsupported) {
		return load.Fail("the v7.3 file %s", saveAsV7)
	}
	return err
}

func readMembers(l *load.Load, group *hdf5.Object, prefix string, depth int) error {
	return group.Members(func(name string, open func() (*hdf5.Object, error)) error {
		if name == "#refs#" || name == "#subsystem#" { // the contents of cells and objects
			return nil
		}
		var a matrix.Matrix
		o, err := open()
		if err == nil {
			a, err = readObject(l, o, prefix+name, depth)
		}
		if errors.Is(err, hdf5.ErrUnsupported) {
			err = load.Refuse("the variable %s", saveAsV7)
		}
		return l.Add(load.Array{Name: prefix + name, Matrix: a}, err)
	})
}

func readObject(l *load.Load, o *hdf5.Object, name string, depth int) (matrix.Matrix, error) {
	class := string(bytes.TrimRight(o.Attributes["MATLAB_class"], "\x00"))
	switch {
	case class == "struct" && o.IsGroup() && depth < maxDepth:
		if err := readMembers(l, o, name+".", depth+1); err != nil {
			return nil, err
		}
		return nil, fieldsOf(name)
	case class == "" && depth == 0:
		return nil, hdf5.ErrUnsupported
	case class == "": // a field of an array of structs
		return nil, notNumbers("struct")
	case !slices.Contains(numericClasses, class):
		return nil, notNumbers(class)
	case o.IsGroup():
		return readV73Sparse(l, o)
	case integer(o.Attributes["MATLAB_empty"]) != 0:
		return nil, load.Aside("the array is empty")
	case o.IsCompound():
		return nil, load.Complex()
	}
	dims, err := o.Dims()
	if err != nil {
		return nil, err
	}
	slices.Reverse(dims) // so HDF5's order of entries is MATLAB's, by columns
	rows, cols, err := l.Shape(dims...)
	if err != nil {
		return nil, err
	}
	var d *matrix.Dense
	err = o.Read(func(int64) (data []float64, err error) {
		d, err = l.Dense(rows, cols)
		return d.Data, err
	})
	return d, err
}

func integer(attribute []byte) int64 {
	var raw [8]byte
	copy(raw[:], attribute)
	return int64(binary.LittleEndian.Uint64(raw[:]))
}

// readV73Sparse reads a group of CSC parts. A matrix of zeros has "jc" alone.
func readV73Sparse(l *load.Load, group *hdf5.Object) (matrix.Matrix, error) {
	parts := map[string][]float64{}
	err := group.Members(func(name string, open func() (*hdf5.Object, error)) error {
		o, err := open()
		switch {
		case err != nil:
			return err
		case o.IsCompound():
			return load.Complex()
		case name != "jc" && name != "ir" && name != "data":
			return hdf5.ErrUnsupported
		}
		return o.Read(func(count int64) (_ []float64, err error) {
			parts[name], err = load.Make[float64](l, count)
			return parts[name], err
		})
	})
	if err != nil {
		return nil, err
	}
	if group.Attributes["MATLAB_sparse"] == nil {
		return nil, hdf5.ErrUnsupported
	}
	rows, cols, err := l.Shape(integer(group.Attributes["MATLAB_sparse"]), int64(len(parts["jc"])-1))
	if err != nil {
		return nil, err
	}
	start, err := whole[int64](l, parts["jc"])
	if err != nil {
		return nil, err
	}
	index, err := whole[int32](l, parts["ir"])
	if err != nil {
		return nil, err
	}
	return l.Compressed(rows, cols, false, start, index, parts["data"])
}

// whole converts positions, and frees them.
func whole[T int32 | int64](l *load.Load, values []float64) ([]T, error) {
	defer load.Free(l, values)
	positions, err := load.Make[T](l, int64(len(values)))
	if err != nil {
		return nil, err
	}
	return positions, load.ToIntegers(positions, values)
}
