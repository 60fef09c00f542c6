package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var noticeName = regexp.MustCompile(`(?i)^(licen[sc]e|copying|notice|patents|unlicense|ofl)([-_.][\w-]+)?(\.txt|\.md)?$`)

// licenceHeading finds the terms of a module that has them only in its README.
var licenceHeading = regexp.MustCompile(`(?im)^(#+ *)?(MIT )?licen[sc]e\b`)

// gatherNotices returns the licences of Go and of every module that is built into the program for a platform.
func gatherNotices(system, arch string) (file, error) {
	list := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}\t{{$.Dir}}{{end}}{{end}}", ".")
	list.Env, list.Stderr = platformEnv(system, arch), os.Stderr
	listed, err := list.Output()
	if err != nil {
		return file{}, err
	}
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return file{}, err
	}
	goRoot := strings.TrimSpace(string(root))
	modules := map[string]*module{"Go": {root: goRoot, folders: []string{goRoot}}}
	for line := range strings.Lines(string(listed)) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		if len(fields) != 3 {
			continue
		}
		if modules[fields[0]] == nil {
			modules[fields[0]] = &module{root: fields[1]}
		}
		modules[fields[0]].include(fields[2])
	}
	text := bytes.NewBufferString("pompflow is built with the following software, under these terms.\n")
	for _, name := range slices.Sorted(maps.Keys(modules)) {
		if err := modules[name].writeNotices(text, name); err != nil {
			return file{}, err
		}
	}
	return file{"NOTICES.txt", 0o644, text.Bytes()}, nil
}

// module is a dependency, with the folders that may hold terms for the packages that are used.
type module struct {
	root    string
	folders []string
}

// include adds a package's folder, and those above it in the module.
func (m *module) include(folder string) {
	for ; strings.HasPrefix(folder, m.root) && !slices.Contains(m.folders, folder); folder = filepath.Dir(folder) {
		m.folders = append(m.folders, folder)
	}
}

func (m *module) writeNotices(text *bytes.Buffer, name string) error {
	before := text.Len()
	for _, folder := range slices.Sorted(slices.Values(m.folders)) {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return err
		}
		for _, entry := range slices.DeleteFunc(entries, func(e fs.DirEntry) bool {
			return e.IsDir() || !noticeName.MatchString(e.Name()) || filepath.Ext(e.Name()) == ".go"
		}) {
			path := filepath.Join(folder, entry.Name())
			content, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			fmt.Fprintf(text, "\n==== %s: %s\n\n%s\n", name, filepath.ToSlash(path[len(m.root)+1:]), bytes.TrimSpace(content))
		}
	}
	if text.Len() > before {
		return nil
	}
	readme, err := os.ReadFile(filepath.Join(m.root, "README.md"))
	start := licenceHeading.FindIndex(readme)
	if err != nil || start == nil {
		return fmt.Errorf("found no licence for %s", name)
	}
	fmt.Fprintf(text, "\n==== %s: README.md\n\n%s\n", name, bytes.TrimSpace(readme[start[0]:]))
	return nil
}
