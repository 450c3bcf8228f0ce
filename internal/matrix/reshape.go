package matrix

// sparseBelow is the share of non-zeros under which CSC is the faster form.
const sparseBelow = 0.15

// NonZeros counts the entries that are not zero.
func NonZeros(a Matrix) int {
	_, cols := a.Dims()
	count := 0
	for j := range cols {
		for _, v := range a.Column(j).Value {
			if v != 0 {
				count++
			}
		}
	}
	return count
}

// Compact returns a dense matrix that is mostly zeros as a CSC, and any other as it is.
func Compact(a Matrix) Matrix {
	d, ok := a.(*Dense)
	if !ok {
		return a
	}
	count := NonZeros(d)
	if float64(count) >= sparseBelow*float64(len(d.Data)) {
		return d
	}
	s := &CSC{d.Rows, d.Cols, make([]int64, d.Cols+1), make([]int32, 0, count), make([]float64, 0, count)}
	for j := range d.Cols {
		for i, v := range d.Col(j) {
			if v != 0 {
				s.Index, s.Value = append(s.Index, int32(i)), append(s.Value, v)
			}
		}
		s.Start[j+1] = int64(len(s.Value))
	}
	return s
}

// Transpose returns a copy of aᵀ: a Corrected if a is one, a Dense if a stores
// every entry, else a CSC.
func Transpose(a Matrix) Matrix {
	if c, ok := a.(*Corrected); ok {
		return &Corrected{Transpose(c.Base), c.V, c.U}
	}
	rows, cols := a.Dims()
	if a.Stored() == rows*cols {
		return transposeDense(a)
	}
	start := make([]int64, rows+2)
	for j := range cols {
		c := a.Column(j)
		for k := range c.Value {
			start[c.Row(k)+2]++
		}
	}
	for i := range rows {
		start[i+2] += start[i+1]
	}
	t := &CSC{cols, rows, start[:rows+1], make([]int32, start[rows+1]), make([]float64, start[rows+1])}
	for j := range cols {
		c := a.Column(j)
		for k, v := range c.Value {
			at := &start[c.Row(k)+1]
			t.Index[*at], t.Value[*at] = int32(j), v
			*at++
		}
	}
	return t
}

// transposeDense moves four columns at a time, so that its writes share cache lines.
func transposeDense(a Matrix) *Dense {
	rows, cols := a.Dims()
	t := NewDense(cols, rows)
	j := 0
	for ; j+4 <= cols; j += 4 {
		c := fourColumns(a, j, cols, 0, rows)
		for i := range rows {
			*(*[4]float64)(t.Data[i*cols+j:]) = [4]float64{c[0][i], c[1][i], c[2][i], c[3][i]}
		}
	}
	for ; j < cols; j++ {
		for i, v := range a.Column(j).Value {
			t.Data[i*cols+j] = v
		}
	}
	return t
}

// Select returns a view of the given columns of a, in the given order.
func Select(a Matrix, columns []int) Matrix {
	if c, ok := a.(*Corrected); ok {
		return c.selectColumns(columns)
	}
	s := &selection{base: a, columns: columns}
	for _, j := range columns {
		s.stored += len(a.Column(j).Value)
	}
	return s
}

type selection struct {
	base    Matrix
	columns []int
	stored  int
}

func (s *selection) Dims() (rows, cols int) {
	rows, _ = s.base.Dims()
	return rows, len(s.columns)
}
func (s *selection) Stored() int         { return s.stored }
func (s *selection) Column(j int) Column { return s.base.Column(s.columns[j]) }

// Vector copies a matrix of one row or one column. For any other shape ok is false.
func Vector(a Matrix) (v []float64, ok bool) {
	rows, cols := a.Dims()
	if rows != 1 && cols != 1 {
		return nil, false
	}
	v = make([]float64, rows*cols)
	for j := range cols {
		a.Column(j).AddTo(1, v[j*rows:(j+1)*rows])
	}
	return v, true
}
