package matrix

// Dense stores every entry, column after column: entry (i, j) is Data[j*Rows+i].
type Dense struct {
	Rows, Cols int
	Data       []float64
}

// NewDense returns a matrix of zeros, for its builder to fill.
func NewDense(rows, cols int) *Dense {
	data := make([]float64, rows*cols)
	adviseHugePages(data)
	return &Dense{rows, cols, data}
}

// FromRows copies rows of equal length into a Dense.
func FromRows(rows [][]float64) *Dense {
	d := NewDense(len(rows), len(rows[0]))
	for i, row := range rows {
		for j, v := range row {
			d.Data[j*d.Rows+i] = v
		}
	}
	return d
}

// Dims implements Matrix.
func (d *Dense) Dims() (rows, cols int) { return d.Rows, d.Cols }

// Stored implements Matrix.
func (d *Dense) Stored() int { return len(d.Data) }

// Column implements Matrix.
func (d *Dense) Column(j int) Column { return Column{Value: d.Col(j)} }

// Col returns the entries of column j.
func (d *Dense) Col(j int) []float64 { return d.Data[j*d.Rows : (j+1)*d.Rows : (j+1)*d.Rows] }
