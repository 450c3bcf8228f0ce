package problems

import "math"

// ranking follows the k largest magnitudes of a changing vector, in O(log n) a
// change, and at no cost for one far below them. Of equal magnitudes, the lower
// index ranks higher.
type ranking struct {
	k int
	x []float64
	// top holds the k largest, or every non-zero if there are fewer, with the
	// least at its root. rest holds the other non-zeros from cutoff up, with
	// the greatest at its root.
	top, rest heap
	sum       float64 // of top
	// cutoff is margin times the (k+1)-th magnitude at the last rebuild or recount.
	// If that magnitude falls below it, the heaps are rebuilt with a wider margin.
	cutoff, margin float64
}

type entry struct {
	key   float64 // the magnitude, negated in top so that both are max-heaps
	index int32
}

// heap is a binary max-heap that knows where each index is.
type heap struct {
	entries []entry
	// slot is shared by both heaps: sign·(position+1), or 0 for an entry in neither.
	slot []int32
	sign int32
}

func newRanking(n, k int) ranking {
	slot := make([]int32, n)
	return ranking{k: k, top: heap{make([]entry, 0, k), slot, -1}, rest: heap{make([]entry, 0, n), slot, 1}}
}

// reset ranks x, and keeps it: each later change to x must be followed by update.
func (r *ranking) reset(x []float64) {
	r.x, r.margin = x, 0.75
	r.rebuild()
}

func (r *ranking) rebuild() {
	clear(r.top.slot)
	r.top.entries, r.rest.entries, r.sum, r.cutoff = r.top.entries[:0], r.rest.entries[:0], 0, 0
	for i, v := range r.x {
		if size := math.Abs(v); size > r.cutoff {
			r.set(i, size)
			r.cutoff = r.margin * r.runnerUp()
		}
	}
}

// runnerUp returns the (k+1)-th largest magnitude.
func (r *ranking) runnerUp() float64 {
	if len(r.rest.entries) == 0 {
		return 0
	}
	return r.rest.entries[0].key
}

// recount restarts the running sum, and lets the cutoff follow an x that has grown.
func (r *ranking) recount() float64 {
	r.sum, r.cutoff = 0, max(r.cutoff, r.margin*r.runnerUp())
	for _, e := range r.top.entries {
		r.sum -= e.key
	}
	return r.sum
}

// leads reports whether entry i is a non-zero among the k largest.
func (r *ranking) leads(i int) bool { return r.top.slot[i] < 0 }

// rival returns the k-th largest magnitude among the entries other than i.
func (r *ranking) rival(i int) float64 {
	if len(r.top.entries) < r.k {
		return 0
	}
	if !r.leads(i) {
		return -r.top.entries[0].key
	}
	return r.runnerUp()
}

// concerns reports whether update has anything to do.
func (r *ranking) concerns(i int, size float64) bool { return size > r.cutoff || r.top.slot[i] != 0 }

// update gives entry i its new magnitude.
func (r *ranking) update(i int, size float64) {
	if r.set(i, size); r.cutoff > 0 && r.runnerUp() <= r.cutoff {
		r.margin *= r.margin
		r.rebuild()
	}
}

func (r *ranking) set(i int, size float64) {
	top, rest, e := &r.top, &r.rest, entry{size, int32(i)}
	switch slot := int(top.slot[i]); {
	case slot < 0:
		r.sum += size + top.entries[-slot-1].key
		top.change(-slot-1, e.flipped())
	case slot > 0 && size > r.cutoff:
		rest.change(slot-1, e)
	case slot > 0:
		rest.change(slot-1, entry{})
	case size > r.cutoff:
		rest.push(e)
	}
	if len(rest.entries) == 0 {
		return
	}
	best := rest.entries[0]
	if len(top.entries) < r.k {
		r.sum += best.key
		rest.change(0, entry{})
		top.push(best.flipped())
	} else if least := top.entries[0].flipped(); rest.above(best, least) {
		r.sum += best.key - least.key
		rest.place(0, least)
		top.place(0, best.flipped())
	}
}

func (e entry) flipped() entry { return entry{-e.key, e.index} }

func (h *heap) above(a, b entry) bool {
	return a.key > b.key || (a.key == b.key && h.sign*a.index < h.sign*b.index)
}

func (h *heap) push(e entry) {
	h.entries = append(h.entries, e)
	h.place(len(h.entries)-1, e)
}

// change replaces the entry at a position, or removes it if e is zero.
func (h *heap) change(at int, e entry) {
	if e.key == 0 {
		last := len(h.entries) - 1
		h.slot[h.entries[at].index] = 0
		e, h.entries = h.entries[last], h.entries[:last]
		if at == last {
			return
		}
	}
	h.place(at, e)
}

// place puts e into the hole at a position, and sifts it up or down.
func (h *heap) place(at int, e entry) {
	for at > 0 && h.above(e, h.entries[(at-1)/2]) {
		h.put(at, h.entries[(at-1)/2])
		at = (at - 1) / 2
	}
	for child := 2*at + 1; child < len(h.entries); child = 2*at + 1 {
		if child+1 < len(h.entries) && h.above(h.entries[child+1], h.entries[child]) {
			child++
		}
		if !h.above(h.entries[child], e) {
			break
		}
		h.put(at, h.entries[child])
		at = child
	}
	h.put(at, e)
}

func (h *heap) put(at int, e entry) {
	h.entries[at] = e
	h.slot[e.index] = h.sign * int32(at+1)
}
