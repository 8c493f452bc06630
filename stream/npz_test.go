package stream

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/internal/format/npy"
)

// counting returns an array whose values count up from a first.
func counting(name string, first float64, shape ...int) npy.Array {
	values := make([]float64, product(shape))
	for i := range values {
		values[i] = first + float64(i)
	}
	return npy.NewArray(name, values, shape...)
}

func npzBytes(t testing.TB, arrays ...npy.Array) []byte {
	var out bytes.Buffer
	if err := npy.WriteArchive(&out, arrays...); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestArraysOfAnNPZ(t *testing.T) {
	p, q, time := counting("p", 0, 2, 1, 2), counting("q", 10, 2, 1), counting("time", 20, 2)
	for _, c := range []struct {
		arrays  []npy.Array
		options Options
		want    string // the names and the values, or a part of the error
	}{
		{arrays: []npy.Array{p, q}, want: "[p q] map[p:[0 1 2 3] q:[10 11]]"},
		{arrays: []npy.Array{p, q}, options: Options{Columns: []string{"q", "p"}}, want: "[q p] map[p:[0 1 2 3] q:[10 11]]"},
		{arrays: []npy.Array{p, q}, options: Options{Columns: []string{"q"}}, want: "[row] map[row:[10 11]]"},
		{arrays: []npy.Array{time, counting("x", 0, 2), p, counting("mask", 0, 1, 2), q}, want: "[p q time] map[p:[0 1 2 3] q:[10 11]]"},
		{arrays: []npy.Array{p, time}, options: Options{Columns: []string{"p", "time"}}, want: "[p time] map[p:[0 1 2 3] time:[20 21]]"},
		{arrays: []npy.Array{counting("a", 0, 3), counting("b", 5, 1), counting("t", 0)}, options: Options{Stack: true}, want: "[a b t] map[a:[0 1 2] b:[5]]"},
		{arrays: []npy.Array{q, counting("r", 0, 3, 1)}, want: `not clear which data is meant: the archive holds the arrays "q", "r"`},
		{arrays: []npy.Array{q, counting("r", 0, 3, 1)}, options: Options{Columns: []string{"q", "r"}}, want: `"r" has 3 snapshots, but "q" has 2`},
		{arrays: []npy.Array{p, q}, options: Options{Columns: []string{"p", "s"}}, want: `holds the arrays "p", "q"`},
	} {
		s, _, err := readSnapshots(t, c.options, piped(npzBytes(t, c.arrays...)))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(s.layout.Names(), s.values)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestNPZFilesAreJoinedByName(t *testing.T) {
	const count = maxBatchRows + 1
	first := npzBytes(t, counting("p", 0, count, 2), counting("q", 0, count, 1), counting("time", 0, count))
	second := npzBytes(t, counting("time", count, 1), counting("q", count, 1, 1), counting("p", 2*count, 1, 2))
	got, _, err := readSnapshots(t, Options{}, piped(first), piped(second))
	if err != nil || !slices.Equal(got.layout.Names(), []string{"p", "q", "time"}) {
		t.Fatal(got.layout, err)
	}
	all := counting("", 0, 2*count+2).Data
	if !bytes.Equal(littleEndian(got.values["p"]), all) || !bytes.Equal(littleEndian(got.values["q"]), all[:len(all)/2]) || !bytes.Equal(got.raw["time"], all[:len(all)/2]) {
		t.Error("other values came")
	}
}

func TestEveryArrayOfAnNPZIsVerified(t *testing.T) {
	q := counting("q", 10, 2, 5000)
	data := npzBytes(t, counting("p", 0, 2, 2), q)
	data[bytes.Index(data, q.Data)+len(q.Data)-9] ^= 1
	if _, _, err := readSnapshots(t, Options{}, piped(data)); err == nil || !strings.Contains(err.Error(), `array "q": the archive is cut short or damaged`) {
		t.Error(err)
	}
}
