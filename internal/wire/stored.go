package wire

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/fracopt/fracopt/internal/datasets"
)

// storedVersion changes only if an older server would misread the stored form.
const storedVersion = 1

// stored is a request as a job keeps it: the user's own JSON, which the API
// promises to go on reading, less the matrices that are kept elsewhere.
type stored struct {
	Version int             `json:"version"`
	Request json.RawMessage `json:"request"`
	// Sources are the matrices that are not inline.
	Sources []*datasets.Source `json:"sources,omitempty"`
	// TimeLimit is kept because its default depends on the server's limits.
	TimeLimit time.Duration `json:"time_limit_ns"`
}

// Store returns the form that Load reads. It holds URLs with their credentials,
// so it must not be shown.
func (r *Request) Store() ([]byte, error) {
	out := stored{Version: storedVersion, TimeLimit: r.Options.TimeLimit}
	for _, s := range r.slots {
		if s.Inline == nil {
			out.Sources = append(out.Sources, s.Source)
		}
	}
	out.Request = r.tree.appendTo(nil, func(v *value) bool { return sourceAt(out.Sources, v) != nil })
	return json.Marshal(out)
}

// Load reads what Store wrote. Today's limits do not apply to a request that was once accepted.
func Load(data []byte) (*Request, error) {
	var in stored
	if err := json.Unmarshal(data, &in); err != nil {
		return nil, fmt.Errorf("read a stored request: %w", err)
	}
	if in.Version != storedVersion {
		return nil, fmt.Errorf("the stored request has version %d, and this server reads version %d", in.Version, storedVersion)
	}
	r, err := read(in.Request, &reader{stored: in.Sources})
	if err != nil {
		return nil, fmt.Errorf("read a stored request: %w", err)
	}
	r.Options.TimeLimit = in.TimeLimit
	return r, nil
}

// sourceAt returns the source that stands for v, or nil.
func sourceAt(sources []*datasets.Source, v *value) *datasets.Source {
	for _, s := range sources {
		if s.Pointer == v.pointer {
			return s
		}
	}
	return nil
}
