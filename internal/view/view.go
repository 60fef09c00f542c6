package view

import (
	"encoding/base64"
	"fmt"
	"html/template"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/write"
)

// View gathers a stage's section of the report.
type View struct {
	*Stage
	Blocks    []Block
	Findings  []Finding
	Headlines []Excerpt
	// Conclusions and Methods are sentences, and Cited the papers that they name.
	Conclusions, Methods []string
	Cited                []Reference
	fold                 string // heads the blocks being added, if they start hidden
}

// Block is a paragraph, a table or a figure.
type Block struct {
	Fold    string
	Text    string
	Table   *Excerpt
	Key     template.HTML
	Panels  []template.HTML
	Narrow  []template.HTML // wide panels again, for a small screen
	Lead    Lead
	Size    string // of the panels; a class in page.css
	Image   template.URL
	Caption string
}

// Weight is about the bytes that the block adds to a page.
func (b Block) Weight() int {
	n := len(b.Key) + len(b.Image) + len(b.Text) + len(b.Caption)
	for _, p := range slices.Concat(b.Panels, b.Narrow) {
		n += len(p)
	}
	if b.Table != nil {
		for _, row := range b.Table.Rows {
			n += 20*len(row) + len(strings.Join(row, ""))
		}
	}
	return n
}

func (v *View) add(b Block) {
	b.Fold = v.fold
	v.Blocks = append(v.Blocks, b)
}

// Folded hides what add adds under a title, until the reader opens it. Inside another fold, the title is just a line.
func (v *View) Folded(title string, add func()) {
	if v.fold != "" {
		v.Say("%s:", title)
		add()
		return
	}
	v.fold = title
	add()
	v.fold = ""
}

// FoldedAfterFirst shows the figures of the first of several things, and folds those of the others.
func (v *View) FoldedAfterFirst(i int, name string, add func()) {
	if i == 0 {
		add()
	} else {
		v.Folded("The same for "+name, add)
	}
}

// Say adds a paragraph.
func (v *View) Say(format string, args ...any) { v.add(Block{Text: fmt.Sprintf(format, args...)}) }

// The most that a table on the page shows.
const (
	MaxRows    = 40
	maxColumns = 30
)

func (v *View) excerpt(title string, t *table.Table) Excerpt {
	if t.Len() > MaxRows {
		title = fmt.Sprintf("%s (first %d of %d rows)", title, MaxRows, t.Len())
	}
	if n := len(t.Columns()); n > maxColumns {
		title = fmt.Sprintf("%s (first %d of %d columns)", title, maxColumns, n)
	}
	t = t.Slice(0, min(t.Len(), MaxRows))
	e := Excerpt{Stage: v.Name, Title: title, Rows: make([][]string, t.Len())}
	for _, c := range First(t.Columns(), maxColumns) {
		e.Header, e.Numeric = append(e.Header, c.Name()), append(e.Numeric, c.Type() == table.Number || c.Type() == table.Integer)
		for row, cell := range write.Cells(c) {
			e.Rows[row] = append(e.Rows[row], phrase.Clip(cell))
		}
	}
	return e
}

// Tabulate adds a table to the section.
func (v *View) Tabulate(title string, t *table.Table) {
	if t.Len() > 0 {
		v.add(Block{Table: new(v.excerpt(title, t))})
	}
}

// Headline puts a table at the top of the report and on the terminal. Of a foreach, only the stack gets there.
func (v *View) Headline(title string, t *table.Table) {
	if t.Len() > 0 && !v.IsCopy() {
		v.Headlines = append(v.Headlines, v.excerpt(title, t))
	}
}

// Render checks the stage and, if it is to be drawn, makes its figures and tables.
func (s *Stage) Render(drawn bool) *View {
	v := &View{Stage: s}
	if v.Problem != "" {
		if reason, failed := strings.CutPrefix(v.Problem, "failed"); failed {
			v.Warn(stageFailed, "The stage failed"+reason, "The stages that read it have no results until that is mended.")
		}
		return v
	}
	if drawn && v.Spec.Show != nil {
		v.Spec.Show(v)
	} else if drawn {
		ShowTable(v) // the stack of a foreach has no kind of its own
	}
	if v.Spec.Check != nil {
		v.Spec.Check(v)
	}
	if v.Spec.Method != nil && !v.Rough {
		v.Spec.Method(v)
	}
	// Side tables can be large, and other stages' views need few of them.
	for name := range v.loaded {
		if name != "" {
			delete(v.loaded, name)
		}
	}
	return v
}

// Excerpt is a table, or the start of one, rounded for people.
type Excerpt struct {
	Stage, Title string
	Header       []string
	Rows         [][]string
	Numeric      []bool // by column
}

// Turned returns a table of many columns and few rows with those swapped, to fit a small screen, and otherwise nil.
func (e Excerpt) Turned() *Excerpt {
	const mostColumns, mostRows = 6, 4
	if len(e.Header) <= mostColumns || len(e.Rows) > mostRows {
		return nil
	}
	turned := &Excerpt{Numeric: append([]bool{false}, slices.Repeat([]bool{true}, len(e.Rows))...)}
	for i, name := range e.Header {
		line := []string{name}
		for _, row := range e.Rows {
			line = append(line, row[i])
		}
		turned.Rows = append(turned.Rows, line)
	}
	if !e.Numeric[0] {
		turned.Header, turned.Rows = turned.Rows[0], turned.Rows[1:]
	}
	return turned
}

// EmbedSVG adds one of the stage's files. As an image it can run no script, whatever has happened to the file.
func (v *View) EmbedSVG(name, caption string) {
	svg, err := os.ReadFile(filepath.Join(v.Pipeline.dir, name))
	if err != nil {
		v.Pipeline.Err = fmt.Errorf("cannot report on stage %s: %w", v.Name, err)
		return
	}
	v.add(Block{Image: template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg)), Caption: caption})
}
