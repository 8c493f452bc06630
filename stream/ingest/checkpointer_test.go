package ingest

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestCheckpointerSchedule(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		var log []string
		note := func(what any) { log = append(log, fmt.Sprint(time.Since(start), " ", what)) }
		saves := []func() error{
			func() error { return errors.New("full") },
			func() error { panic("fault") },
			func() error { return nil },
			func() error { time.Sleep(21 * time.Second); return nil },
			func() error { return nil },
		}
		closed := make(chan struct{})
		close(closed)
		stop := Checkpointer{
			Save: func() error {
				note("save")
				save := saves[0]
				saves = saves[1:]
				return save()
			},
			Now:       closed,
			Failed:    func(err error) { note(err) },
			Recovered: func() { note("recovered") },
		}.Start()
		time.Sleep(3 * time.Minute)
		stop()
		want := []string{"30s save", "30s full", "35s save", "40s save", "40s recovered", "1m10s save", "2m51s save"}
		if !slices.Equal(log, want) {
			t.Errorf("got %q, want %q", log, want)
		}
	})
}
