package parquet

import (
	"context"
	"errors"
	"io"

	"github.com/apache/thrift/lib/go/thrift"
)

// A record is a Thrift struct by the numbers of its fields, for which Arrow's types are private.
// It keeps the 32-bit integers, booleans, structs and lists of structs.
type record map[int16]any

func (r record) integer(field int16) int {
	n, _ := r[field].(int32)
	return int(n)
}

func (r record) child(field int16) record {
	child, _ := r[field].(record)
	return child
}

// maxThriftDepth is more than any of Parquet's structs needs.
const maxThriftDepth = 16

// readRecord reads a struct, and keeps its fields up to a number. It walks the
// others too, so that every length in it is known to be true.
func readRecord(from io.Reader, lastKept int16) (record, error) {
	return readStruct(thrift.NewTCompactProtocolConf(readTransport{thrift.NewStreamTransportR(nil), from}, nil), lastKept, maxThriftDepth)
}

// readTransport takes no byte beyond those that it is asked for.
type readTransport struct {
	thrift.TTransport
	from io.Reader
}

func (t readTransport) Read(p []byte) (int, error) { return t.from.Read(p) }

func readStruct(p thrift.TProtocol, lastKept int16, depth int) (record, error) {
	ctx, r := context.Background(), record{}
	if depth == 0 {
		return nil, errors.New("it is nested too deep")
	}
	_, err := p.ReadStructBegin(ctx)
	for err == nil {
		var kind thrift.TType
		var field int16
		_, kind, field, err = p.ReadFieldBegin(ctx)
		_, repeated := r[field]
		switch {
		case err != nil:
		case kind == thrift.STOP:
			return r, p.ReadStructEnd(ctx)
		case repeated:
			err = errors.New("a field comes twice")
		case field > lastKept:
			err = thrift.Skip(ctx, p, kind, depth)
		default:
			r[field], err = readValue(p, kind, depth)
		}
	}
	return nil, err
}

func readValue(p thrift.TProtocol, kind thrift.TType, depth int) (any, error) {
	const all = 1<<15 - 1
	ctx := context.Background()
	switch kind {
	case thrift.I32:
		return p.ReadI32(ctx)
	case thrift.BOOL:
		return p.ReadBool(ctx)
	case thrift.STRUCT:
		return readStruct(p, all, depth-1)
	case thrift.LIST:
		var list []record
		_, length, err := p.ReadListBegin(ctx)
		for len(list) < length && err == nil {
			var item record
			item, err = readStruct(p, all, depth-1)
			list = append(list, item)
		}
		return list, err
	}
	return nil, thrift.Skip(ctx, p, kind, depth)
}

// bytes returns the record in the compact protocol, without its lists.
func (r record) bytes() []byte {
	buffer := thrift.NewTMemoryBuffer()
	r.write(thrift.NewTCompactProtocolConf(buffer, nil))
	return buffer.Bytes()
}

// write writes to memory, which cannot fail.
func (r record) write(p thrift.TProtocol) {
	ctx := context.Background()
	_ = p.WriteStructBegin(ctx, "")
	for field, value := range r {
		switch value := value.(type) {
		case int32:
			_ = p.WriteFieldBegin(ctx, "", thrift.I32, field)
			_ = p.WriteI32(ctx, value)
		case bool:
			_ = p.WriteFieldBegin(ctx, "", thrift.BOOL, field)
			_ = p.WriteBool(ctx, value)
		case record:
			_ = p.WriteFieldBegin(ctx, "", thrift.STRUCT, field)
			value.write(p)
		}
	}
	_ = p.WriteFieldStop(ctx)
	_ = p.WriteStructEnd(ctx)
}
