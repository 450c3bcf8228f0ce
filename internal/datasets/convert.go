package datasets

import (
	"context"
	"errors"
	"runtime/debug"
	"time"

	"github.com/edsrzf/mmap-go"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/store"
)

const (
	// offHeapBytes is the size from which a dense array is read into memory that
	// can be handed back at once, without waiting for the garbage collector.
	offHeapBytes = 1 << 20
	// collectBytes is the growth of the heap after which a reading has it collected.
	collectBytes = 64 << 20
)

// errShort ends a reading that needs more memory than is free just now.
var errShort = errors.New("the memory budget is short")

// convert reads a file within the memory budget, and packs its arrays as a blob.
// How much that takes shows only on the way, so a reading that runs short gives
// its memory back, waits for what it asked, and starts again.
func (s *Service) convert(ctx context.Context, path string, hints formats.Hints, patience time.Duration) (temp, Summary, error) {
	waiting := ctx
	if patience > 0 {
		var cancel context.CancelFunc
		waiting, cancel = context.WithTimeoutCause(ctx, patience, ErrBusy)
		defer cancel()
	}
	for asked := int64(0); ; {
		c, err := s.budget.wait(waiting, need{private: asked})
		if err != nil {
			return temp{}, Summary{}, err
		}
		memory := &arena{claim: c}
		file, summary, err := s.read(ctx, path, hints, memory)
		if !errors.Is(err, errShort) {
			return file, summary, store.Classify(err)
		}
		asked = memory.asked
	}
}

// read makes one attempt, and frees the arena.
func (s *Service) read(ctx context.Context, path string, hints formats.Hints, memory *arena) (temp, Summary, error) {
	defer memory.free()
	file, err := formats.Open(ctx, path, formats.Options{
		Hints: hints, Limits: s.config.Limits, TempDir: s.tempDir, NewDense: memory.newDense, Reserve: memory.reserve,
	})
	if err != nil {
		return temp{}, Summary{}, err
	}
	summary, matrices, err := summarize(ctx, file, memory.reserve)
	if err != nil {
		return temp{}, Summary{}, err
	}
	packed, err := s.pack(ctx, matrices...)
	return packed, summary, err
}

// arena is the memory of one reading.
type arena struct {
	claim   *claim
	asked   int64 // all requests so far, also one that failed
	offHeap int64
	regions []mmap.MMap
}

func (a *arena) reserve(bytes int64) error {
	a.asked += bytes
	if more := a.asked - a.claim.private; more > 0 && !a.claim.grow(more) {
		return errShort
	}
	return nil
}

func (a *arena) newDense(rows, cols int) ([]float64, error) {
	bytes := 8 * rows * cols
	if err := a.reserve(int64(bytes)); err != nil {
		return nil, err
	}
	if bytes < offHeapBytes {
		return make([]float64, rows*cols), nil
	}
	region, err := mmap.MapRegion(nil, bytes, mmap.COPY, mmap.ANON, 0)
	if err != nil {
		return nil, err
	}
	preferHugePages(region)
	a.regions, a.offHeap = append(a.regions, region), a.offHeap+int64(bytes)
	return cast[float64](region), nil
}

func (a *arena) free() {
	for _, region := range a.regions {
		_ = region.Unmap() // it fails only for an address that is not mapped
	}
	if min(a.asked, a.claim.private)-a.offHeap > collectBytes {
		debug.FreeOSMemory()
	}
	a.claim.release()
}
