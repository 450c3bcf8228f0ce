// Package datasets gets matrices to workers. An uploaded or fetched file is read
// once, stored by its content hash in a form that can be mapped into memory, and
// shared by all the jobs that use it, within a memory budget.
//
// Each owner has its own data sets, and nothing is shared between owners. Bad
// input is reported as fault.Fields, and a full disk as store.ErrFull.
package datasets

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/blob"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/store"
)

// The text of these errors, and of those that wrap them, is written for users.
var (
	ErrNotFound  = errors.New("there is no such data set")
	ErrInUse     = errors.New("a waiting or running job needs the data set; cancel the job or let it end")
	ErrBadCursor = errors.New("cursor must be the next_cursor of an earlier page")
	ErrTooLarge  = errors.New("the file is too large")
	ErrBusy      = errors.New("running jobs hold the memory that it takes to read the file; try again later")
)

// DefaultRetention is the usual Config.Retention.
const DefaultRetention = 30 * 24 * time.Hour

// Config holds what a Service needs.
type Config struct {
	DB    *store.DB
	Blobs blob.Store
	Fetch *fetch.Client
	// Dir is this node's data folder, which no other process may be using.
	Dir string
	// Limits bound the reading of one file. The budget lowers their MaxBytes.
	Limits formats.Limits
	// MaxUploadBytes bounds an upload. 0 means fetch.DefaultMaxBytes.
	MaxUploadBytes int64
	// MemoryBudget bounds the bytes that this node's jobs and uploads hold at once.
	// 0 means three quarters of what the process may use.
	MemoryBudget int64
	// Retention is how long an upload outlives its last use. 0 means for ever.
	Retention time.Duration
	Log       zerolog.Logger
}

// Service is safe for concurrent use. Several nodes may share its database and blobs.
type Service struct {
	config   Config
	db       *store.DB
	tempDir  string
	budget   *budget
	turns    turns
	patience time.Duration // how long an upload waits for memory
}

// New returns a Service, and clears away the temporary files of an earlier run.
func New(c Config) (*Service, error) {
	c.MaxUploadBytes = cmp.Or(c.MaxUploadBytes, fetch.DefaultMaxBytes)
	c.MemoryBudget = cmp.Or(c.MemoryBudget, defaultBudget())
	c.Limits.MaxExpansion = cmp.Or(c.Limits.MaxExpansion, formats.DefaultLimits().MaxExpansion)
	c.Limits.MaxBytes = min(cmp.Or(c.Limits.MaxBytes, c.MemoryBudget), c.MemoryBudget)
	s := &Service{config: c, db: c.DB, tempDir: filepath.Join(c.Dir, "spool"), budget: newBudget(c.MemoryBudget), patience: 45 * time.Second}
	c.DB.Subscribe(purgedTopic, func(key string) { go c.Blobs.Evict(key) })
	if err := os.RemoveAll(s.tempDir); err != nil {
		return nil, err
	}
	return s, os.MkdirAll(s.tempDir, 0o700)
}

// Memory returns the bytes that jobs and uploads hold now, and the most they may.
func (s *Service) Memory() (used, budget int64) {
	s.budget.mu.Lock()
	defer s.budget.mu.Unlock()
	return s.budget.used, s.budget.limit
}
