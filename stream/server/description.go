package server

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v17/arrow/flight"
)

// describe returns the options and counts of a sketch, and apart from them those of its producers.
func (e *entry) describe() (description map[string]any, producers map[string]acknowledgement) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	producers = map[string]acknowledgement{}
	for name := range e.applied.producers {
		producers[name] = acknowledgement{e.applied.producers[name], e.durable.producers[name]}
	}
	o, field := e.options, "real"
	if e.complex {
		field = "complex"
	}
	rows, cols := e.sketch.Dims()
	return map[string]any{
		"name": e.name, "rows": rows, "cols": cols, "records": e.applied.records, "durable": e.durable.records, "streams": len(e.sessions),
		"kind": o.Kind, "map": o.Map, "field": field, "rank": o.Rank, "k": o.K, "s": o.S, "seed": o.Seed, "center": o.Center, "scaled": e.sketch.Scaled(),
	}, producers
}

// sendDescription sends one result, or if that is too large several, each with some of the
// producers. All but the last of these have the key "more".
func sendDescription(send func(*flight.Result) error, description map[string]any, producers map[string]acknowledgement, more bool) error {
	description["producers"] = producers
	delete(description, "more")
	if more {
		description["more"] = true
	}
	body, err := json.Marshal(description)
	if err != nil {
		return err
	}
	if len(body) <= maxPayload || len(producers) < 2 {
		return send(&flight.Result{Body: body})
	}
	halves := [2]map[string]acknowledgement{{}, {}}
	for i, name := range slices.Sorted(maps.Keys(producers)) {
		halves[2*i/len(producers)][name] = producers[name]
	}
	if err := sendDescription(send, description, halves[0], true); err != nil {
		return err
	}
	return sendDescription(send, description, halves[1], more)
}
