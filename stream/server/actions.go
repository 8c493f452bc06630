package server

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/matsketch/matsketch/sketch"
)

var actions = []*flight.ActionType{
	{Type: "create", Description: "make a sketch, unless it exists with these options"},
	{Type: "describe", Description: "tell its options, and the records that it holds of each producer"},
	{Type: "checkpoint", Description: "save it now"},
	{Type: "drop", Description: "delete it, with its file"},
}

// ListActions implements Flight's call.
func (s *service) ListActions(_ *flight.Empty, call flight.FlightService_ListActionsServer) error {
	for _, a := range actions {
		if err := call.Send(a); err != nil {
			return err
		}
	}
	return nil
}

// DoAction answers each action with the description of the sketch.
func (s *service) DoAction(action *flight.Action, call flight.FlightService_DoActionServer) (err error) {
	var e *entry
	var request struct {
		Name string `json:"name"`
	}
	switch action.Type {
	case "create":
		e, err = s.create(action.Body)
	case "describe", "checkpoint", "drop":
		err = decode(action.Body, &request, &request.Name)
		if err == nil {
			e, err = s.find(request.Name)
		}
	default:
		return status.Errorf(codes.Unimplemented, "the actions are create, describe, checkpoint and drop, not %.40q", action.Type)
	}
	switch {
	case err != nil:
	case action.Type == "drop":
		err = s.drop(e)
	case action.Type != "describe":
		err = e.save()
	}
	if err != nil {
		return err
	}
	description, producers := e.describe()
	return sendDescription(call.Send, description, producers, false)
}

var namePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$`)

// checkName admits what is the name of a plain file on every system.
func checkName(name string) error {
	if !namePattern.MatchString(name) || !filepath.IsLocal(name) {
		return fmt.Errorf("a name has up to 100 letters, digits, dots, dashes and underscores, and starts with a letter or a digit; %.120q does not", name)
	}
	return nil
}

func notFound(name string) error {
	return status.Errorf(codes.NotFound, "there is no sketch %.120q; make it with the action create", name)
}

func (s *Server) find(name string) (*entry, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if e := s.sketches[name]; e != nil {
		return e, nil
	}
	return nil, notFound(name)
}

// entries returns the sketches in the order of their names.
func (s *Server) entries() []*entry {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.SortedFunc(maps.Values(s.sketches), func(a, b *entry) int { return strings.Compare(a.name, b.name) })
}

// A createRequest has the names of the flags of the sketch command.
type createRequest struct {
	Name   string      `json:"name"`
	Rank   int         `json:"rank"`
	K      int         `json:"k"`
	S      int         `json:"s"`
	Budget int64       `json:"budget"`
	Kind   sketch.Kind `json:"kind"`
	Map    sketch.Map  `json:"map"`
	Seed   uint64      `json:"seed"`
	Shape  []int       `json:"shape"`
	Center bool        `json:"center"`
	Field  string      `json:"field"`
	As     string      `json:"as"`
	NaN    string      `json:"nan"`
}

func (r createRequest) newSketch() (saved Saved, err error) {
	oneOf := func(value string, allowed ...string) bool { return value == "" || slices.Contains(allowed, value) }
	switch {
	case !oneOf(r.Field, "real", "complex") || !oneOf(r.As, "rows", "columns") || !oneOf(r.NaN, "error", "mask"):
		return saved, errors.New("field is real or complex, as is rows or columns, and nan is error or mask")
	case r.Rank == 0 && r.K == 0 && r.Budget == 0:
		return saved, errors.New("say how large a sketch to keep, with rank, k or budget")
	case r.Shape != nil && len(r.Shape) != 2:
		return saved, errors.New("the shape is [rows, columns], with null for a side that is not known")
	}
	shape := slices.Concat(r.Shape, []int{0, 0})
	o := sketch.Options{
		Kind: r.Kind, Map: r.Map, Rank: r.Rank, K: r.K, S: r.S, Budget: r.Budget, Seed: r.Seed,
		Rows: shape[0], Cols: shape[1], Center: r.Center, ByColumns: r.As == "columns", MaskNaN: r.NaN == "mask",
	}
	if r.Field == "complex" {
		saved.Complex, err = sketch.New[complex128](o)
	} else {
		saved.Real, err = sketch.New[float64](o)
	}
	return saved, err
}

// create may be called by every producer, and again after a restart.
func (s *Server) create(body []byte) (*entry, error) {
	var r createRequest
	if err := cmp.Or(decode(body, &r, &r.Name), checkName(r.Name)); err != nil {
		return nil, err
	}
	saved, err := r.newSketch()
	if err != nil {
		return nil, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if e := s.sketches[r.Name]; e != nil {
		had, asked := e.options, saved.sketch().Options()
		had.Budget, asked.Budget = 0, 0 // it only served to choose k and s
		if had != asked || e.complex != (saved.Complex != nil) {
			return nil, status.Errorf(codes.AlreadyExists, "%q exists with other options; describe it, or drop it first", r.Name)
		}
		return e, nil
	}
	names, err := s.storage.Names()
	if err != nil {
		return nil, status.Errorf(codes.Unavailable, "the sketches cannot be listed: %v", err)
	}
	if slices.ContainsFunc(slices.AppendSeq(names, maps.Keys(s.sketches)), func(name string) bool { return strings.EqualFold(name, r.Name) }) {
		return nil, status.Errorf(codes.AlreadyExists, "a file has the name %q in some case, and may be the only copy of its data; choose another", r.Name)
	}
	e, err := s.newEntry(r.Name, saved)
	if err != nil {
		return nil, err
	}
	e.unsaved = true
	s.sketches[r.Name] = e
	return e, nil
}

func (s *Server) drop(e *entry) error {
	e.saving.Lock()
	defer e.saving.Unlock()
	if current, _ := s.find(e.name); current != e {
		return notFound(e.name)
	}
	if err := s.storage.Remove(e.name); err != nil {
		return status.Errorf(codes.Unavailable, "%q cannot be removed: %v", e.name, err)
	}
	e.mutex.Lock()
	e.dropped = true
	for session := range e.sessions {
		session.evict(status.Errorf(codes.Aborted, "%q has been dropped", e.name))
	}
	s.budget.release(&e.reserved)
	e.mutex.Unlock()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.sketches, e.name)
	return nil
}
