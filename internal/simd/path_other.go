//go:build !amd64 && !arm64

package simd

func usablePaths() [pathCount]*kernelTable { return [pathCount]*kernelTable{pathGo: &kernelsGo} }
