package source

import "time"

// abandonWait is how often a read that can be abandoned looks for a stop. Longer
// keeps more of a slow producer's data, and ends the run later.
const abandonWait = 100 * time.Millisecond

// readOrAbandon is Read, but returns [ErrStopped] if the Control has stopped and the
// producer stays silent. The read that is left behind has a buffer of its own.
func (c *counter) readOrAbandon(p []byte) (int, error) {
	if len(c.spare) < min(len(p), MaxPeek) {
		c.spare = make([]byte, MaxPeek)
	}
	var n int
	var err error
	reader, buffer, done := c.Reader, c.spare[:min(len(p), MaxPeek)], make(chan struct{})
	go func() {
		defer close(done)
		n, err = reader.Read(buffer)
	}()
	ticker := time.NewTicker(abandonWait)
	defer ticker.Stop()
	for stopped := false; ; {
		select {
		case <-done:
			return copy(p, buffer[:n]), err
		case <-ticker.C:
			if stopped {
				c.spare = nil
				return 0, ErrStopped
			}
			stopped = c.control.Stopped.Load()
		}
	}
}
