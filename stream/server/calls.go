package server

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/stream"
)

// service implements Flight's calls for a Server.
type service struct {
	flight.BaseFlightServer
	*Server
}

// decode reads a request, which is a JSON object or just the name of a sketch.
func decode(body []byte, request any, name *string) error {
	if !bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) {
		*name = string(body)
		return nil
	}
	d := json.NewDecoder(bytes.NewReader(body))
	d.DisallowUnknownFields()
	if err := d.Decode(request); err != nil {
		return fmt.Errorf("the request is not understood: %w", err)
	}
	return nil
}

type putRequest struct {
	Name     string `json:"name"`
	Producer string `json:"producer"`
	First    int64  `json:"first"`
}

func decodePut(d *flight.FlightDescriptor) (r putRequest, err error) {
	switch path := d.GetPath(); {
	case d.GetType() == flight.DescriptorCMD:
		err = decode(d.Cmd, &r, &r.Name)
	case len(path) == 1 || len(path) == 2:
		r.Name, r.Producer = path[0], append(path, "")[1]
	default:
		err = errors.New("the descriptor is the path (sketch) or (sketch, producer), or a command in JSON")
	}
	return r, err
}

// DoPut feeds a sketch. It acknowledges at the start, after each checkpoint, and after the one that ends it.
func (s *service) DoPut(call flight.FlightService_DoPutServer) error {
	release, err := acquire(s.puts, "streams of updates")
	if err != nil {
		return err
	}
	defer release()
	first, err := call.Recv()
	if err != nil {
		return err
	}
	request, err := decodePut(first.FlightDescriptor)
	err = cmp.Or(err, checkBody(first))
	if err != nil {
		return err
	}
	e, err := s.find(request.Name)
	if err != nil {
		return err
	}
	ctx, end := context.WithCancelCause(call.Context())
	defer end(nil)
	session, err := e.open(request.Producer, request.First, end)
	if err != nil {
		return err
	}
	defer session.close()
	defer session.warnOfUnchecked()
	waitForAcknowledgements := session.acknowledgeTo(call)
	defer waitForAcknowledgements()

	in := &incoming{receive: call.Recv}
	in.push(first)
	if err := session.read(ctx, in); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	session.finish()
	return e.save()
}

// acknowledgeTo sends acknowledgements on a goroutine, so that a producer which does not read
// them holds nothing up. The returned function waits for the last to be sent.
func (s *session) acknowledgeTo(call flight.FlightService_DoPutServer) (wait func()) {
	var sending sync.WaitGroup
	ended := make(chan struct{})
	first := s.acknowledgement()
	sending.Go(func() {
		next, more := first, true
		for more {
			text, _ := json.Marshal(next) // two numbers
			if call.Send(&flight.PutResult{AppMetadata: text}) != nil {
				return
			}
			next, more = s.nextAcknowledgement(next, ended)
		}
	})
	return func() {
		close(ended)
		sending.Wait()
	}
}

// nextAcknowledgement waits for a checkpoint that changes the counts. Once the
// stream has ended it reports whether they have changed at all.
func (s *session) nextAcknowledgement(sent acknowledgement, ended <-chan struct{}) (next acknowledgement, changed bool) {
	for {
		select {
		case <-s.saved:
			next = s.acknowledgement()
			if next != sent {
				return next, true
			}
		case <-ended:
			next = s.acknowledgement()
			return next, next != sent
		}
	}
}

// read passes a stream to the sketch. One that ends within what is passed by has been sent before, and is no fault.
func (s *session) read(ctx context.Context, in *incoming) error {
	o := stream.Options{
		ByColumns: s.options.ByColumns, NullAsNaN: s.options.MaskNaN, MaxBatch: int64(s.server.options.MaxMessage),
		Warn: s.server.options.Warn,
	}
	r, err := stream.Open(ctx, o, stream.Input{Name: s.name, Reader: in})
	if err != nil {
		return err
	}
	s.mutex.Lock()
	if s.applied.records == 0 {
		s.shape = r.Describe().SnapshotShape
	}
	s.mutex.Unlock()
	return s.sketch.feed(ctx, s, r)
}

// DoGet sends factors as rank-one updates, with a report in the schema's metadata.
func (s *service) DoGet(ticket *flight.Ticket, call flight.FlightService_DoGetServer) error {
	var request struct {
		Name      string  `json:"name"`
		Rank      int     `json:"rank"`
		Tol       float64 `json:"tol"`
		Structure string  `json:"structure"`
		Parts     bool    `json:"parts"`
	}
	if err := decode(ticket.Ticket, &request, &request.Name); err != nil {
		return err
	}
	structure, ok := map[string]reconstruct.Structure{"": reconstruct.General, "symmetric": reconstruct.Symmetric, "psd": reconstruct.PSD}[request.Structure]
	if !ok {
		return fmt.Errorf("the structure is symmetric or psd, not %.40q", request.Structure)
	}
	release, err := acquire(s.gets, "requests for factors")
	if err != nil {
		return err
	}
	defer release()
	write, err := s.reconstruct(call.Context(), request.Name, reconstruct.Options{Rank: request.Rank, Tol: request.Tol, Structure: structure})
	if err != nil {
		return err
	}
	return write(&outgoing{send: call.Send, inParts: request.Parts})
}

// reconstruct works on a copy, so updates go on. One runs at a time, which bounds the memory.
func (s *Server) reconstruct(ctx context.Context, name string, o reconstruct.Options) (func(*outgoing) error, error) {
	e, err := s.find(name)
	if err != nil {
		return nil, err
	}
	select {
	case s.computing <- struct{}{}:
		defer func() { <-s.computing }()
	case <-ctx.Done():
		return nil, status.Error(codes.Canceled, ctx.Err().Error())
	}
	c, err := e.clone()
	if err != nil {
		return nil, err
	}
	return c.factors(ctx, o)
}

// ListFlights lists the sketches, each with a ticket for its factors.
func (s *service) ListFlights(_ *flight.Criteria, call flight.FlightService_ListFlightsServer) error {
	for _, e := range s.entries() {
		if err := call.Send(&flight.FlightInfo{
			FlightDescriptor: &flight.FlightDescriptor{Type: flight.DescriptorPATH, Path: []string{e.name}},
			Endpoint:         []*flight.FlightEndpoint{{Ticket: &flight.Ticket{Ticket: []byte(e.name)}}}, TotalRecords: -1, TotalBytes: -1,
		}); err != nil {
			return err
		}
	}
	return nil
}
