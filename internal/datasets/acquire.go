package datasets

import (
	"context"

	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/fault"
)

// Acquire brings a job's matrices into memory: arrays[i] is that of sources[i].
// It fetches what is not stored yet, and waits until the memory budget has room
// for the matrices and for the bytes that work says the job needs beside them.
// A job that can never fit gets a fault.
//
// Work may be called twice, and its last call sees the arrays that are returned.
// Their memory is unmapped by release: nothing may read it afterwards.
func (s *Service) Acquire(ctx context.Context, owner, job string, sources []*Source, work func([]Array) (int64, error)) (arrays []Array, release func(), err error) {
	ctx = s.config.Log.With().Str("job_id", job).Logger().WithContext(ctx)
	choices := make([]*choice, len(sources))
	n := need{shared: map[string]int64{}}
	for i, src := range sources {
		if choices[i], err = s.resolve(ctx, owner, job, src); err != nil {
			return nil, nil, fault.Under(src.Pointer, err)
		}
		choices[i].count(&n)
	}
	// What a solve needs shows only once its matrices are seen. If that much is
	// not free, the matrices are given back until there is room for both.
	for extra := int64(0); ; {
		c, err := s.budget.wait(ctx, need{n.private + extra, n.shared})
		if err != nil {
			return nil, nil, fault.Under("/problem", err)
		}
		arrays, short, err := s.attempt(ctx, c, owner, choices, func(arrays []Array) (int64, error) {
			bytes, err := work(arrays)
			return bytes - extra, err
		})
		if short == 0 || err != nil {
			return arrays, c.release, err
		}
		extra += short
		zerolog.Ctx(ctx).Info().Int64("bytes", n.total()+extra).Msg("the job needs more memory than is free")
	}
}

// attempt loads the arrays into a claim, and grows it by what more returns. If
// that fails, it releases the claim and returns the bytes that it was short of.
func (s *Service) attempt(ctx context.Context, c *claim, owner string, choices []*choice, more func([]Array) (int64, error)) (arrays []Array, short int64, err error) {
	kept := false
	defer func() {
		if !kept { // also on a panic
			c.release()
		}
	}()
	arrays = make([]Array, len(choices))
	warned := map[string]bool{}
	for i, choice := range choices {
		if arrays[i], err = s.load(ctx, c, owner, choice); err != nil {
			return nil, 0, fault.Under(choice.source.Pointer, err)
		}
		if d := choice.dataset; d != nil && !warned[d.ID] {
			warned[d.ID], arrays[i].Warnings = true, d.Warnings
		}
	}
	bytes, err := more(arrays)
	if err != nil {
		return nil, 0, err
	}
	if bytes > 0 && !c.grow(bytes) {
		return nil, bytes, nil
	}
	kept = true
	return arrays, 0, nil
}

// resolve finds a source's array, and fetches it if need be.
func (s *Service) resolve(ctx context.Context, owner, job string, src *Source) (_ *choice, err error) {
	var d *Dataset
	switch {
	case src.Inline != nil:
		return &choice{source: src}, nil
	case src.URL != "":
		d, err = s.fetched(ctx, owner, job, src)
	default:
		d, err = named(ctx, s.db, owner, src)
	}
	if err != nil {
		return nil, err
	}
	return choose(d, src)
}
