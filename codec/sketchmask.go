package codec

import (
	"encoding/binary"
	"errors"

	"github.com/matsketch/matsketch/internal/state"
)

// encodeMask writes two varints for each run: the gap before it, and twice its
// length plus 1 if it is masked.
func encodeMask(mask state.Mask) (data []byte) {
	end := 0
	for _, run := range mask {
		code := 2 * uint64(run.To-run.From)
		if run.Masked {
			code++
		}
		data = binary.AppendUvarint(data, uint64(run.From-end))
		data = binary.AppendUvarint(data, code)
		end = run.To
	}
	return data
}

// decodeMask reads the mask of an axis of a size.
func decodeMask(data []byte, size int) (mask state.Mask, err error) {
	for end := 0; len(data) > 0; {
		gap, n := binary.Uvarint(data)
		code, m := binary.Uvarint(data[max(n, 0):])
		if left := uint64(size - end); n <= 0 || m <= 0 || code < 2 || gap > left || code/2 > left-gap {
			return nil, errors.New("a mask does not fit the matrix")
		}
		from := end + int(gap)
		end = from + int(code/2)
		mask = append(mask, state.Run{From: from, To: end, Masked: code%2 == 1})
		data = data[n+m:]
	}
	return mask, nil
}
