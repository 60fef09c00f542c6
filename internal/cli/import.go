package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/internal/pomp"
)

func (a *app) importCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE DIR",
		Short: "Write a project from a pomp object that R has saved",
		Long: `Read a pomp object from an .rds or .RData file, and write a project into DIR: model.yaml with its snippets,
its data and covariates as CSV, and pipeline.yaml. R is not needed, and no file is ever overwritten.

Parts that are R functions or compiled libraries cannot come over. They are listed, and "pompflow check" then
points at the places where they belong.`,
		Example: `  pompflow import measles.rds measles
  pompflow import results.RData study --object best_fit`,
		Args: arguments("FILE", "DIR"),
	}
	object := cmd.Flags().String("object", "", "the object to take from a file that holds several, by `name`")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		content, err := readSaved(args[0])
		if err != nil {
			return usagef("%v", err)
		}
		project, err := pomp.Import(content, *object)
		if err != nil {
			return usagef("%s: %v", args[0], err)
		}
		if err := writeProject("import", args[1], project.Files); err != nil {
			return err
		}
		printList("Could not come over:", project.Gaps)
		printList("Notes:", project.Notes)
		pipeline := shellWord(filepath.Join(args[1], "pipeline.yaml"))
		_, err = fmt.Printf("\nNext: pompflow check %s\nThen: pompflow run %[1]s\n", pipeline)
		return err
	}
	return cmd
}

// readSaved returns the bytes of a file, unless they are too many.
func readSaved(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLarge := fmt.Errorf("%s is past the limit of %d MB; in R, save only the object that you need", path, pomp.MaxFileSize>>20)
	if info, err := file.Stat(); err == nil && info.Size() > pomp.MaxFileSize {
		return nil, tooLarge
	}
	content, err := io.ReadAll(io.LimitReader(file, pomp.MaxFileSize+1)) // a pipe has no size
	if len(content) > pomp.MaxFileSize {
		return nil, tooLarge
	}
	return content, err
}

func printList(heading string, items []string) {
	if len(items) > 0 {
		fmt.Printf("\n%s\n", heading)
	}
	for _, item := range items {
		fmt.Println(wrap("- "+printable(item), "  "))
	}
}
