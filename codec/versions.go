package codec

import (
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/codec/internal/segment"
)

// archiveVersion is the format version of new archives, and the latest that is read.
const archiveVersion = 1

// segmentCodecs has the method of each format version. The rest of this package
// knows them only by their interface.
var segmentCodecs = [archiveVersion + 1]segment.Codec{
	1: lowrank.Codec{},
}
