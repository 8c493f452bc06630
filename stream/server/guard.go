package server

import (
	"context"
	"crypto/subtle"
	"errors"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/matsketch/matsketch/sketch"
)

func (s *Server) authorise(ctx context.Context) error {
	if s.options.Token == "" {
		return nil
	}
	for _, header := range metadata.ValueFromIncomingContext(ctx, "authorization") {
		if token, ok := strings.CutPrefix(header, "Bearer "); ok && subtle.ConstantTimeCompare([]byte(token), []byte(s.options.Token)) == 1 {
			return nil
		}
	}
	return status.Error(codes.Unauthenticated, `send the server's token in the header "authorization: Bearer TOKEN"`)
}

// guard checks the token of a call, gives its error a code, and keeps its panic from the others.
func (s *Server) guard(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = status.Errorf(codes.Internal, "internal error: %v; please report it", p)
		}
	}()
	if err = s.authorise(stream.Context()); err == nil {
		err = handle(service, stream)
	}
	if coded, ok := errors.AsType[interface {
		error
		GRPCStatus() *status.Status
	}](err); ok {
		return coded
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, sketch.ErrMemory):
		return status.Error(codes.ResourceExhausted, err.Error())
	}
	return status.Error(codes.InvalidArgument, err.Error())
}

// take claims one of some places without waiting, and returns the function that gives it back.
func take(places chan struct{}, what string) (release func(), err error) {
	select {
	case places <- struct{}{}:
		return func() { <-places }, nil
	default:
		return nil, status.Errorf(codes.ResourceExhausted, "the server has its limit of %d %s; try again later", cap(places), what)
	}
}
