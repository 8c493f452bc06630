package ingest_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

// A job makes the same call at every attempt. The first producer here stops after two
// snapshots. The second starts over, and only its third snapshot is added.
func ExampleCompress() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	options := ingest.CompressOptions{
		Options: ingest.Options{CheckpointEvery: 10 * time.Second, Resume: true, Replay: true},
		Archive: codec.ArchiveOptions{Tol: 1e-3},
	}
	for _, snapshots := range []string{"1,2,3\n2,4,6\n", "1,2,3\n2,4,6\n3,6,9\n"} {
		producer := stream.Input{Name: "simulation", Reader: strings.NewReader(snapshots)}
		result, err := ingest.Compress(context.Background(), filepath.Join(dir, "run.msk"), options, producer)
		if err != nil {
			fmt.Println(err) // it tells what was saved
			return
		}
		fmt.Println(result.Records, "snapshots, within the tolerance:", result.Header.Accuracy(0).Relative() <= 1e-3)
	}
	// Output:
	// 2 snapshots, within the tolerance: true
	// 3 snapshots, within the tolerance: true
}
