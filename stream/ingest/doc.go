// Package ingest reads inputs once into a sketch file or an archive, and loses
// nothing that it has read, however the run ends.
//
// [Sketch] and [Compress] are each a whole run. They lock the output, refuse to
// replace a file unless told to, write checkpoints while they read, and continue
// an earlier run under [Options.Resume]. If the input is cut, a batch is bad or the
// context ends, they save every whole batch before that point and return an error.
// So look at the [Result] also when there is an error: it tells what was written.
//
// A program that makes its updates itself, as package server does, has the same
// safety from a [File] and a [Checkpointer].
//
// The endings are set out in docs/reliability.md.
package ingest
