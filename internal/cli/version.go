package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/internal/simd"
)

// release is set by the linker in released binaries.
var release string

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version and the vector instructions in use",
		Example: "  POMPFLOW_SIMD=go pompflow version",
		Args:    arguments(),
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Printf("pompflow %s\ngo: %s %s/%s\nsimd: %s\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, simd.Path())
			return err
		},
	}
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		return info.Main.Version
	}
	return release
}
