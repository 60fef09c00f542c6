package jit

import (
	"math/rand/v2"
	"runtime"
	"testing"
	"unsafe"

	"golang.org/x/sys/windows"
)

func TestCodeIsNotWritable(t *testing.T) {
	program := mustCompile(t, randomStretch(rand.New(rand.NewPCG(1, 2)), 8, 3))
	var page windows.MemoryBasicInformation
	if err := windows.VirtualQuery(uintptr(unsafe.Pointer(&program.general.code[0])), &page, unsafe.Sizeof(page)); err != nil {
		t.Fatal(err)
	}
	if page.Protect != windows.PAGE_EXECUTE_READ || page.AllocationProtect != windows.PAGE_READWRITE {
		t.Errorf("the code's memory had the rights %#x, and now has %#x", page.AllocationProtect, page.Protect)
	}
	runtime.KeepAlive(program)
}
