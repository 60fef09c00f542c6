package runner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
)

// Mermaid returns the pipeline's graph as a Mermaid flowchart.
func (r *Runner) Mermaid() string {
	escape := strings.NewReplacer("#", "#35;", `"`, "#34;", "<", "#60;", ">", "#62;", "&", "#38;", "`", "#96;", "\n", " ").Replace
	var b strings.Builder
	b.WriteString("flowchart TD\n")
	// Stages get numbers, since some names ("end") are words of Mermaid's.
	ids := map[string]int{}
	for i, s := range r.graph.stages {
		ids[s.name] = i + 1
		fmt.Fprintf(&b, "  s%d[\"%s (%s)\"]\n", i+1, escape(s.name), s.kind.Name)
		for _, ref := range s.edges() {
			label := ""
			if ref.Table != "" {
				label = `|"` + escape(ref.Table) + `"|`
			}
			fmt.Fprintf(&b, "  s%d -->%s s%d\n", ids[ref.Stage], label, i+1)
		}
	}
	return b.String()
}

// DOT returns the pipeline's graph in Graphviz's language.
func (r *Runner) DOT() string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", " ").Replace
	var b strings.Builder
	fmt.Fprintf(&b, "digraph \"%s\" {\n  node [shape=box];\n", escape(r.pipeline.name))
	for _, s := range r.graph.stages {
		fmt.Fprintf(&b, "  \"%[1]s\" [label=\"%[1]s\\n(%[2]s)\"];\n", escape(s.name), s.kind.Name)
		for _, ref := range s.edges() {
			label := ""
			if ref.Table != "" {
				label = ` [label="` + escape(ref.Table) + `"]`
			}
			fmt.Fprintf(&b, "  \"%s\" -> \"%s\"%s;\n", escape(ref.Stage), escape(s.name), label)
		}
	}
	return b.String() + "}\n"
}

// edges returns the tables that a stage reads, once each.
func (s *stage) edges() []config.Ref {
	var edges []config.Ref
	for _, ref := range s.refs {
		if edge := (config.Ref{Stage: ref.Value.Stage, Table: ref.Value.Table}); !slices.Contains(edges, edge) {
			edges = append(edges, edge)
		}
	}
	return edges
}
