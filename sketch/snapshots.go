package sketch

// A Layout describes snapshots as their producer wrote them, so that an archive
// can give them back in the same form. Package stream reads and writes them, and
// package codec compresses them.
type Layout struct {
	Variables  []Variable  `json:"variables"`
	Attributes []Attribute `json:"attributes,omitempty"`
	// Order lists the names of a table's columns as they came.
	Order    []string          `json:"order,omitempty"`
	Metadata map[string]string `json:"metadata,omitempty"`
	// ByColumns says that the snapshots are the columns of their matrix.
	ByColumns bool `json:"by_columns,omitempty"`
	// SplitAxis, if not 0, says that the variables are the slices of one array along
	// this axis, where time is axis 0.
	SplitAxis int `json:"split_axis,omitempty"`
}

// Names returns the names of the variables and then of the attributes.
func (l *Layout) Names() (names []string) {
	for _, v := range l.Variables {
		names = append(names, v.Name)
	}
	for _, a := range l.Attributes {
		names = append(names, a.Name)
	}
	return names
}

// A Variable is an array in each snapshot.
type Variable struct {
	Name string `json:"name"`
	// Type is a NumPy name, such as float32, int16 or complex128.
	Type  string `json:"type"`
	Shape []int  `json:"shape"`
	// Form is how Arrow holds it: "list", "large_list", "nested" fixed-size lists, or
	// by default one fixed-size list, which is a tensor if there are several axes.
	Form string `json:"form,omitempty"`
	// Columns, if not nil, says that each value is a column of its own, of this name.
	Columns  []string          `json:"columns,omitempty"`
	Metadata map[string]string `json:"metadata,omitempty"`
}

// Width returns the number of values in a snapshot.
func (v Variable) Width() int {
	n := 1
	for _, size := range v.Shape {
		n *= size
	}
	return n
}

// An Attribute is a single value in each snapshot, such as its time.
type Attribute struct {
	Name string `json:"name"`
	// Format is its type, as a format string of the Arrow C data interface.
	Format   string            `json:"format"`
	Metadata map[string]string `json:"metadata,omitempty"`
}

// Snapshots are some consecutive snapshots.
type Snapshots struct {
	Layout *Layout
	Count  int
	// Values holds each variable's snapshots end to end. A complex value is its
	// real part and then its imaginary part.
	Values [][]float64
	// Raw, if not nil, has an entry for each variable. One that is not nil stands in
	// for the variable's Values: the same numbers, little-endian, in the variable's own
	// Type. It spares a conversion, and keeps all digits of 64-bit integers.
	Raw [][]byte
	// Nulls, if not nil, has an entry for each variable. One that is not nil marks the
	// missing values among Raw integers or booleans, which have no NaN.
	Nulls [][]bool
	// Cells holds each attribute's Count values as little-endian bytes, with one
	// byte for a boolean and nil for a null.
	Cells [][][]byte
}
