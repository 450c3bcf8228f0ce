package problems

import "math"

// normAny tracks a Norm with any p. Along a coordinate, each value of N takes
// one pass over the column's entries.
type normAny struct {
	norm
	// rest is the norm of the rows that the column leaves alone, and base is N
	// as change computes it.
	rest, base float64
	entries    []float64
}

func (d *normAny) read(i int) {
	d.load(i)
	d.rest, d.base = 0, 0
	if len(d.column.Value) < len(d.z) && d.n > 0 {
		if share := power(d.change(0)/d.n, d.p); share < 0.9 {
			d.rest = d.n * root(1-share, d.p)
		} else {
			// The difference would cancel.
			d.entries = append(d.entries[:0], d.z...)
			for _, row := range d.column.Index {
				d.entries[row] = 0
			}
			d.rest = lpNorm(d.entries, d.p)
		}
	}
	d.base = d.change(0)
}

// change implements section.
func (d *normAny) change(eta float64) float64 {
	if d.entries == nil {
		d.entries = make([]float64, len(d.z)+1)
	}
	entries := d.entries[:len(d.column.Value)+1]
	for k, a := range d.column.Value {
		entries[k] = d.z[d.column.Row(k)] + eta*a
	}
	entries[len(entries)-1] = d.rest
	return lpNorm(entries, d.p) - d.base
}

func (d *normAny) slope(l *line) float64 {
	d.read(l.i)
	return d.norm.slope(l)
}

func (d *normAny) minimize(l *line) {
	d.read(l.i)
	if !d.flat(l) {
		d.branchAndBound(l, d, lpNorm(d.column.Value, d.p))
	}
}

func (d *normAny) move(l *line, to float64) float64 {
	d.n = math.Max(0, d.base+d.change(to-l.x))
	d.image.move(to - l.x)
	return d.g()
}
