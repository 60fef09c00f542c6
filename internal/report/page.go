package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
)

// page is what page.html shows.
type page struct {
	Name, Description string
	CSS               template.CSS
	Checked           bool // some stage has checks, so having no findings says something
	Findings          []Finding
	Tables            []Excerpt
	Graph             graph
	Figures, Sections []*section // of plot stages, and of the rest
}

// section is a stage, with the copies that foreach made of it.
type section struct {
	Stage
	Findings []Finding
	Folds    []fold
	Links    []link
	Copies   []*section
	IsPlot   bool
	blocks   []block
}

// fold is a run of blocks. It starts hidden if it has a title.
type fold struct {
	Title  string
	Blocks []block
}

type link struct {
	Name string
	URL  template.URL
}

// Of the copies that foreach makes of a stage, so many are drawn, and so many listed. All are checked.
const (
	drawnCopies  = 3
	listedCopies = 50
)

func compose(ctx context.Context, described Run) (*page, error) {
	r := newRun(described)
	p := &page{Name: r.Name, Description: r.Description, CSS: template.CSS(pageCSS)}
	copies := map[string][]*section{}
	var all []*section
	for _, st := range r.stages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v := &view{stage: st}
		earlier := len(copies[st.base()])
		v.fill(!st.isCopy() || earlier < drawnCopies || st.Kind == "plot" && earlier < listedCopies)
		if r.err != nil {
			return nil, r.err
		}
		p.Checked = p.Checked || st.Problem == "" && views[st.Kind].check != nil
		p.Findings, p.Tables = append(p.Findings, v.findings...), append(p.Tables, v.headlines...)
		s := &section{Stage: st.Stage, Findings: v.findings, Links: links(st.Stage), IsPlot: st.Kind == "plot", blocks: v.blocks}
		all = append(all, s)
		if st.isCopy() {
			copies[st.base()] = append(copies[st.base()], s)
		} else {
			p.Sections = append(p.Sections, s)
		}
	}
	for _, s := range p.Sections {
		if own := copies[s.Name]; own != nil {
			s.Kind, s.Copies = fmt.Sprintf("%s × %d", own[0].Kind, len(own)), head(own, listedCopies)
			s.Inputs, s.Settings = nil, "" // they only list the copies
			if s.IsPlot = own[0].IsPlot; s.IsPlot {
				s.blocks = nil // the copies are the point, not their stack
			}
			if len(own) > listedCopies {
				s.blocks = append(s.blocks, block{Text: fmt.Sprintf("The first %d copies are listed.", listedCopies)})
			}
		}
	}
	lighten(all)
	for _, s := range all {
		for _, b := range s.blocks {
			if n := len(s.Folds); n == 0 || s.Folds[n-1].Title != b.Fold {
				s.Folds = append(s.Folds, fold{Title: b.Fold})
			}
			last := &s.Folds[len(s.Folds)-1]
			last.Blocks = append(last.Blocks, b)
		}
	}
	p.Findings = condense(p.Findings)
	p.Graph = newGraph(r, p.Sections, p.Findings)
	p.Figures = slices.DeleteFunc(slices.Clone(p.Sections), func(s *section) bool { return !s.IsPlot })
	p.Sections = slices.DeleteFunc(p.Sections, func(s *section) bool { return s.IsPlot })
	return p, nil
}

func (v *view) fill(drawn bool) {
	if v.Problem != "" {
		if reason, failed := strings.CutPrefix(v.Problem, "failed"); failed {
			v.find(stageFailed, "The stage failed"+reason, "The stages that read it have no results until that is mended.")
		}
		return
	}
	kind, known := views[v.Kind]
	if !known {
		kind.show = showTable
	}
	if drawn {
		kind.show(v)
	}
	if kind.check != nil {
		kind.check(v)
	}
	// Side tables can be large, and other stages' views need few of them.
	for name := range v.loaded {
		if name != "" {
			delete(v.loaded, name)
		}
	}
}

func links(st Stage) (all []link) {
	var files []string
	for _, t := range st.Tables {
		files = append(files, t.File)
	}
	for _, file := range slices.Concat(st.Files, files) {
		// The leading dot keeps a name with a colon from being taken for a scheme.
		address := url.URL{Path: "./" + filepath.ToSlash(file)}
		all = append(all, link{file, template.URL(address.EscapedPath())})
	}
	return all
}

// condense orders findings by importance, and keeps one of those that the copies of a stage share.
func condense(all []Finding) (kept []Finding) {
	type key struct {
		stage string
		topic topic
	}
	keyOf := func(f Finding) key { return key{baseName(f.Stage), f.topic} }
	counts := map[key]int{}
	for _, f := range all {
		if counts[keyOf(f)]++; counts[keyOf(f)] == 1 {
			kept = append(kept, f)
		}
	}
	for i, f := range kept {
		if others := counts[keyOf(f)] - 1; others > 0 {
			kept[i].Text += " The like holds in " + count(others, "other copy", "other copies") + " of the stage."
		}
	}
	slices.SortStableFunc(kept, func(a, b Finding) int { return cmp.Compare(a.topic, b.topic) })
	return kept
}

// budget is the bytes that figures and tables may take. It keeps a report under 5 MB, small enough to mail.
const budget = 4_000_000

// lighten drops the last blocks of the heaviest sections until the rest fit the budget.
func lighten(sections []*section) {
	weights, dropped, total := make([]int, len(sections)), make([]int, len(sections)), 0
	for i, s := range sections {
		for _, b := range s.blocks {
			weights[i] += b.weight()
		}
		total += weights[i]
	}
	for total > budget {
		i := slices.Index(weights, slices.Max(weights))
		s := sections[i]
		weight := s.blocks[len(s.blocks)-1].weight()
		s.blocks, weights[i], total = s.blocks[:len(s.blocks)-1], weights[i]-weight, total-weight
		dropped[i]++
	}
	for i, s := range sections {
		if dropped[i] > 0 {
			s.blocks = append(s.blocks, block{Text: "Left out to keep the report small: " + count(dropped[i], "figure or table", "figures or tables") + "."})
		}
	}
}

func (p *page) html() ([]byte, error) {
	t, err := template.New("page").Funcs(template.FuncMap{"base": baseName}).Parse(pageHTML)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, p)
	return out.Bytes(), err
}
