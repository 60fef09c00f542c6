// Pompflow runs statistical analyses of population time series from YAML pipeline files.
package main

import (
	"os"

	"github.com/pompflow/pompflow/internal/cli"
)

func main() { os.Exit(cli.Main(nil)) }
