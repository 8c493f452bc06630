package stored

// FieldName returns the word for a field, as --field takes it and reports give it.
func FieldName(isComplex bool) string {
	if isComplex {
		return "complex"
	}
	return "real"
}

// NaNName returns the word for what becomes of NaN, as --nan takes it and reports give it.
func NaNName(masked bool) string {
	if masked {
		return "mask"
	}
	return "error"
}
