package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/view"
)

// methods is the section that a user can adapt for a paper.
type methods struct {
	Opening    string
	Paragraphs []paragraph
	References []view.Reference // in alphabetical order
}

// paragraph describes some stages that did the same.
type paragraph struct {
	Stages []string
	Text   string
}

func (m *methods) begin(version string) {
	m.Opening = fmt.Sprintf("The analysis was run with %s, whose models and algorithms follow the R package pomp (%s).",
		strings.TrimSpace("pompflow "+version), view.Pomp.Citation)
	m.References = []view.Reference{view.Pomp}
}

func (m *methods) add(v *view.View) {
	text := strings.Join(v.Methods, " ")
	if text == "" {
		return
	}
	if i := slices.IndexFunc(m.Paragraphs, func(p paragraph) bool { return p.Text == text }); i >= 0 {
		m.Paragraphs[i].Stages = append(m.Paragraphs[i].Stages, v.BaseName())
		return
	}
	m.Paragraphs = append(m.Paragraphs, paragraph{[]string{v.BaseName()}, text})
	m.References = append(m.References, v.Cited...)
	slices.SortFunc(m.References, func(a, b view.Reference) int { return cmp.Compare(a.Entry, b.Entry) })
	m.References = slices.Compact(m.References)
}
