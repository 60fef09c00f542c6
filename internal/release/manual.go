package main

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

var markdownLink = regexp.MustCompile(`\]\(([^)#:\s]+)(#[^)]*)?\)`)

// readManual returns the README, the licence, the citation and the docs, with every file that their links lead to.
// A link that leads nowhere is an error.
func readManual(checkout fs.FS) (files []file, err error) {
	pending := []string{"README.md", "LICENSE", "CITATION.cff", "docs"}
	linkedFrom, seen := map[string]string{}, map[string]bool{}
	for ; len(pending) > 0; pending = pending[1:] {
		err := fs.WalkDir(checkout, pending[0], func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || seen[name] {
				return err
			}
			content, err := fs.ReadFile(checkout, name)
			files, seen[name] = append(files, file{name, 0o644, content}), true
			if path.Ext(name) != ".md" {
				return err
			}
			for _, link := range markdownLink.FindAllSubmatch(content, -1) {
				target := path.Join(path.Dir(name), string(link[1]))
				pending, linkedFrom[target] = append(pending, target), name
			}
			return err
		})
		if from := linkedFrom[pending[0]]; err != nil && from != "" {
			return nil, fmt.Errorf("%s has a dead link: %w", from, err)
		} else if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(files, func(a, b file) int { return strings.Compare(a.name, b.name) })
	return files, nil
}
