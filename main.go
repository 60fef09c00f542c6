// Pompflow runs statistical analyses of population time series from YAML pipeline files.
package main

import (
	"embed"
	"os"

	"github.com/pompflow/pompflow/internal/cli"
)

// shipped holds the analyses that init offers as templates. Only a package at the top can embed them.
//
//go:embed configs models data
var shipped embed.FS

func main() { os.Exit(cli.Main(shipped)) }
