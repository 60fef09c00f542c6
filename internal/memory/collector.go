package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets garbage grow as large as the live heap before it collects, which doubles a large analysis.
const (
	// freely is the memory up to which that is left alone.
	freely = 400 << 20
	// headroom is the multiple of the live heap that is allowed beyond it.
	headroom = 1.3
)

// Tune makes the garbage collector keep close to what is live once that is much, and within the Available limit.
// It leaves alone a user's own GOMEMLIMIT or GOGC.
func Tune() {
	if os.Getenv("GOMEMLIMIT") == "" && os.Getenv("GOGC") == "" {
		retune(struct{}{})
	}
}

// retune sets the collector's limit, and comes again after the next collection.
func retune(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	wanted := max(freely, headroom*float64(live[0].Value.Uint64()))
	debug.SetMemoryLimit(int64(min(wanted, 0.8*Available().Bytes)))
	runtime.AddCleanup(new([64]byte), retune, struct{}{})
}
