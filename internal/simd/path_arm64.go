package simd

// Every arm64 processor has NEON.
func usablePaths() [pathCount]*kernelTable {
	return [pathCount]*kernelTable{pathGo: &kernelsGo, pathNEON: &kernelsNEON}
}
