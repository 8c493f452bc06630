package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/parquet/metadata"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// The fields of FileMetaData and SchemaElement in parquet.thrift.
const (
	footerSchema    = 2
	elementChildren = 5
	elementType     = 10
)

// lastKnownType is the last member of LogicalType that pqarrow knows, FLOAT16.
const lastKnownType = 15

// footerGrowth is about how many bytes of memory a byte of the footer takes once it is parsed.
const footerGrowth = 8

var (
	errEncrypted = errors.New("the Parquet file is encrypted; write it without encryption")
	errNewType   = errors.New("a column has a Parquet type that is not read, such as VARIANT or GEOMETRY; leave it out of the file")
)

func readFooter(input *io.SectionReader, maxDepth int) (*metadata.FileMetaData, error) {
	var tail [8]byte
	end := input.Size() - int64(len(tail))
	_, err := input.ReadAt(tail[:], end)
	if string(tail[4:]) == encryptedMagic {
		return nil, errEncrypted
	}
	if err != nil || string(tail[4:]) != magic {
		return nil, errors.New("the Parquet file has no footer, so it was cut short or its writer was not closed; copy or write it again")
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if size > end {
		return nil, damaged("the footer claims more bytes than the file has")
	}
	if err := memory.Afford(footerGrowth*float64(size), "the Parquet footer"); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	if _, err := input.ReadAt(data, end-size); err != nil {
		return nil, err
	}
	checked, err := readRecord(bytes.NewReader(data), footerSchema)
	if err != nil {
		return nil, damaged("the footer cannot be read (%v)", err)
	}
	elements, _ := checked[footerSchema].([]record)
	if err := checkTree(elements, maxDepth); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(elements, hasNewType) {
		return nil, errNewType
	}
	footer, err := metadata.NewFileMetaData(data, nil)
	if err != nil {
		return nil, damaged("the footer cannot be read (%v)", err)
	}
	if footer.IsSetEncryptionAlgorithm() {
		return nil, errEncrypted
	}
	rows := int64(0)
	for _, group := range footer.RowGroups {
		if group.NumRows < 0 || group.NumRows > 0 && len(group.Columns) != footer.Schema.NumColumns() {
			return nil, damaged("a row group does not match the schema")
		}
		rows += group.NumRows
	}
	if rows != footer.NumRows {
		return nil, damaged("the file claims %d rows, and its row groups %d", footer.NumRows, rows)
	}
	return footer, checkSingle(input, footer, end-size)
}

func hasNewType(element record) bool {
	for member := range element.child(elementType) {
		if member > lastKnownType {
			return true
		}
	}
	return false
}

// checkSingle refuses files that were joined end to end, whose last footer would describe
// the first one's bytes. The last starts no further in than the room that its footer leaves unexplained.
func checkSingle(input io.ReaderAt, footer *metadata.FileMetaData, room int64) error {
	const seam = magic + magic
	for _, group := range footer.RowGroups {
		for _, column := range group.Columns {
			if column.MetaData != nil {
				room -= column.MetaData.TotalCompressedSize
			}
		}
	}
	piece := make([]byte, source.MaxPeek)
	for at := int64(0); at < room; at += int64(len(piece) - len(seam)) {
		n, err := input.ReadAt(piece[:min(int64(len(piece)), room-at+int64(len(seam)))], at)
		if bytes.Contains(piece[:n], []byte(seam)) {
			return errors.New("it is several Parquet files end to end; name each as an input")
		}
		if err != nil {
			break
		}
	}
	return nil //nolint:nilerr // a page that cannot be read says so itself
}

// checkTree checks the counts of children in a schema, which is listed depth first.
func checkTree(elements []record, maxDepth int) error {
	awaited := []int{1} // children still to come, at each level
	for _, element := range elements {
		children := element.integer(elementChildren)
		if len(awaited) == 0 || children < 0 {
			return damaged("the schema is no tree")
		}
		awaited[len(awaited)-1]--
		awaited = append(awaited, children)
		if len(awaited) > 2*maxDepth+2 { // a list takes two levels
			return fmt.Errorf("%w: more than %d levels", arrowipc.ErrTooDeep, maxDepth)
		}
		for len(awaited) > 0 && awaited[len(awaited)-1] == 0 {
			awaited = awaited[:len(awaited)-1]
		}
	}
	if len(awaited) > 0 {
		return damaged("the schema is no tree")
	}
	if len(elements) == 1 {
		return errors.New("the Parquet file has no columns")
	}
	return nil
}
