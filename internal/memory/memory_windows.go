package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func systemLimits() []Limit {
	var kilobytes uint64 // stays 0, which is no limit, if the call fails
	installed := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetPhysicallyInstalledSystemMemory")
	_, _, _ = installed.Call(uintptr(unsafe.Pointer(&kilobytes)))
	return []Limit{{float64(kilobytes) * 1024, "this machine"}}
}
