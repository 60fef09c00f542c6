//go:build !amd64

package simd

func usableAVX2() *kernelTable   { return nil }
func usableAVX512() *kernelTable { return nil }
