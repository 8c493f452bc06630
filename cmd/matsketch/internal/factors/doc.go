// Package factors has the commands that take low-rank factors of a sketch or an
// archive: reconstruct writes them, and plot draws them.
package factors
