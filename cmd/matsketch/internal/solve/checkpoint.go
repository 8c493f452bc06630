package solve

import (
	"io"
	"os"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/iterationlog"
	"github.com/matsketch/matsketch/sketch"
)

// A checkpointer saves a solver's state in the --checkpoint, and the log along with it.
type checkpointer struct {
	*job
	log     *iterationLog
	resumed *os.File // the checkpoint that the solve goes on from, or nil
	err     error    // of the last save
}

// attachCheckpointer makes a solve save its state, and under --resume go on from the last.
func attachCheckpointer[T sketch.Scalar](options *cgm.Options[T], c *checkpointer) error {
	out := c.outputs.checkpoint
	c.WarnIfUnguarded(out.Output)
	if c.resume && out.Exists() {
		file, err := os.Open(out.Name)
		if err != nil {
			return cli.Placed(out.Name, err)
		}
		c.resumed = file
		options.Resume = file
		c.log.earlier, _ = iterationlog.Read(c.outputs.log.path) // there may be none
	}
	out.Target.Derived = false // it cannot be made again cheaply, so it is synced
	options.Checkpoint = c.save
	options.CheckpointEvery = time.Duration(c.checkpointEvery)
	return nil
}

// save warns of a failure and returns nil, so that the solve goes on.
func (c *checkpointer) save(writeState func(io.Writer) error) error {
	_ = c.resumed.Close() // Windows does not replace an open file
	c.err = c.outputs.checkpoint.Write(writeState)
	if c.err != nil {
		c.Warn(c.err.Error())
	} else if log := c.outputs.log; log.given() && log.Rewritable() {
		_ = log.Write(c.log.write) // it is written again at the end
	}
	return nil
}
