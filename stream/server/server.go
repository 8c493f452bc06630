package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"sync"
	"time"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"golang.org/x/net/netutil"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream/ingest"
)

// Saved is a sketch, and what must be saved in one piece with it.
type Saved struct {
	// One of Real and Complex is set.
	Real    *sketch.Sketch[float64]
	Complex *sketch.Sketch[complex128]
	// Producers counts the records of each producer. Those without a name count under "".
	Producers map[string]int64
	// Checksums tell a named producer's resend from new records. Records that a
	// storage has kept none for are passed by unchecked.
	Checksums     map[string][]byte
	SnapshotShape []int
	// Open says that a stream was in progress.
	Open bool
}

// A Storage keeps sketches by name. Calls for one name never overlap.
type Storage interface {
	Names() ([]string, error)
	Load(name string) (Saved, error)
	// Save returns once the sketch would outlast a crash. If it fails, the last one stays.
	Save(name string, s Saved) error
	Remove(name string) error
}

// The defaults of the limits in [Options].
const (
	DefaultMaxMessage     = 64 << 20
	DefaultMaxConnections = 64
)

// The limits of the transport.
const (
	envelopeBytes  = 1 << 20  // that a message may take beside its batch
	maxHeaderBytes = 64 << 10 // of a call, whose token is the only header that is read
	// spareCalls are what a connection may have open beyond the server's streams of updates and
	// requests for factors. A call past them waits, so they leave room for actions and for refusals.
	spareCalls = 16

	// maxPayload leaves room for the headers of an answer within the 4 MiB that a gRPC client takes by default.
	maxPayload = 4<<20 - 1<<10
	// maxErrorBytes keeps an error, which may triple as it is escaped, within a client's 8 KiB of trailers.
	maxErrorBytes = 2 << 10

	// These trade how long a dead client keeps its connection against the patience for a slow one.
	handshakeTimeout = 10 * time.Second
	idleTimeout      = time.Minute
	pingAfter        = time.Minute
	pingTimeout      = 30 * time.Second
	// leastClientPing is the shortest interval at which a client may ping.
	leastClientPing = 5 * time.Second
)

// memoryShare divides the machine's memory for the default of [Options.Memory]. The
// rest is left for the copies that checkpoints and reconstructions take.
const memoryShare = 4

// Options set a server's limits and its security. The zero value serves loopback and Unix sockets.
type Options struct {
	// Token, if set, must come with every call, as the header "authorization: Bearer TOKEN".
	Token string
	TLS   *tls.Config

	// Memory is the most bytes in all sketches together. The default is a quarter of the machine's.
	Memory int64
	// MaxMessage is the most bytes in a batch, also once decompressed.
	MaxMessage int
	// MaxConnections is the most connections, and also the most streams of updates.
	MaxConnections int
	// CheckpointEvery is how often a sketch that has changed is saved. The default is 30 seconds.
	CheckpointEvery time.Duration

	// Warn, if not nil, is told of what has failed without a caller to tell.
	Warn func(message string)
}

// ErrExposed is wrapped by the error for an address that other machines can reach, without security.
var ErrExposed = errors.New("an address that is not loopback needs a token and TLS")

// Admits returns an error unless the options are safe on an address.
func (o Options) Admits(address net.Addr) error {
	tcp, isTCP := address.(*net.TCPAddr)
	if address.Network() == "unix" || isTCP && tcp.IP.IsLoopback() || o.Token != "" && o.TLS != nil {
		return nil
	}
	return fmt.Errorf("%v: %w", address, ErrExposed)
}

// A Server holds every sketch of its storage in memory.
type Server struct {
	storage Storage
	options Options

	mutex    sync.Mutex
	sketches map[string]*entry

	budget                memoryBudget
	puts, gets, computing chan struct{} // semaphores of the calls in progress
}

// New loads the sketches of a storage. One that cannot be loaded is left as it is, with a warning.
func New(storage Storage, o Options) (*Server, error) {
	o.Memory = cmp.Or(o.Memory, int64(min(memory.Limit(), 1<<62)/memoryShare))
	o.MaxMessage = cmp.Or(o.MaxMessage, DefaultMaxMessage)
	o.MaxConnections = cmp.Or(o.MaxConnections, DefaultMaxConnections)
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	s := &Server{
		storage: storage, options: o, sketches: map[string]*entry{}, budget: memoryBudget{limit: float64(o.Memory)},
		puts: make(chan struct{}, o.MaxConnections), gets: make(chan struct{}, o.MaxConnections), computing: make(chan struct{}, 1),
	}
	names, err := storage.Names()
	for _, name := range names {
		if err := s.load(name); err != nil {
			o.Warn(fmt.Sprintf("the sketch %q is not served: %v", name, err))
		}
	}
	return s, err
}

func (s *Server) load(name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	saved, err := s.storage.Load(name)
	if err != nil {
		return err
	}
	e, err := s.newEntry(name, saved)
	if err != nil {
		return err
	}
	s.sketches[name] = e
	return nil
}

// Serve answers calls until the context ends, and then saves every sketch.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	if err := s.options.Admits(listener.Addr()); err != nil {
		return errors.Join(err, listener.Close())
	}
	rpc := grpc.NewServer(s.transportOptions()...)
	flight.RegisterFlightServiceServer(rpc, &service{Server: s})
	ended := make(chan error, 1)
	go func() { ended <- rpc.Serve(netutil.LimitListener(listener, s.options.MaxConnections)) }()
	stopCheckpoints := ingest.Checkpointer{Save: s.saveAll, Every: s.options.CheckpointEvery, Failed: s.warnOfCheckpoint}.Start()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
	}
	stopCheckpoints()
	rpc.Stop()
	return errors.Join(err, s.saveAll())
}

func (s *Server) transportOptions() []grpc.ServerOption {
	options := []grpc.ServerOption{
		grpc.MaxRecvMsgSize(s.options.MaxMessage + envelopeBytes),
		grpc.MaxConcurrentStreams(uint32(2*min(s.options.MaxConnections, math.MaxInt32/4) + spareCalls)),
		grpc.MaxHeaderListSize(maxHeaderBytes),
		grpc.ConnectionTimeout(handshakeTimeout),
		grpc.WaitForHandlers(true),
		grpc.StreamInterceptor(s.interceptStream),
		grpc.UnaryInterceptor(s.interceptUnary),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: idleTimeout, Time: pingAfter, Timeout: pingTimeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: leastClientPing, PermitWithoutStream: true}),
	}
	if s.options.TLS != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(s.options.TLS)))
	}
	return options
}

func (s *Server) warnOfCheckpoint(err error) {
	s.options.Warn(fmt.Sprintf("a checkpoint failed: %v; the last good one is untouched, and the server will try again", err))
}

func (s *Server) saveAll() (err error) {
	for _, e := range s.entries() {
		err = errors.Join(err, e.save())
	}
	return err
}
