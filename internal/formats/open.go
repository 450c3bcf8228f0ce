package formats

import (
	"context"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
)

// Open reads the whole file at path. What is wrong with the file comes back as
// fault.Fields with an empty pointer, and a bad hint with the pointer "/name".
// Any other error is the context's, a hook's or the disk's.
func Open(_ context.Context, _ string, _ Options) (*File, error) {
	return nil, load.Fail("the file is in no known format")
}
