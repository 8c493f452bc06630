package ingest

// checkOption refuses an option that is neither zero nor what a resumed file was made with.
func checkOption[V comparable](path, name string, given, stored V) error {
	var zero V
	if given == zero || given == stored {
		return nil
	}
	return invalidf("%s was made with %s %v, not %v; leave it zero to resume", path, name, stored, given)
}

// checkReplay warns of a replay that does not start as the first run did, and the reverse.
func (r *run) checkReplay() {
	const firstKnown = 2 // a lower fingerprint tells nothing of the record
	was, is := r.notes.Fingerprint, r.reader.Fingerprint()
	if r.resumedRecords == 0 || was < firstKnown || is < firstKnown {
		return
	}
	switch {
	case r.options.Replay && was != is:
		r.warnf("the replay starts with another record than the first run did; is it the same stream?")
	case !r.options.Replay && was == is:
		r.warnf("%w", ErrStartedOver)
	}
}
