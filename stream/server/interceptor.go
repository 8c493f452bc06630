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

// interceptUnary checks the token of a call.
func (s *Server) interceptUnary(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	if err := s.authorise(ctx); err != nil {
		return nil, err
	}
	return handle(ctx, request)
}

// interceptStream checks the token of a call, gives its error a code, and keeps its panic from the others.
func (s *Server) interceptStream(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = status.Errorf(codes.Internal, "internal error: %v; please report it", p)
		}
	}()
	err = s.authorise(stream.Context())
	if err == nil {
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
		return status.Error(codes.ResourceExhausted, shortened(err.Error()))
	}
	return status.Error(codes.InvalidArgument, shortened(err.Error()))
}

// shortened leaves out the middle of a long message, whose ends have the place and the remedy.
func shortened(message string) string {
	const half = maxErrorBytes / 2
	if len(message) <= maxErrorBytes {
		return message
	}
	return strings.ToValidUTF8(message[:half]+"…"+message[len(message)-half:], "")
}

// acquire takes a place of a semaphore without waiting, and returns the function that gives it back.
func acquire(semaphore chan struct{}, what string) (release func(), err error) {
	select {
	case semaphore <- struct{}{}:
		return func() { <-semaphore }, nil
	default:
		return nil, status.Errorf(codes.ResourceExhausted, "the server has its limit of %d %s; try again later", cap(semaphore), what)
	}
}
