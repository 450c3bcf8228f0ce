package harness

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Data returns the path of a public data file, such as "text/20Newsgroups.mat".
func Data(name string) (string, error) {
	folder := os.Getenv("FRACOPT_TEST_DATA")
	if folder == "" {
		return "", errors.New("set FRACOPT_TEST_DATA to the folder of public data; see CONTRIBUTING.md")
	}
	return filepath.Join(folder, filepath.FromSlash(name)), nil
}

// Load reads one array of a public data file; an empty variable means its only one.
func Load(name, variable string) (matrix.Matrix, error) {
	path, err := Data(name)
	if err != nil {
		return nil, err
	}
	file, err := formats.Open(context.Background(), path, formats.Options{})
	if err != nil {
		return nil, err
	}
	i, err := file.Pick(variable)
	if err != nil {
		return nil, err
	}
	return file.Arrays[i].Matrix, nil
}

// Gaussian returns a matrix of N(0, 1) entries.
func Gaussian(random *rand.Rand, rows, cols int) *matrix.Dense {
	d := matrix.NewDense(rows, cols)
	for i := range d.Data {
		d.Data[i] = random.NormFloat64()
	}
	return d
}
