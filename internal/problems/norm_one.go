package problems

import "math"

// normOne tracks a Norm with p = 1. Along a coordinate N is piecewise affine,
// with a kink at −z_j/a_j for each entry a_j of the column.
type normOne struct {
	norm
	kinks []kink
}

// kink is a distance from η = 0 at which the slope of N rises by 2·weight.
type kink struct {
	at, weight float64
}

func (d *normOne) minimize(l *line) {
	d.load(l.i)
	if d.flat(l) {
		return
	}
	if d.kinks == nil {
		d.kinks = make([]kink, len(d.z))
	}
	// Kinks to the right fill the scratch from its front, those to the left from its back.
	right, left := 0, len(d.kinks)
	var slope, corner float64
	for k, a := range d.column.Value {
		z, weight := d.z[d.column.Row(k)], math.Abs(a)
		switch at := -z / a; {
		case a == 0:
		case at == 0:
			corner += weight
		case at > 0:
			slope -= weight
			if at < l.hi {
				d.kinks[right] = kink{at, weight}
				right++
			}
		default:
			slope += weight
			if at > l.lo {
				left--
				d.kinks[left] = kink{-at, weight}
			}
		}
	}
	d.scan(l, 1, d.kinks[:right], 0, l.hi, 0, corner+slope)
	d.scan(l, -1, d.kinks[left:], 0, -l.lo, 0, corner-slope)
}

// scan offers the pieces of η = direction·t for from ≤ t ≤ to. N changes by
// d0 + d1·t up to the first of the kinks, which lie in that range in any order.
//
// It is a quicksort that drops a range once the chord of N, which lies above N,
// cannot beat the best step. That is exact, and takes linear time on average.
func (d *normOne) scan(l *line, direction float64, kinks []kink, from, to, d0, d1 float64) {
	for from < to {
		slope := d1
		for _, k := range kinks {
			slope += 2 * k.weight * (to - k.at) / (to - from)
		}
		lo, hi := min(direction*from, direction*to), max(direction*from, direction*to)
		chord := d.affine(d0+(d1-slope)*from, direction*slope, lo, hi)
		if len(kinks) == 0 {
			l.offer(chord)
			return
		}
		if _, bound := l.best(chord); bound >= l.score {
			return
		}
		pivot := kinks[len(kinks)/2].at
		near, beyond, weight, moment := partition(kinks, pivot)
		d.scan(l, direction, near, from, pivot, d0, d1)
		kinks, from, d0, d1 = beyond, pivot, d0-2*moment, d1+2*weight
	}
}

// partition returns the kinks before and after the pivot, and the sums of
// weight and of weight·at over all but those after it.
func partition(kinks []kink, pivot float64) (before, after []kink, weight, moment float64) {
	low, high := 0, len(kinks)
	for i := 0; i < high; {
		k := kinks[i]
		if k.at > pivot {
			high--
			kinks[i], kinks[high] = kinks[high], k
			continue
		}
		weight, moment = weight+k.weight, moment+k.weight*k.at
		if k.at < pivot {
			kinks[i], kinks[low] = kinks[low], k
			low++
		}
		i++
	}
	return kinks[:low], kinks[high:], weight, moment
}

func (d *normOne) move(l *line, to float64) float64 {
	eta, change := to-l.x, 0.0
	for k, a := range d.column.Value {
		z := d.z[d.column.Row(k)]
		change += math.Abs(z+eta*a) - math.Abs(z)
	}
	d.n += change
	d.image.move(eta)
	return d.g()
}
