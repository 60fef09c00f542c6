// Package report writes the page that tells a user what a run found and whether to trust it.
//
// It knows no stage kind. Each kind brings a view.Spec, which adds figures, tables and findings to the stage's
// section, and this package lays those out. Package figure does the drawing.
package report

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/internal/wholefile"
)

// Run is a pipeline with its current results.
type Run struct {
	Name, Description string
	Version           string           // of pompflow
	Dir               string           `json:"-"` // the output folder
	Stages            []view.Described // every stage, each after its inputs
}

// Summary is what the terminal shows of a report.
type Summary struct {
	Path     string `json:"-"`
	Findings []view.Finding
	Tables   []view.Excerpt
}

// FileName is the report's name in the output folder.
const FileName = "report.html"

// edition is in every report's stamp. Raise it when views or findings change, so that existing reports are redrawn.
const edition = 3

// Update writes the report, unless the one in the output folder is already of this run.
func Update(ctx context.Context, run Run) (Summary, error) {
	path := filepath.Join(run.Dir, FileName)
	described, err := json.Marshal(run)
	if err != nil {
		return Summary{}, err
	}
	if summary, ok := current(path, described); ok {
		return summary, nil
	}
	p, err := compose(ctx, run)
	if err != nil {
		return Summary{}, err
	}
	html, err := p.html()
	if err != nil {
		return Summary{}, err
	}
	summary := Summary{Path: path, Findings: p.Findings, Tables: p.Tables}
	stored, err := json.Marshal(summary)
	if err != nil {
		return Summary{}, err
	}
	html = fmt.Appendf(html, "%s%s ", trailer, base64.StdEncoding.EncodeToString(stored))
	return summary, wholefile.Write(path, append(html, stamp(described, html)...), 0o666)
}

// Withdraw removes the report unless it is of this run, for when there is no time to draw another.
func Withdraw(run Run) error {
	path := filepath.Join(run.Dir, FileName)
	described, err := json.Marshal(run)
	if _, ok := current(path, described); ok || err != nil {
		return err
	}
	if file, _ := os.ReadFile(path); !bytes.Contains(file, []byte(trailer)) {
		return nil // there is none, or none of ours
	}
	return os.Remove(path)
}

// A report ends with a comment that holds its Summary, and a stamp that ties the whole file to the run.
const trailer = "<!-- summary "

func stamp(run, html []byte) []byte {
	return fmt.Appendf(nil, "%x -->\n", sha256.Sum256(fmt.Appendf(nil, "%d %x %x", edition, sha256.Sum256(run), sha256.Sum256(html))))
}

// current returns the summary of the report at path, if that is whole and of this run.
func current(path string, run []byte) (Summary, bool) {
	file, err := os.ReadFile(path)
	start, end := bytes.LastIndex(file, []byte(trailer))+len(trailer), len(file)-len(stamp(nil, nil))
	if err != nil || end <= start || !bytes.Equal(file[end:], stamp(run, file[:end])) {
		return Summary{}, false
	}
	summary := Summary{Path: path}
	stored, err := base64.StdEncoding.DecodeString(string(file[start : end-1]))
	return summary, err == nil && json.Unmarshal(stored, &summary) == nil
}
