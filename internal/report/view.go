package report

import (
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/write"
)

// kindView is what the report does for a stage kind. A kind without one gets the start of its table.
type kindView struct {
	show  func(*view) // adds figures and tables
	check func(*view) // adds findings; may be nil
}

var views = map[string]kindView{
	"read":             {show: showData},
	"interpolate":      {show: showSeries},
	"smooth":           {show: showSeries},
	"bspline":          {show: showSeries},
	"loess":            {show: showSeries},
	"model":            {show: showModel},
	"starts":           {show: showStarts},
	"profile_design":   {show: showDesign},
	"mif2":             {showSearches, checkSearches},
	"pfilter":          {showFilters, checkFilters},
	"simulate":         {show: showSimulations},
	"aic":              {showAIC, checkAIC},
	"smap":             {showSMap, checkSMap},
	"pmcmc":            {showChains, checkChains},
	"profile_interval": {showProfiles, checkProfiles},
	"loglik":           {show: showLoglik},
	"optimize":         {showOptima, checkOptima},
	"slice":            {show: showSlices},
	"surface":          {show: showSurfaces},
	"plot":             {show: showPlot},
}

// view gathers a stage's section of the report.
type view struct {
	*stage
	blocks    []block
	findings  []Finding
	headlines []Excerpt
	fold      string // heads the blocks being added, if they start hidden
}

// block is a paragraph, a table or a figure.
type block struct {
	Fold    string
	Text    string
	Table   *Excerpt
	Key     template.HTML
	Panels  []template.HTML
	Size    string // of the panels; a class in page.css
	Image   template.URL
	Caption string
}

func (b block) weight() int {
	n := len(b.Key) + len(b.Image) + len(b.Text) + len(b.Caption)
	for _, p := range b.Panels {
		n += len(p)
	}
	if b.Table != nil {
		for _, row := range b.Table.Rows {
			n += 20*len(row) + len(strings.Join(row, ""))
		}
	}
	return n
}

func (v *view) add(b block) {
	b.Fold = v.fold
	v.blocks = append(v.blocks, b)
}

// folded hides what add adds under a title, until the reader opens it.
func (v *view) folded(title string, add func()) {
	v.fold = title
	add()
	v.fold = ""
}

// foldedAfterFirst shows the figures of the first of several things, and folds those of the others.
func (v *view) foldedAfterFirst(i int, name string, add func()) {
	if i == 0 {
		add()
	} else {
		v.folded("The same for "+name, add)
	}
}

func (v *view) say(format string, args ...any) { v.add(block{Text: fmt.Sprintf(format, args...)}) }

// The most that a table on the page shows.
const (
	maxRows    = 40
	maxColumns = 30
	maxCell    = 200
)

func (v *view) excerpt(title string, t *table.Table) Excerpt {
	if t.Len() > maxRows {
		title = fmt.Sprintf("%s (first %d of %d rows)", title, maxRows, t.Len())
	}
	if n := len(t.Columns()); n > maxColumns {
		title = fmt.Sprintf("%s (first %d of %d columns)", title, maxColumns, n)
	}
	t = t.Slice(0, min(t.Len(), maxRows))
	e := Excerpt{Stage: v.Name, Title: title, Rows: make([][]string, t.Len())}
	for _, c := range head(t.Columns(), maxColumns) {
		e.Header, e.Numeric = append(e.Header, c.Name()), append(e.Numeric, c.Type() == table.Number || c.Type() == table.Integer)
		for row, cell := range write.Cells(c) {
			e.Rows[row] = append(e.Rows[row], clip(cell))
		}
	}
	return e
}

func clip(text string) string {
	if runes := []rune(text); len(runes) > maxCell {
		return string(runes[:maxCell]) + "…"
	}
	return text
}

// tabulate adds a table to the section.
func (v *view) tabulate(title string, t *table.Table) {
	if t.Len() > 0 {
		v.add(block{Table: new(v.excerpt(title, t))})
	}
}

// headline puts a table at the top of the report and on the terminal. Of a foreach, only the stack gets there.
func (v *view) headline(title string, t *table.Table) {
	if t.Len() > 0 && !v.isCopy() {
		v.headlines = append(v.headlines, v.excerpt(title, t))
	}
}

// panelSize is the shape of a figure's panels, in points.
type panelSize struct {
	class         string
	width, height float64
}

var (
	small  = panelSize{"small", 180, 135}
	medium = panelSize{"medium", 365, 150}
	large  = panelSize{"medium", 365, 240}
	wide   = panelSize{"wide", 735, 210}
)

// The most panels in a figure, and variants with figures of their own in a section.
const (
	maxPanels   = 24
	maxVariants = 12
)

// draw adds one figure made of the panels of several.
func (v *view) draw(size panelSize, caption string, figures ...*figure.Figure) {
	if len(figures) == 0 {
		return
	}
	if len(figures) > maxPanels {
		caption += fmt.Sprintf(" The first %d of %d panels are shown.", maxPanels, len(figures))
	}
	pieces, err := figure.Split(head(figures, maxPanels), size.width, size.height)
	if err != nil {
		v.say("A figure could not be drawn: %v.", err)
		return
	}
	if pieces.Note != "" {
		caption += " " + pieces.Note + "."
	}
	// Package figure escapes all text.
	b := block{Key: template.HTML(pieces.Key), Size: size.class, Caption: caption}
	for _, panel := range pieces.Panels {
		b.Panels = append(b.Panels, template.HTML(panel))
	}
	v.add(b)
}

// eachFit calls show with the rows of each variant, data set and held parameter. All but the first start folded.
func (v *view) eachFit(t *table.Table, show func(rows *table.Table)) {
	fits := groups(t, "model", "dataset", "profiled")
	for i, rows := range head(fits, maxVariants) {
		part := t.Take(rows)
		v.foldedAfterFirst(i, fitName(part), func() { show(part) })
	}
	if len(fits) > maxVariants {
		v.say("Only the first %d of %d variants and data sets are drawn.", maxVariants, len(fits))
	}
}

// topic is a kind of finding. Findings are listed in this order.
type topic int

const (
	stageFailed topic = iota + 1
	rowsFailed
	impossible
	nestedBeatsLarger
	profileBeatsSearch
	loneBest
	stillClimbing
	notConverged
	chainsDisagree
	fewDraws
	collapsed
	noisyFilter
	noisyAIC
	offGrid
	flatProfile
	manyPeaks
	ridge
	onBoundary
	manyMaxima
	justPrior
	noSkill
)

func (v *view) find(about topic, text, advice string) {
	v.findings = append(v.findings, Finding{v.Name, text, advice, about})
}

// showTable is the view of a stage that has no other.
func showTable(v *view) {
	const preview, whole = 10, 25
	t := v.table("")
	size := count(t.Len(), "row", "rows") + " of " + count(len(t.Columns()), "column", "columns")
	switch {
	case t.Len() == 0:
		v.say("The table has no rows.")
	case v.isResult() && t.Len() <= whole:
		v.tabulate(size, t)
		v.headline("", t)
	case v.isResult() || t.Len() <= whole:
		v.folded(size, func() { v.tabulate("", t) })
	default:
		v.folded(size, func() { v.tabulate(fmt.Sprintf("The first %d rows", preview), t.Slice(0, preview)) })
	}
}

// isResult reports whether the stage's table is an end in itself: nothing reads it, or it is a summary that only plots do.
func (s *stage) isResult() bool {
	made := s
	if copies := s.copies(); len(copies) > 0 {
		if made = copies[0]; made.Kind == "aic" || made.Kind == "profile_interval" {
			return true
		}
	}
	if made.Kind != "table" && made.Kind != "command" {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(s.users, made.users), func(user *stage) bool {
		return user != s && (user.Kind != "plot" || !strings.Contains(made.Settings, "summarise"))
	})
}
