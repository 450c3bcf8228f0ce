package httpapi

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/wire"
)

var solutionTypes = map[string]string{
	"npy": "application/octet-stream",
	"csv": "text/csv; charset=utf-8",
	"mtx": "text/plain; charset=utf-8",
}

// getSolution sends a part of a job's result as a file.
func (a *API) getSolution(w http.ResponseWriter, r *http.Request) error {
	values, err := query(r, "format", "part")
	format, errFormat := oneOf(values, "format", "npy", "csv", "mtx")
	part, errPart := oneOf(values, "part", "x", "refit", "components")
	if err := cmp.Or(err, errFormat, errPart); err != nil {
		return err
	}
	format, part = cmp.Or(format, "npy"), cmp.Or(part, "x")

	job, err := a.Jobs.Get(r.Context(), owner(r), jobID(r))
	if err != nil {
		return err
	}
	if job.Result == nil {
		return noResult("the job is %s and has no result", job.Status)
	}
	solution, err := wire.DecodeSolution(job.Result)
	if err != nil {
		return err
	}
	file := solutionFile{part: part, rowNames: solution.ColumnNames}
	switch {
	case part == "x":
		file.add("x", solution.X)
	case part == "refit" && solution.Refit != nil:
		file.add("coefficient", solution.Refit.Coefficients)
	case part == "components" && solution.Components != nil:
		for i, c := range solution.Components {
			file.add("component_"+strconv.Itoa(i), c.Vector)
		}
	default:
		return noResult("the result of this %s job has no %s", job.Problem, part)
	}
	w.Header().Set("Content-Type", solutionTypes[format])
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s.%s"`, job.ID, part, format))
	return file.write(w, format)
}

func noResult(format string, args ...any) error {
	return wire.NewProblem(http.StatusConflict, "no_result", fmt.Sprintf(format, args...))
}

// solutionFile is vectors of one length, side by side.
type solutionFile struct {
	part             string
	header, rowNames []string
	columns          matrix.Dense
}

func (f *solutionFile) add(name string, vector []float64) {
	f.header = append(f.header, name)
	f.columns = matrix.Dense{Rows: len(vector), Cols: len(f.header), Data: append(f.columns.Data, vector...)}
}

func (f *solutionFile) write(w io.Writer, format string) error {
	switch {
	case format == "mtx":
		return formats.WriteMTX(w, &f.columns)
	case format == "csv" && len(f.rowNames) == f.columns.Rows:
		return formats.WriteCSV(w, &f.columns, append([]string{"name"}, f.header...), f.rowNames)
	case format == "csv":
		return formats.WriteCSV(w, &f.columns, f.header, nil)
	case f.part == "components":
		return formats.WriteNPY(w, &f.columns)
	}
	return formats.WriteNPYVector(w, f.columns.Data)
}
