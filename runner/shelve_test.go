package runner

import (
	"os"
	"strings"
	"testing"
)

func TestShelvedTablesComeBackWhole(t *testing.T) {
	p := newProject(t, `
  data: {kind: lines, path: x.txt}
  first: {kind: offer, from: data}
  second: {kind: offer, from: data}
  third: {kind: offer, from: first}`)
	p.write("x.txt", strings.Repeat("1\n2\n", leastShelved/2))
	for _, ran := range []string{"data 1", ""} {
		summary := p.run(ran)
		if err := os.RemoveAll(summary.Dir); err != nil {
			t.Fatal(err)
		}
		want, err := p.open().Show(t.Context(), "data")
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range summary.Stages {
			if s.Tables[0].table != nil {
				t.Errorf("the table of %s is still in memory", s.Name)
			}
			if got, err := s.Tables[0].Table(); err != nil || got.Hash() != want.Hash() {
				t.Errorf("the table of %s came back changed: %v", s.Name, err)
			}
		}
	}
}
