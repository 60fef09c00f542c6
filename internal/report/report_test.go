package report

import (
	"errors"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
)

func TestUnreadableTable(t *testing.T) {
	st := view.Described{Name: "x", Tables: []view.Output{{Load: func() (*table.Table, error) { return nil, os.ErrPermission }}}}
	if _, err := Update(t.Context(), Run{Dir: t.TempDir(), Stages: []view.Described{st}}); !errors.Is(err, os.ErrPermission) {
		t.Errorf("got %v", err)
	}
}

func TestGraphLanes(t *testing.T) {
	r := view.NewPipeline("", []view.Described{{Name: "a"}, {Name: "b", Inputs: []string{"a"}}, {Name: "c", Inputs: []string{"a", "b"}}, {Name: "d", Inputs: []string{"c"}}})
	var sections []*section
	for _, st := range r.Stages {
		sections = append(sections, &section{Described: st.Described})
	}
	var lanes, edges []int
	for _, n := range newGraph(r, sections, nil).Nodes {
		lanes, edges = append(lanes, n.X/laneWidth), append(edges, strings.Count(n.Edges, "M"))
	}
	if !reflect.DeepEqual(lanes, []int{0, 1, 0, 0}) || !reflect.DeepEqual(edges, []int{2, 1, 1, 0}) {
		t.Errorf("lanes %v, edges %v", lanes, edges)
	}
}

func TestHeavySectionsAreLightened(t *testing.T) {
	heavy := func(blocks int) *section {
		return &section{blocks: slices.Repeat([]view.Block{{Caption: strings.Repeat("x", budget/10)}}, blocks)}
	}
	sections := []*section{heavy(2), heavy(30)}
	lighten(sections)
	if kept := sections[1].blocks; len(sections[0].blocks) != 2 || len(kept) != 9 || !strings.Contains(kept[8].Text, "22 figures") {
		t.Errorf("sections keep %d and %d blocks", len(sections[0].blocks), len(kept))
	}
}
