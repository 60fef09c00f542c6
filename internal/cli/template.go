package cli

import (
	"bytes"
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
)

// starterFiles holds the small templates, laid out like the shipped analyses: configs, models and data.
//
//go:embed starters
var starterFiles embed.FS

var starterNames = []string{"population", "epidemic", "ode", "panel", "coupled"}

// templateNames lists the starters, the default first, and then the shipped analyses.
func templateNames(shipped fs.FS) []string {
	names := slices.Clone(starterNames)
	configs, _ := fs.Glob(shipped, "configs/*.yaml") // fails only for a bad pattern
	for _, file := range configs {
		names = append(names, strings.TrimSuffix(path.Base(file), ".yaml"))
	}
	return names
}

// template returns a project's files by their paths in it. The pipeline becomes pipeline.yaml, at the top.
func template(shipped fs.FS, name string) (map[string][]byte, error) {
	source := shipped
	if slices.Contains(starterNames, name) {
		var err error
		if source, err = fs.Sub(starterFiles, "starters"); err != nil {
			return nil, err
		}
	}
	main, needed := "configs/"+name+".yaml", map[string][]byte{}
	if err := gather(source, main, needed); err != nil {
		return nil, err
	}
	files := map[string][]byte{".gitignore": []byte("/outputs/\n")}
	for file, content := range needed {
		base, isPipeline := strings.CutPrefix(file, "configs/")
		if isPipeline {
			content = bytes.ReplaceAll(content, []byte("../"), nil)
			content = bytes.ReplaceAll(content, []byte(main), []byte("pipeline.yaml"))
		}
		if file == main {
			base = "pipeline.yaml"
		}
		files[base] = content
	}
	return files, nil
}

// gather adds a file, the README that credits it, and the files that any value in it names.
func gather(source fs.FS, file string, found map[string][]byte) error {
	if _, ok := found[file]; ok {
		return nil
	}
	content, err := fs.ReadFile(source, file)
	if err != nil {
		return err
	}
	found[file] = content
	var names []string
	if strings.HasPrefix(file, "data/") {
		names = []string{"README.md"}
	} else if path.Ext(file) == ".yaml" {
		root, err := config.Parse(file, content)
		if err != nil {
			return err
		}
		names = scalars(root)
	}
	for _, name := range names {
		other := path.Join(path.Dir(file), name)
		if info, err := fs.Stat(source, other); err == nil && !info.IsDir() {
			if err := gather(source, other, found); err != nil {
				return err
			}
		}
	}
	return nil
}

func scalars(n *config.Node) []string {
	texts := []string{n.Text}
	for _, item := range n.Items {
		texts = append(texts, scalars(item)...)
	}
	for _, e := range n.Entries {
		texts = append(texts, scalars(e.Value)...)
	}
	return texts
}
