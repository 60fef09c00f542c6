package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

func (a *app) initCommand() *cobra.Command {
	names := templateNames(a.shipped)
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Write a small working project to start from",
		Long: `Write a project into DIR: pipeline.yaml, its models and data, and a .gitignore. No file is ever overwritten.

The template "population" fits yearly counts and "epidemic" fits weekly case reports. "ode" fits differential equations
and then their stochastic twin, "panel" several ponds at once, and "coupled" towns that infect one another. Each runs in seconds.
The others are published analyses, which take minutes, or seconds with --preset smoke.`,
		Example: `  pompflow init study
  pompflow init outbreak --template epidemic`,
		Args:              arguments("DIR"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	name := addChoice(cmd, "template", "the project to write, by `name`: "+strings.Join(names, ", "), names...)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		files, err := template(a.shipped, *name)
		if err != nil {
			return err
		}
		if err := writeProject("init", args[0], files); err != nil {
			return err
		}
		_, err = fmt.Printf("\nNext: pompflow run %s\n", shellWord(filepath.Join(args[0], "pipeline.yaml")))
		return err
	}
	return cmd
}

// writeProject writes all the files or, if one would replace something, none. A .gitignore is left as it is.
func writeProject(command, dir string, files map[string][]byte) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return usagef("%s is a file, not a folder", dir)
	}
	var missing, taken []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(dir, filepath.FromSlash(name))
		switch _, err := os.Lstat(path); {
		case errors.Is(err, fs.ErrNotExist):
			missing = append(missing, name)
		case err != nil:
			return err
		case name == ".gitignore":
			if own, _ := os.ReadFile(path); !bytes.Contains(own, []byte("outputs")) {
				fmt.Printf("kept %s; add outputs/ to it\n", path)
			}
		default:
			taken = append(taken, path)
		}
	}
	if len(taken) > 0 {
		return usagef("%s never overwrites a file, so nothing was written; already there: %s", command, strings.Join(taken, ", "))
	}
	for _, name := range missing {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := create(path, files[name]); err != nil {
			return err
		}
		fmt.Println("wrote", path)
	}
	return nil
}

// create writes a file that must not exist.
func create(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

// shellWord quotes a path with spaces in the way that all common shells understand.
func shellWord(path string) string {
	if strings.Contains(path, " ") {
		return `"` + path + `"`
	}
	return path
}
