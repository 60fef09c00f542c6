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

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/view"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
)

// page is what page.html shows.
type page struct {
	Title       string
	CSS         template.CSS
	Conclusions []conclusion
	Lead        []view.Block // the fit against the data
	Checked     bool         // some stage has checks, so having no findings says something
	Findings    []view.Finding
	Warnings    []warning
	Chapters    []chapter
	Methods     methods
	Graph       graph
	Appendix    []*section
	Tables      []view.Excerpt // for the terminal
}

// conclusion is what one stage says on the first screen.
type conclusion struct {
	Stage     string
	Sentences []string
}

// warning is what a stage found doubtful in the user's files.
type warning struct{ Stage, Text string }

// warningsOf lists the stages' warnings, each text once.
func warningsOf(stages []view.Described) (all []warning) {
	seen := map[string]bool{}
	for _, st := range stages {
		for _, text := range st.Warnings {
			if !seen[text] {
				seen[text], all = true, append(all, warning{st.Name, text})
			}
		}
	}
	return all
}

// section is a stage, with the copies that foreach made of it.
type section struct {
	view.Described
	// Title is its kind's. Heading is "" where that of its chapter will do.
	Title, Heading string
	Findings       []view.Finding
	Folds          []fold
	Links          []link
	Copies         []*section
	IsPlot         bool
	chapter        view.Chapter
	conclusions    []string
	blocks         []view.Block
}

// fold is a run of blocks. It starts hidden if it has a title.
type fold struct {
	Title  string
	Blocks []view.Block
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

func compose(ctx context.Context, run Run) (*page, error) {
	r := view.NewPipeline(run.Dir, run.Stages)
	p := &page{Title: cmp.Or(run.Description, "Results of "+run.Name), CSS: template.CSS(pageCSS), Warnings: warningsOf(run.Stages)}
	p.Methods.begin(run.Version)
	copies := map[string][]*section{}
	var all, sections []*section
	for _, st := range r.Stages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		earlier := len(copies[st.BaseName()])
		v := st.Render(!st.IsCopy() || earlier < drawnCopies || st.Has(view.Plot) && earlier < listedCopies)
		s := &section{Described: st.Described, Title: cmp.Or(st.Spec.Title, "Table"), Findings: v.Findings, Links: links(st.Described),
			IsPlot: st.Has(view.Plot), chapter: st.Chapter(), conclusions: v.Conclusions, blocks: v.Blocks}
		if r.Err != nil {
			return nil, r.Err
		}
		p.take(v, earlier == 0)
		all = append(all, s)
		if st.IsCopy() {
			copies[st.BaseName()] = append(copies[st.BaseName()], s)
		} else {
			sections = append(sections, s)
		}
	}
	for _, s := range sections {
		s.adopt(copies[s.Name])
	}
	p.Lead = takeLead(sections)
	dropRepeats(all)
	lighten(all)
	for _, s := range all {
		s.gatherFolds()
	}
	p.Findings = condense(p.Findings)
	p.Graph = newGraph(r, sections, p.Findings)
	p.arrange(sections)
	return p, nil
}

// take gathers what a stage adds to the whole page. Of the copies of a stage, only the first describes its method.
func (p *page) take(v *view.View, first bool) {
	p.Checked = p.Checked || v.Problem == "" && v.Spec.Check != nil
	p.Tables = append(p.Tables, v.Headlines...)
	for _, finding := range v.Findings {
		if !v.Rough || finding.IsFailure() {
			p.Findings = append(p.Findings, finding)
		}
	}
	if first {
		p.Methods.add(v)
	}
}

// adopt makes the section of a foreach that of its copies, if it has any.
func (s *section) adopt(copies []*section) {
	if copies == nil {
		return
	}
	s.Kind, s.Copies = fmt.Sprintf("%s × %d", copies[0].Kind, len(copies)), view.First(copies, listedCopies)
	s.Inputs, s.Settings = nil, "" // they only list the copies
	s.Title, s.IsPlot = copies[0].Title, copies[0].IsPlot
	if s.IsPlot {
		s.blocks = nil // the copies are the point, not their stack
	}
	if len(copies) > listedCopies {
		s.blocks = append(s.blocks, view.Block{Text: fmt.Sprintf("The first %d copies are listed.", listedCopies)})
	}
}

func (s *section) gatherFolds() {
	for _, b := range s.blocks {
		if n := len(s.Folds); n == 0 || s.Folds[n-1].Title != b.Fold {
			s.Folds = append(s.Folds, fold{Title: b.Fold})
		}
		last := &s.Folds[len(s.Folds)-1]
		last.Blocks = append(last.Blocks, b)
	}
}

func links(st view.Described) (all []link) {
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
func condense(all []view.Finding) (kept []view.Finding) {
	type key struct {
		stage string
		topic view.Topic
	}
	keyOf := func(f view.Finding) key { return key{view.BaseName(f.Stage), f.Topic} }
	counts := map[key]int{}
	for _, f := range all {
		counts[keyOf(f)]++
		if counts[keyOf(f)] == 1 {
			kept = append(kept, f)
		}
	}
	for i, f := range kept {
		if others := counts[keyOf(f)] - 1; others > 0 {
			kept[i].Text += " The like holds in " + phrase.Count(others, "other copy", "other copies") + " of the stage."
		}
	}
	slices.SortStableFunc(kept, func(a, b view.Finding) int { return cmp.Compare(a.Topic, b.Topic) })
	return kept
}

// budget is the bytes that figures and tables may take. It keeps a report under 5 MB, small enough to mail.
const budget = 4_000_000

// lighten drops the last blocks of the heaviest sections until the rest fit the budget.
func lighten(sections []*section) {
	weights, dropped, total := make([]int, len(sections)), make([]int, len(sections)), 0
	for i, s := range sections {
		for _, b := range s.blocks {
			weights[i] += b.Weight()
		}
		total += weights[i]
	}
	for total > budget {
		i := slices.Index(weights, slices.Max(weights))
		s := sections[i]
		weight := s.blocks[len(s.blocks)-1].Weight()
		s.blocks, weights[i], total = s.blocks[:len(s.blocks)-1], weights[i]-weight, total-weight
		dropped[i]++
	}
	for i, s := range sections {
		if dropped[i] > 0 {
			s.blocks = append(s.blocks, view.Block{Text: "Left out to keep the report small: " + phrase.Count(dropped[i], "figure or table", "figures or tables") + "."})
		}
	}
}

func (p *page) html() ([]byte, error) {
	t, err := template.New("page").Funcs(template.FuncMap{"base": view.BaseName}).Parse(pageHTML)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, p)
	return out.Bytes(), err
}
