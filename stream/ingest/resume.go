package ingest

// checkOption refuses an option that is neither zero nor what a resumed file was made with.
func checkOption[V comparable](path, name string, given, stored V) error {
	var zero V
	if given == zero || given == stored {
		return nil
	}
	return invalidf("%s was made with %s %v, not %v; leave it zero to resume", path, name, stored, given)
}
