package frontend

import "github.com/matsketch/matsketch/cgm"

// UsesDefaultStore reports whether the options name a method that needs a store, and leave the
// choice of it open. A resumed run takes its store from the checkpoint.
func UsesDefaultStore(o cgm.Options[float64]) bool {
	needsStore := o.Method != "" && o.Method != cgm.Auto && o.Method != cgm.Factored
	return needsStore && o.Store == "" && o.Resume == nil
}
