package report

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/view"
)

// graph draws the pipeline like a railway map, which stays narrow however many stages there are: a row for each stage,
// and a lane down which its result runs until the last stage that reads it.
type graph struct {
	Width, Height int
	Nodes         []node
}

type node struct {
	Name, Kind  string
	X, Y, TextX int
	Edges       string // path data of the lines to the stages that read it
	State       string // a class in page.css
}

// In pixels.
const (
	laneWidth = 13
	rowHeight = 22
	charWidth = 8
)

func newGraph(r *view.Pipeline, sections []*section, findings []view.Finding) graph {
	rowOf := map[string]int{}
	for row, s := range sections {
		rowOf[s.Name] = row
	}
	readers := make([][]int, len(sections))
	for _, st := range r.Stages {
		for _, in := range st.InputStages {
			if from, to := rowOf[in.BaseName()], rowOf[st.BaseName()]; from < to && !slices.Contains(readers[from], to) {
				readers[from] = append(readers[from], to)
			}
		}
	}
	g := graph{Height: len(sections) * rowHeight}
	var busyUntil []int // by lane, the row of the last reader
	longest := 0
	for row, s := range sections {
		// A stage goes on in the lane of an input that ends with it, if there is one.
		lane := slices.Index(busyUntil, row)
		if lane < 0 {
			lane = slices.IndexFunc(busyUntil, func(end int) bool { return end < row })
		}
		if lane < 0 {
			lane, busyUntil = len(busyUntil), append(busyUntil, 0)
		}
		busyUntil[lane] = slices.Max(append(readers[row], row))
		n := node{Name: s.Name, Kind: s.Kind, X: lane*laneWidth + laneWidth/2, Y: row*rowHeight + rowHeight/2, State: "done"}
		if slices.ContainsFunc(findings, func(f view.Finding) bool { return view.BaseName(f.Stage) == s.Name }) || len(s.Warnings) > 0 {
			n.State = "doubtful"
		} else if s.Problem != "" {
			n.State = "absent"
		}
		g.Nodes, longest = append(g.Nodes, n), max(longest, len(s.Name)+len(s.Kind)+2)
	}
	for row := range g.Nodes {
		from := &g.Nodes[row]
		from.TextX = len(busyUntil)*laneWidth + charWidth
		for _, reader := range readers[row] {
			to := g.Nodes[reader]
			bend := min(max(to.X-from.X, -laneWidth/2), laneWidth/2)
			from.Edges += fmt.Sprintf("M%d %dV%dq0 8 %d 8H%d", from.X, from.Y, to.Y-8, bend, to.X)
		}
	}
	g.Width = len(busyUntil)*laneWidth + (longest+1)*charWidth
	return g
}
