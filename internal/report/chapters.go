package report

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/view"
)

// chapter is a run of sections, with its place in the table of contents.
type chapter struct {
	Anchor, Title string
	Sections      []*section
}

// The sentences of the first screen come in this order too.
var chapters = []struct {
	view.Chapter
	anchor, title string
}{
	{view.Comparisons, "comparison", "Comparison"},
	{view.Intervals, "intervals", "Intervals"},
	{view.Forecasts, "forecasts", "Forecasts"},
	{view.Results, "tables", "Tables"},
	{view.Figures, "figures", "Figures"},
	{view.Diagnostics, "diagnostics", "Diagnostics"},
	{view.Data, "data", "Data"},
}

// arrange deals the sections into chapters and the appendix.
func (p *page) arrange(sections []*section) {
	within := func(c view.Chapter) []*section {
		return slices.DeleteFunc(slices.Clone(sections), func(s *section) bool { return s.chapter != c })
	}
	for _, c := range chapters {
		own := within(c.Chapter)
		if len(own) > 0 {
			p.Chapters = append(p.Chapters, chapter{c.anchor, c.title, own})
		}
		for _, s := range own {
			s.Heading = heading(s, own)
			if s.conclusions != nil {
				p.Conclusions = append(p.Conclusions, conclusion{s.Name, s.conclusions})
			}
		}
	}
	p.Appendix = within(view.Appendix)
}

// heading tells a section from the others of its chapter.
func heading(s *section, chapter []*section) string {
	switch {
	case len(chapter) == 1:
		return ""
	case slices.ContainsFunc(chapter, func(other *section) bool { return other != s && other.Title == s.Title }):
		return s.Title + " “" + s.Name + "”"
	}
	return s.Title
}

// takeLead moves the best of the figures that were offered for the first screen out of its section.
func takeLead(sections []*section) []view.Block {
	var from *section
	var best view.Lead
	for _, s := range sections {
		for _, b := range s.blocks {
			if b.Lead > best {
				from, best = s, b.Lead
			}
		}
	}
	if from == nil {
		return nil
	}
	i := slices.IndexFunc(from.blocks, func(b view.Block) bool { return b.Lead == best })
	lead := from.blocks[i]
	from.blocks[i] = view.Block{Text: "The main figure of this stage is at the top of the report."}
	return []view.Block{lead}
}

// dropRepeats draws a figure that several stages have only once, outside the appendix if any of them is.
func dropRepeats(sections []*section) {
	drawnBy := map[string]string{}
	for _, inAppendix := range []bool{false, true} {
		for _, s := range sections {
			if (s.chapter == view.Appendix) != inAppendix {
				continue
			}
			for i, b := range s.blocks {
				if b.Panels == nil && b.Image == "" {
					continue
				}
				drawing := fmt.Sprint(b.Panels, b.Image)
				if first, seen := drawnBy[drawing]; seen {
					s.blocks[i] = view.Block{Fold: b.Fold, Text: b.Caption + " This figure is under " + first + "."}
				} else {
					drawnBy[drawing] = s.Name
				}
			}
		}
	}
}
