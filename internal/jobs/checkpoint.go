package jobs

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"time"

	"github.com/fracopt/fracopt/internal/engine"
)

// checkpointRate, in bytes a second, spaces out the checkpoints of a very long x,
// which would otherwise keep the database from all other writes.
const checkpointRate = 2 << 20

// stageCheckpoint adds the solver's latest checkpoint, if there is a new one, to what is to be saved.
func (r *run) stageCheckpoint() {
	if c := r.recorder.latestCheckpoint.Swap(nil); c != nil {
		r.unsaved.checkpoint = encodeCheckpoint(c)
		r.checkpointDue = time.Now().Add(time.Duration(len(r.unsaved.checkpoint)) * time.Second / checkpointRate)
	}
}

// checkpointVersion is the first byte of a stored checkpoint. The rest is gob,
// which keeps every float exactly, takes one byte for a zero and allows new fields.
const checkpointVersion = 1

func encodeCheckpoint(c *engine.Checkpoint) []byte {
	out := bytes.NewBuffer([]byte{checkpointVersion})
	_ = gob.NewEncoder(out).Encode(c) // Plain numbers and slices always encode.
	return out.Bytes()
}

func decodeCheckpoint(data []byte) (*engine.Checkpoint, error) {
	if len(data) == 0 {
		return nil, nil
	}
	if data[0] != checkpointVersion {
		return nil, fmt.Errorf("it has version %d", data[0])
	}
	c := new(engine.Checkpoint)
	if err := gob.NewDecoder(bytes.NewReader(data[1:])).Decode(c); err != nil {
		return nil, err
	}
	return c, nil
}
