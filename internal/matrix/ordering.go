package matrix

import (
	"context"
	"math"
	"slices"
)

const none = -1

// minimumDegree returns an order of elimination that keeps the Cholesky factor
// of a symmetric matrix sparse: always next the variable with the fewest
// neighbours, by the approximate count of Amestoy, Davis and Duff. Variables
// joined to very many others come last, since updating them would dominate.
func minimumDegree(ctx context.Context, a *CSC) ([]int32, error) {
	g, crowded := newQuotientGraph(a)
	order := make([]int32, 0, a.Cols)
	for g.queue.size > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		order = g.eliminate(g.queue.pop(), order)
	}
	return append(order, crowded...), nil
}

// quotientGraph stands for the graph that elimination leaves, in no more space
// than the matrix: the clique that a pivot makes is kept as the list of its members.
type quotientGraph struct {
	neighbours [][]int32 // of a variable, where no clique joins them
	cliques    [][]int32 // of a variable, named by their pivots
	members    [][]int32 // of a clique; nil once a later clique contains it
	done       []bool
	// pivot[i] is the last pivot to reach variable or clique i, and outside[i]
	// counts the members of clique i that are not in that pivot's clique.
	pivot, outside []int32
	queue          *degreeQueue
}

func newQuotientGraph(a *CSC) (g *quotientGraph, crowded []int32) {
	n := a.Cols
	g = &quotientGraph{
		neighbours: make([][]int32, n), cliques: make([][]int32, n), members: make([][]int32, n), done: make([]bool, n),
		pivot: slices.Repeat([]int32{none}, n), outside: make([]int32, n), queue: newDegreeQueue(n),
	}
	limit := max(16, int(10*math.Sqrt(float64(n))))
	for i := range n {
		if g.done[i] = len(a.Column(i).Index) > limit; g.done[i] {
			crowded = append(crowded, int32(i))
		}
	}
	index := slices.Clone(a.Index)
	for i := range int32(n) {
		if !g.done[i] {
			g.neighbours[i] = slices.DeleteFunc(index[a.Start[i]:a.Start[i+1]], func(j int32) bool { return j == i || g.done[j] })
			g.queue.push(i, len(g.neighbours[i]))
		}
	}
	return g, crowded
}

// eliminate appends p to order, with the variables that have no neighbour outside its clique.
func (g *quotientGraph) eliminate(p int32, order []int32) []int32 {
	order = append(order, p)
	clique := g.merge(p)
	for _, i := range clique {
		for _, c := range g.cliques[i] {
			if g.pivot[c] != p {
				g.pivot[c], g.outside[c] = p, int32(len(g.members[c]))
			}
			g.outside[c]--
		}
	}
	kept, remaining := clique[:0], g.queue.size
	for _, i := range clique {
		before, outside := g.queue.remove(i), g.prune(i, p)
		if outside == 0 {
			g.done[i], order = true, append(order, i)
			continue
		}
		kept, g.cliques[i] = append(kept, i), append(g.cliques[i], p)
		g.queue.push(i, min(min(before, outside)+len(clique), remaining)-1)
	}
	g.members[p], g.pivot[p] = kept, none
	return order
}

// merge returns all the neighbours of p, and dissolves the cliques that held it.
func (g *quotientGraph) merge(p int32) (clique []int32) {
	g.done[p] = true
	add := func(variables []int32) {
		for _, i := range variables {
			if !g.done[i] && g.pivot[i] != p {
				g.pivot[i], clique = p, append(clique, i)
			}
		}
	}
	add(g.neighbours[p])
	for _, c := range g.cliques[p] {
		add(g.members[c])
		g.members[c] = nil
	}
	g.neighbours[p], g.cliques[p] = nil, nil
	return clique
}

// prune drops the links of i that p's clique makes redundant, and bounds the
// number of its neighbours outside that clique.
func (g *quotientGraph) prune(i, p int32) (outside int) {
	g.cliques[i] = slices.DeleteFunc(g.cliques[i], func(c int32) bool {
		if g.outside[c] <= 0 {
			g.members[c] = nil
			return true
		}
		outside += int(g.outside[c])
		return false
	})
	g.neighbours[i] = slices.DeleteFunc(g.neighbours[i], func(j int32) bool { return g.done[j] || g.pivot[j] == p })
	return outside + len(g.neighbours[i])
}

// degreeQueue keeps the variables in a doubly linked list for each degree.
type degreeQueue struct {
	head, next, previous []int32
	degree               []int
	lowest, size         int
}

func newDegreeQueue(n int) *degreeQueue {
	return &degreeQueue{
		head: slices.Repeat([]int32{none}, n), next: make([]int32, n), previous: make([]int32, n), degree: make([]int, n),
	}
}

func (q *degreeQueue) push(i int32, degree int) {
	q.degree[i], q.previous[i], q.next[i] = degree, none, q.head[degree]
	if q.next[i] != none {
		q.previous[q.next[i]] = i
	}
	q.head[degree], q.lowest = i, min(q.lowest, degree)
	q.size++
}

func (q *degreeQueue) remove(i int32) (degree int) {
	if q.previous[i] == none {
		q.head[q.degree[i]] = q.next[i]
	} else {
		q.next[q.previous[i]] = q.next[i]
	}
	if q.next[i] != none {
		q.previous[q.next[i]] = q.previous[i]
	}
	q.size--
	return q.degree[i]
}

func (q *degreeQueue) pop() int32 {
	for q.head[q.lowest] == none {
		q.lowest++
	}
	i := q.head[q.lowest]
	q.remove(i)
	return i
}
