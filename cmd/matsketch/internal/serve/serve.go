// Package serve has the serve command, which gives a server its address and its directory.
package serve

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/stream/ingest"
	"github.com/matsketch/matsketch/stream/server"
)

// largestMessage keeps a message with its envelope within the 32 bits of gRPC's lengths.
const largestMessage = math.MaxInt32 / 2

// serveJob is one run of the serve command.
type serveJob struct {
	*cli.App
	dir, listen          string
	tokenFile, cert, key string
	memory, maxMessage   cli.ByteSize
	checkpointEvery      cli.Duration
	options              server.Options
}

// Command returns the serve command.
func Command(a *cli.App) *cobra.Command {
	j := &serveJob{App: a, maxMessage: server.DefaultMaxMessage, checkpointEvery: cli.Duration(ingest.DefaultCheckpointEvery)}
	command := &cobra.Command{
		Use:   "serve --dir DIR",
		Short: "Keep named sketches behind an Arrow Flight server",
		Long: `Keep named sketches that several processes feed at once, and give their factors
at any moment. Each is saved as DIR/NAME.sketch, and the server restarts from
those files.

An address other than loopback or a Unix socket needs a token and TLS.`,
		Example: `  matsketch serve --dir sketches
  matsketch serve --dir sketches --listen unix:/run/matsketch.sock
  matsketch serve --dir sketches --listen :8815 --token-file token \
    --tls-cert cert.pem --tls-key key.pem`,
		Args: cobra.NoArgs,
		RunE: j.run,
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&j.dir, "dir", "", "keep the sketches in `DIR`")
	flags.StringVar(&j.listen, "listen", "127.0.0.1:8815", "the `ADDRESS`: HOST:PORT, with port 0 for a free one, or unix:PATH")
	flags.StringVar(&j.tokenFile, "token-file", "", "ask every call for the token in `FILE` (default: $MATSKETCH_TOKEN, if that is set)")
	flags.StringVar(&j.cert, "tls-cert", "", "serve TLS with the certificate in `FILE`")
	flags.StringVar(&j.key, "tls-key", "", "and the key in `FILE`")
	flags.Var(&j.checkpointEvery, "checkpoint-every", "save a sketch that has changed this often")
	flags.Var(&j.memory, "memory", "the most that all sketches may take (default: a quarter of the machine's)")
	flags.Var(&j.maxMessage, "max-message", "the largest batch")
	flags.IntVar(&j.options.MaxConnections, "max-connections", server.DefaultMaxConnections, "the most connections `N`, and streams of updates")
	_ = command.MarkFlagRequired("dir") // the flag exists
	command.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return command
}

func (j *serveJob) run(command *cobra.Command, _ []string) error {
	o := &j.options
	o.Memory = int64(j.memory)
	o.MaxMessage = int(min(j.maxMessage, largestMessage))
	o.CheckpointEvery = time.Duration(j.checkpointEvery)
	o.Warn = j.Warn
	if err := cmp.Or(cli.Positive(command.Flags(), "max-connections"), j.readSecrets()); err != nil {
		return err
	}
	address, err := resolve(j.listen)
	if err == nil {
		err = o.Admits(address)
	}
	if err != nil {
		return cli.UsageError(err)
	}
	ctx, _ := cli.CatchSignals(command.Context())
	storage, err := openDirectory(j.dir)
	if err != nil {
		return err
	}
	defer storage.close()
	j.WarnIfUnguarded(&cli.Output{Target: storage.lock})
	s, err := server.New(storage, *o)
	if err != nil {
		return err
	}
	listener, err := listen(address)
	if err != nil {
		return fmt.Errorf("%w; choose another --listen", err)
	}
	location := locationOf(listener.Addr(), o.TLS != nil)
	j.Say("serving %s at %s", j.dir, location)
	return cmp.Or(j.Report(map[string]string{"location": location}), s.Serve(ctx, listener))
}

func (j *serveJob) readSecrets() error {
	j.options.Token = os.Getenv("MATSKETCH_TOKEN")
	if j.tokenFile != "" {
		text, err := os.ReadFile(j.tokenFile)
		if err != nil {
			return cli.Placed(j.tokenFile, err)
		}
		j.options.Token = strings.TrimSpace(strings.TrimPrefix(string(text), "\ufeff"))
		if j.options.Token == "" {
			return fmt.Errorf("%s is empty; put a long random word in it", j.tokenFile)
		}
	}
	if strings.ContainsFunc(j.options.Token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errors.New("the token must be one word of ASCII")
	}
	if j.cert != "" {
		pair, err := tls.LoadX509KeyPair(j.cert, j.key)
		if err != nil {
			return fmt.Errorf("%s and %s: %w", j.cert, j.key, err)
		}
		j.options.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	return nil
}
