package serve

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
)

// resolve also takes the locations that Flight clients do.
func resolve(address string) (net.Addr, error) {
	for _, scheme := range []string{"grpc+unix://", "unix://", "unix:"} {
		if path, ok := strings.CutPrefix(address, scheme); ok {
			path, err := filepath.Abs(path)
			return &net.UnixAddr{Name: path, Net: "unix"}, err
		}
	}
	if scheme, rest, ok := strings.Cut(address, "://"); ok && strings.HasPrefix(scheme, "grpc") {
		address = rest
	}
	tcp, err := net.ResolveTCPAddr("tcp", address)
	if err != nil || address == "" {
		return nil, fmt.Errorf("--listen takes HOST:PORT or unix:PATH, not %q", address)
	}
	return tcp, nil
}

// listen replaces a socket that a killed server has left, and keeps its own to this user.
func listen(address net.Addr) (net.Listener, error) {
	if address.Network() != "unix" {
		return net.Listen("tcp", address.String())
	}
	path := address.String()
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSocket != 0 {
		if other, err := net.Dial("unix", path); err == nil {
			_ = other.Close() // it is in use, which Listen says
		} else if !errors.Is(err, fs.ErrPermission) {
			_ = os.Remove(path) // or Listen says why not
		}
	}
	defer cli.PrivateFiles()()
	return net.Listen("unix", path)
}

// locationOf returns an address as Flight clients take it.
func locationOf(address net.Addr, hasTLS bool) string {
	switch {
	case address.Network() == "unix":
		return "grpc+unix://" + address.String()
	case hasTLS:
		return "grpc+tls://" + address.String()
	}
	return "grpc://" + address.String()
}
