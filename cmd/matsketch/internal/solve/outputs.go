package solve

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/iterationlog"
	"github.com/matsketch/matsketch/internal/format/npy"
)

// outputs are the files of a solve. Only arrays, which is -o, is required.
type outputs struct{ arrays, log, plot, updates, checkpoint, image outputFlag }

// An outputFlag is a flag's path, and its claim if it was given.
type outputFlag struct {
	path string
	*cli.Output
}

func (f *outputFlag) given() bool { return f.Output != nil }

// exists reports whether the flag was given, and names a file that exists.
func (f *outputFlag) exists() bool { return f.given() && f.Exists() }

// hasExtension reports whether the output's name has that extension, or none.
func (f *outputFlag) hasExtension(extension string) bool {
	return f.Extension() == extension || f.Extension() == ""
}

func (o *outputs) all() []*outputFlag {
	return []*outputFlag{&o.arrays, &o.log, &o.plot, &o.updates, &o.checkpoint, &o.image}
}

func (o *outputs) release() {
	for _, out := range o.all() {
		if out.given() {
			out.Release()
		}
	}
}

// claimOutputs finds out, before the input is read, that every output can be written.
func (j *job) claimOutputs() (err error) {
	var taken []string
	for _, out := range j.outputs.all() {
		switch {
		case out.path == "" && out != &j.outputs.arrays:
			continue
		case slices.Contains(taken, out.path):
			return cli.Usagef("two outputs go to %s", out.path)
		case out == &j.outputs.log && out.path == "-" && !j.JSON:
			out.Output = cli.StandardOutput() // text may go to a terminal
		default:
			out.Output, err = j.ClaimDerived(out.path)
		}
		if err != nil {
			return err
		}
		taken = append(taken, out.path)
	}
	return j.checkOutputs()
}

// checkOutputs refuses names of the wrong format, and the loss of an earlier run's files.
func (j *job) checkOutputs() error {
	o := &j.outputs
	switch {
	case !o.arrays.hasExtension(".npz"):
		return cli.Usagef("%s: the answer is written as .npz", o.arrays.Name)
	case o.image.given() && !o.image.hasExtension(".png"):
		return cli.Usagef("%s: the image is written as .png", o.image.Name)
	case j.resume && !o.checkpoint.given():
		return cli.Usagef("--resume needs --checkpoint")
	case o.checkpoint.given() && !o.checkpoint.Rewritable():
		return cli.Usagef("--checkpoint needs a file")
	case o.checkpoint.exists() && !j.Force && !j.resume:
		return fmt.Errorf("%s exists; go on from it with --resume, or replace it with --force", o.checkpoint.Name)
	case o.checkpoint.exists() && !j.Force && o.updates.exists():
		return fmt.Errorf("%s exists, and a resumed solve writes only the updates that follow; choose another --updates, or replace it with --force", o.updates.Name)
	case o.plot.given():
		return cli.CheckPicture(o.plot.Output)
	}
	return nil
}

// writeResult writes the arrays and the image. It tries both, and returns the first error.
func (o *outputs) writeResult(r *result) error {
	arraysErr := o.arrays.Write(func(w io.Writer) error { return npy.WriteArchive(w, r.arrays...) })
	var imageErr error
	if o.image.given() {
		imageErr = o.image.Write(r.writeImage)
	}
	return cmp.Or(arraysErr, imageErr)
}

// writeLog writes the log and its plot. It tries both, and returns the first error.
func (o *outputs) writeLog(log *iterationLog) error {
	var logErr, plotErr error
	if o.log.given() {
		logErr = o.log.Write(log.write)
	}
	if o.plot.given() {
		plotErr = cli.WritePicture(iterationlog.Figure(o.arrays.Name, log.rows()), o.plot.Output)
	}
	return cmp.Or(logErr, plotErr)
}
