package arrowipc

// The slots of the fields of the tables in Arrow's Message.fbs, Schema.fbs and File.fbs, as table and field.
const (
	messageVersion    = 0
	messageHeaderType = 1
	messageHeader     = 2
	messageBodyLength = 3
	messageMetadata   = 4

	batchLength         = 0
	batchNodes          = 1
	batchBuffers        = 2
	batchCompression    = 3
	batchVariadicCounts = 4

	dictionaryBatchID      = 0
	dictionaryBatchData    = 1
	dictionaryBatchIsDelta = 2

	footerVersion = 0
	footerSchema  = 1

	schemaEndianness = 0
	schemaFields     = 1
	schemaMetadata   = 2

	fieldName       = 0
	fieldTypeCode   = 2
	fieldType       = 3
	fieldDictionary = 4
	fieldChildren   = 5
	fieldMetadata   = 6

	encodingID        = 0
	encodingIndexType = 1

	pairKey   = 0
	pairValue = 1

	compressionCodec = 0

	intBitWidth = 0
	intIsSigned = 1

	floatPrecision = 0

	decimalPrecision = 0
	decimalScale     = 1
	decimalBitWidth  = 2

	dateUnit          = 0
	timeUnit          = 0 // of Time, Timestamp and Duration alike
	timestampTimezone = 1

	fixedSizeListSize = 0

	unionMode = 0
)
