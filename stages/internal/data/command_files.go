package data

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"unicode"

	"github.com/pompflow/pompflow/internal/bundle"
	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/read"
)

// writeInputs puts the inputs in dir.
func (c *command) writeInputs(env *kind.Env, dir string) error {
	files := map[string][]byte{}
	var err error
	for _, path := range c.Files {
		if files[filepath.Base(path.Name)], err = env.File(path); err != nil {
			return err
		}
	}
	for _, input := range c.Inputs {
		if t := env.Table(input.Value); filepath.Ext(input.Name) == ".csv" {
			files[input.Name] = csvForProgram(t)
		} else {
			files[input.Name], err = t.Parquet(nil)
		}
		if err != nil {
			return err
		}
	}
	// A process that is forked now would inherit a script that is open for writing, which then could not be executed.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	for name, data := range files {
		err = errors.Join(err, bundle.Write(filepath.Join(dir, name), data, 0o700))
	}
	return err
}

// csvForProgram differs from the CSV that show prints in leaving all text as it is: no spreadsheet will open it.
// It quotes no more than it must, for the sake of programs that split at commas.
func csvForProgram(t *table.Table) []byte {
	var text []byte
	add := func(i int, cell string, quoted bool) {
		if i > 0 {
			text = append(text, ',')
		}
		if quoted || strings.ContainsAny(cell, ",\"\r\n") || strings.TrimLeftFunc(cell, unicode.IsSpace) != cell {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		text = append(text, cell...)
	}
	columns := t.Columns()
	for i, column := range columns {
		add(i, column.Name(), false)
	}
	for row := range t.Len() {
		text = append(text, '\n')
		for i, column := range columns {
			if column.IsMissing(row) {
				add(i, "NA", false)
			} else {
				add(i, column.String(row), read.LooksMissing(column.String(row)))
			}
		}
	}
	return append(text, '\n')
}

// labels returns the values of the inputs' text columns that CSV would pass off as numbers, dates or missing values.
func (c *command) labels(env *kind.Env) map[string]map[string]bool {
	labels := map[string]map[string]bool{}
	for _, input := range c.Inputs {
		for _, column := range env.Table(input.Value).Columns() {
			if column.Type() != table.Text || column.AllMissing() || !read.LooksTyped(column.Strings()) {
				continue
			}
			if labels[column.Name()] == nil {
				labels[column.Name()] = map[string]bool{}
			}
			for _, text := range column.Strings() {
				labels[column.Name()][text] = text != ""
			}
		}
	}
	return labels
}

// readOutputs reads what the program wrote. What is wrong there fails the stage, but is no fault in the pipeline file.
func (c *command) readOutputs(dir string, labels map[string]map[string]bool) (result kind.Result, err error) {
	written := func(name string) ([]byte, error) {
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s did not write %s", c.Run.Value[0], name)
		} else if info.Size() > read.MaxFileSize {
			return nil, fmt.Errorf("%s is past the limit of %d MB", name, read.MaxFileSize>>20)
		}
		return os.ReadFile(path)
	}
	writtenTable := func(name string, types config.Map[string]) (*table.Table, error) {
		data, err := written(name)
		if err != nil {
			return nil, err
		}
		t, remarks, err := read.Table(name, data, read.Options{Labels: labels, Types: declared(types)})
		result.Notes = append(result.Notes, remarks.Notes...)
		for _, w := range remarks.Warnings {
			result.Notes = append(result.Notes, fmt.Sprintf("%s%s:%d: %s", doubtMark, name, w.Pos.Line, w.Message))
		}
		if err != nil {
			return nil, fmt.Errorf("cannot read what %s wrote: %v", c.Run.Value[0], err)
		}
		return t, nil
	}
	result.Sides, result.Files = map[string]*table.Table{}, map[string][]byte{}
	for _, side := range c.Tables {
		if result.Sides[side.Name], err = writtenTable(side.Value.Value, nil); err != nil {
			return result, err
		}
	}
	for _, name := range c.Keep {
		if result.Files[name.Value], err = written(name.Value); err != nil {
			return result, err
		}
	}
	if c.Output.Given() {
		result.Table, err = writtenTable(c.Output.Value, c.Types)
	} else {
		result.Table = table.Of(table.Texts("file", slices.Sorted(maps.Keys(result.Files))))
	}
	return result, err
}

// doubtMark starts those of a task's notes that are warnings about what its program wrote.
const doubtMark = "doubt: "

// tellDoubts turns those notes into warnings.
func (c *command) tellDoubts(env *kind.Env, result kind.Result) kind.Result {
	result.Notes = slices.DeleteFunc(slices.Clone(result.Notes), func(note string) bool {
		text, isDoubt := strings.CutPrefix(note, doubtMark)
		if isDoubt {
			env.Warn(diag.Errorf(c.Run.Pos, "the program wrote %s", text))
		}
		return isDoubt
	})
	return result
}
