package server_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/matsketch/matsketch/stream/server"
)

// volatile is a storage that keeps nothing beyond the process.
type volatile struct{}

func (volatile) Names() ([]string, error)          { return nil, nil }
func (volatile) Load(string) (server.Saved, error) { return server.Saved{}, nil }
func (volatile) Save(string, server.Saved) error   { return nil }
func (volatile) Remove(string) error               { return nil }

func must[V any](v V, err error) V {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	listener, ended := must(net.Listen("tcp", "127.0.0.1:0")), make(chan error)
	go func() { ended <- must(server.New(volatile{}, server.Options{})).Serve(ctx, listener) }()

	client := must(flight.NewClientWithMiddleware(listener.Addr().String(), nil, nil, grpc.WithTransportCredentials(insecure.NewCredentials())))
	answers := must(client.DoAction(ctx, &flight.Action{Type: "create", Body: []byte(`{"name": "run", "rank": 5}`)}))
	var description struct{ K, Records int }
	fmt.Println(json.Unmarshal(must(answers.Recv()).Body, &description), description)
	stop()
	fmt.Println(<-ended)
	// Output:
	// <nil> {21 0}
	// <nil>
}
