package arrowipc

import "encoding/json"

// FrameIndex returns the names of the columns in which pandas has saved the index of a frame.
func (s *Schema) FrameIndex() (names []string) {
	var pandas struct {
		Index []any `json:"index_columns"` // names, or objects that describe a range
	}
	_ = json.Unmarshal([]byte(s.Metadata["pandas"]), &pandas) // most tables have none
	for _, index := range pandas.Index {
		if name, ok := index.(string); ok {
			names = append(names, name)
		}
	}
	return names
}
