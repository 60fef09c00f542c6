package runner

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// Summary says how a command left each stage. As JSON it is what --json prints.
type Summary struct {
	Name        string `json:"-"`
	Description string `json:"-"`
	Dir         string `json:"-"` // OUT/NAME
	// Stages are those that were asked for and what they need, each after its inputs.
	Stages []StageSummary `json:"stages"`
	// All has the pipeline's other stages too.
	All []StageSummary `json:"-"`
	// Detached says that jobs on a cluster are still to finish the run.
	Detached bool `json:"-"`
	// Notices, from Status, tell of trouble on a cluster.
	Notices []string `json:"notices,omitempty"`
	// Edited lists the files that changed during a run, whose results are therefore not up to date.
	Edited []string `json:"edited,omitempty"`

	written map[string]store.ID // the digest of each stage that the run left in Dir
}

// StageSummary is one stage of a Summary.
type StageSummary struct {
	Name string `json:"name"`
	Counts
	*Forecast // only from Status

	Kind        string   `json:"-"`
	Description string   `json:"-"`
	Rough       bool     `json:"-"` // on purpose, by its own key
	Copy        bool     `json:"-"` // made by foreach
	Inputs      []string `json:"-"`
	Settings    string   `json:"-"` // "label value" lines, with defaults
	Digest      string   `json:"-"` // changes whenever a table or file does
	Problem     string   `json:"-"` // why it has no current result, if so
	Warnings    []string `json:"-"`
	Notes       []string `json:"-"`
	Tables      []Output `json:"-"` // the main one first
	Files       []string `json:"-"` // other outputs, relative to Dir
}

// Counts are a stage's tasks, how many of them were found in the cache or computed, and the failures among them.
type Counts struct {
	Tasks  int `json:"tasks"`
	Cached int `json:"cached"`
	Ran    int `json:"ran"`
	Failed int `json:"failed"`
}

func (n *node) counts() Counts {
	c := Counts{Tasks: len(n.tasks)}
	for _, t := range n.tasks {
		if t.cached {
			c.Cached++
		}
		if t.ran {
			c.Ran++
		}
		c.Failed += t.entry.result.Failed
		if t.err != nil {
			c.Failed++
		}
	}
	return c
}

func (e *evaluation) summary() *Summary {
	s := &Summary{Name: e.pipeline.name, Description: e.pipeline.description, Dir: e.outputs.dir, Stages: []StageSummary{}}
	s.written = map[string]store.ID{}
	for _, n := range e.nodes {
		if n.current {
			s.written[n.name] = n.shownDigest
		}
		stage := n.summary()
		s.All = append(s.All, stage)
		if n.asked {
			s.Stages = append(s.Stages, stage)
		}
	}
	return s
}

func (n *node) summary() StageSummary {
	s := StageSummary{Name: n.name, Counts: n.counts(), Kind: n.kind.Name, Description: n.description, Rough: n.rough, Copy: n.suffix != "",
		Settings: config.Resolved(n.settings), Warnings: n.warningTexts()}
	if n.kind.Random {
		s.Settings += fmt.Sprintf("seed %d\n", n.seed)
	}
	for _, input := range n.inputs {
		s.Inputs = append(s.Inputs, input.name)
	}
	switch {
	case n.state == failed && n.asked:
		s.Problem = "failed: " + n.err.Error()
	case n.state != done || !n.asked && !n.current:
		s.Problem = "not run"
	default:
		s.Digest, s.Notes = n.shownDigest.String(), n.result.Notes
		for _, name := range sortedKeys(n.tables) {
			s.Tables = append(s.Tables, Output{name, n.tableFile(name), n.shown[name], n.shelved[name]})
		}
		for _, name := range sortedKeys(n.result.Files) {
			s.Files = append(s.Files, n.extraFile(name))
		}
	}
	return s
}

func (n *node) warningTexts() []string {
	var texts []string
	warnings, _ := n.warnings.Err().(diag.List)
	for _, w := range warnings {
		texts = append(texts, w.Error())
	}
	return texts
}
