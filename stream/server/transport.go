package server

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net"

	"github.com/apache/arrow/go/v17/arrow/flight"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
)

// Flight carries each message of Arrow IPC as a header and a body. In a stream of bytes the
// header comes after this marker and its length, and is padded to eight bytes.
const marker = 0xffffffff

// incoming reads the messages of a DoPut as a stream of bytes, with its end marker.
type incoming struct {
	receive func() (*flight.FlightData, error)
	pending net.Buffers
	err     error
}

func prefix(headerSize int) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, marker), uint32(headerSize))
}

func (in *incoming) push(data *flight.FlightData) {
	if size := len(data.DataHeader); size > 0 { // others hold only metadata
		padding := -size & 7
		in.pending = net.Buffers{prefix(size + padding), data.DataHeader, make([]byte, padding), data.DataBody}
	}
}

func (in *incoming) Read(p []byte) (int, error) {
	for len(in.pending) == 0 && in.err == nil {
		var data *flight.FlightData
		data, in.err = in.receive()
		if in.err == nil {
			in.err = checkBody(data)
		}
		if in.err == nil {
			in.push(data)
		} else if errors.Is(in.err, io.EOF) {
			in.pending = net.Buffers{prefix(0)}
		}
	}
	if len(in.pending) == 0 {
		return 0, in.err
	}
	n, _ := in.pending.Read(p) // its end is that of one message
	return n, nil
}

// checkBody refuses a message whose body is shorter than its header says, which would be filled up
// from the next one. It cuts off any padding beyond that.
func checkBody(data *flight.FlightData) error {
	if len(data.DataHeader) == 0 {
		return nil
	}
	size := arrowipc.BodySize(data.DataHeader)
	if size < 0 || size > len(data.DataBody) {
		return errors.New("a message is damaged: its header does not match its body")
	}
	data.DataBody = data.DataBody[:size]
	return nil
}

// outgoing sends the bytes of whole messages as Flight data.
type outgoing struct {
	bytes.Buffer
	send    func(*flight.FlightData) error
	inParts bool // the client asks for terms in parts
}

func (m *outgoing) flush() error {
	for m.Len() > 0 {
		headerSize := binary.LittleEndian.Uint32(m.Next(8)[4:]) // it follows the marker
		header := m.Next(int(headerSize))
		if err := m.send(&flight.FlightData{DataHeader: header, DataBody: m.Next(arrowipc.BodySize(header))}); err != nil {
			return err
		}
	}
	return nil
}
