package runner

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/rogpeppe/go-internal/robustio"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/wholefile"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// outputFormat is the version of receipts and of the provenance in Parquet files.
const outputFormat = 1

// outputs is the folder OUT/NAME. Beside the results it has a hidden receipt for each stage, which says which files
// pompflow wrote, and so may delete. Like the results, receipts hold no time, host or path.
type outputs struct{ dir string }

type receipt struct {
	Version int      `json:"version"`
	Stage   string   `json:"stage"`
	Record  store.ID `json:"record"` // in store.Stages
	Digest  store.ID `json:"digest"`
	// Withdrawn says that the result was found out of date. The receipt stays, for status to compare with.
	Withdrawn bool                `json:"withdrawn,omitempty"`
	Files     map[string]store.ID `json:"files,omitempty"`  // their hashes
	Tables    map[string]string   `json:"tables,omitempty"` // their files
}

func (o outputs) receiptDir() string { return filepath.Join(o.dir, ".receipts") }

// receiptPath hashes the name, because those of foreach's copies can be long, or differ only in case.
func (o outputs) receiptPath(stage string) string {
	return filepath.Join(o.receiptDir(), store.Sum([]byte(stage)).String()[:16]+".json")
}

// readReceipt returns a zero receipt for one that is absent or unreadable: its stage's files then get written again.
func readReceipt(path string) receipt {
	var r receipt
	if data, err := os.ReadFile(path); err != nil || json.Unmarshal(data, &r) != nil {
		return receipt{}
	}
	maps.DeleteFunc(r.Files, func(name string, _ store.ID) bool { return !filepath.IsLocal(name) })
	return r
}

func (o outputs) receipt(stage string) receipt { return readReceipt(o.receiptPath(stage)) }

func (o outputs) receipts() []receipt {
	entries, _ := os.ReadDir(o.receiptDir()) // no folder, no receipts
	var all []receipt
	for _, entry := range entries {
		if r := readReceipt(filepath.Join(o.receiptDir(), entry.Name())); r.Version > 0 {
			all = append(all, r)
		}
	}
	return all
}

func (o outputs) checkFormat() error {
	for _, r := range o.receipts() {
		if r.Version > outputFormat {
			return diag.Errorf(diag.Pos{File: o.dir}, "these outputs have format version %d, and this pompflow reads up to %d; "+
				"upgrade pompflow, or choose another folder with --out", r.Version, outputFormat)
		}
	}
	return nil
}

// tableFile is "" for a copy made by foreach, whose tables are in the stack of all the copies.
func (n *node) tableFile(name string) string {
	if n.suffix != "" {
		return ""
	}
	return config.Ref{Stage: n.name, Table: name}.String() + ".parquet"
}

func (n *node) extraFile(name string) string { return n.name + "." + name }

// read returns a file's content, if it is as the receipt says.
func (o outputs) read(r receipt, name string) ([]byte, bool) {
	data, err := os.ReadFile(filepath.Join(o.dir, name))
	return data, err == nil && store.Sum(data) == r.Files[name]
}

// holds reports whether the folder has a finished stage's result, whole.
func (o outputs) holds(n *node) bool {
	r := o.receipt(n.name)
	if r.Withdrawn || r.Record != n.recordID() || r.Digest != n.shownDigest {
		return false
	}
	return !slices.ContainsFunc(sortedKeys(r.Files), func(name string) bool {
		_, whole := o.read(r, name)
		return !whole
	})
}

// loadCurrent returns a stage's tables from the folder, if they came from the very tasks that it has now.
func (o outputs) loadCurrent(n *node) (result kind.Result, ok bool) {
	r := o.receipt(n.name)
	if r.Record != n.recordID() {
		return result, false
	}
	for name, file := range r.Tables {
		data, whole := o.read(r, file)
		t, _, err := table.FromParquet(data)
		if !whole || err != nil {
			return result, false
		}
		setTable(&result, name, t)
	}
	return result, result.Table != nil
}

// provenance is the metadata of a stage's Parquet files.
func (n *node) provenance() (map[string]string, error) {
	inputs := map[string]string{}
	for _, ref := range n.refs {
		inputs[ref.Label] = n.inputHash(ref.Value).String()
	}
	// A model file counts for what it means, not for its bytes.
	if len(n.shares) == 0 {
		for _, path := range config.LabelledPaths(n.settings) {
			data, err := n.File(path.Value)
			if err != nil {
				return nil, err
			}
			inputs[path.Label] = store.Sum(data).String()
		}
	}
	inputsText, err := json.Marshal(inputs)
	meta := map[string]string{
		"pompflow.format":    strconv.Itoa(outputFormat),
		"pompflow.kind":      n.kind.Name,
		"pompflow.algorithm": strconv.Itoa(n.kind.Version),
		"pompflow.settings":  config.Resolved(n.settings),
		"pompflow.inputs":    string(inputsText),
		"pompflow.key":       n.key.String(),
	}
	if n.kind.Random {
		meta["pompflow.seed"] = strconv.FormatInt(n.seed, 10)
	}
	return meta, err
}

// write puts a finished stage's result in the folder, unless it is there.
func (o outputs) write(n *node) error {
	n.current = o.holds(n)
	if n.current {
		return nil
	}
	meta, err := n.provenance()
	if err != nil {
		return err
	}
	r := receipt{Version: outputFormat, Stage: n.name, Record: n.recordID(), Digest: n.shownDigest,
		Files: map[string]store.ID{}, Tables: map[string]string{}}
	files := map[string][]byte{}
	for name, t := range n.shown {
		file := n.tableFile(name)
		if file == "" {
			continue
		}
		r.Tables[name], files[file] = file, n.shelved[name]
		if t == nil {
			continue
		}
		if files[file], err = t.Parquet(meta); err != nil {
			return fmt.Errorf("cannot encode %s: %w", file, err)
		}
	}
	for name, data := range n.result.Files {
		files[n.extraFile(name)] = data
	}
	for name, data := range files {
		r.Files[name] = store.Sum(data)
	}
	n.changed = o.receipt(n.name).Digest != n.shownDigest
	err = o.replace(r, files)
	n.current = err == nil
	return err
}

// replace swaps a stage's files and receipt for new ones.
func (o outputs) replace(r receipt, files map[string][]byte) error {
	return wholefile.Retry(func() error { return o.tryReplace(r, files) })
}

// tryReplace writes everything before it touches anything, so a full disk leaves the old result whole. The receipt
// is renamed before the files that it names, so that a kill cannot leave a file of ours that no receipt knows.
func (o outputs) tryReplace(r receipt, files map[string][]byte) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	paths, contents := []string{o.receiptPath(r.Stage)}, [][]byte{text}
	for _, name := range sortedKeys(files) {
		paths, contents = append(paths, filepath.Join(o.dir, name)), append(contents, files[name])
	}
	temporary := make([]string, len(paths))
	for i, path := range paths {
		if temporary[i], err = wholefile.WriteTemporary(o.dir, contents[i], 0o666); err != nil {
			return wholefile.Error(path, err)
		}
		defer os.Remove(temporary[i])
	}
	if err := os.MkdirAll(o.receiptDir(), 0o777); err != nil {
		return wholefile.Error(paths[0], err)
	}
	old := o.receipt(r.Stage)
	for name := range old.Files {
		if _, stays := files[name]; !stays {
			if err := o.remove(old, name); err != nil {
				return err
			}
		}
	}
	for i, path := range paths {
		if err := robustio.Rename(temporary[i], path); err != nil {
			return wholefile.Error(path, err)
		}
	}
	return nil
}

// remove deletes a file unless it has changed since pompflow wrote it, which makes it the user's.
func (o outputs) remove(r receipt, name string) error {
	if _, ours := o.read(r, name); !ours {
		return nil
	}
	return removeIfThere(filepath.Join(o.dir, name))
}

func removeIfThere(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
