package cli

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/stages"
)

// block is a fenced block of a page. Its first line is ```LANGUAGE, perhaps followed by file=NAME or fails.
type block struct{ language, option, text string }

var fenced = regexp.MustCompile("(?ms)^```(\\w*) ?([^\n]*)\n(.*?)^```$")

func blocks(page string) (found []block) {
	for _, m := range fenced.FindAllStringSubmatch(page, -1) {
		found = append(found, block{m[1], m[2], m[3]})
	}
	return found
}

// eachPage calls test for the README and each page of the docs, with its path in the checkout.
func eachPage(t *testing.T, test func(t *testing.T, name, page string)) {
	err := fs.WalkDir(os.DirFS(checkout()), ".", func(name string, entry fs.DirEntry, err error) error {
		switch top, _, _ := strings.Cut(name, "/"); {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && top != "docs":
			return fs.SkipDir
		case strings.HasSuffix(name, ".md"):
			page, err := os.ReadFile(filepath.Join(checkout(), name))
			t.Run(name, func(t *testing.T) { test(t, name, string(page)) })
			return err
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// A page that gives files is followed to the letter: files are saved, diffs applied, and cd and pompflow run.
func TestDocsWalkthroughsRun(t *testing.T) {
	followed := 0
	eachPage(t, func(t *testing.T, _, page string) {
		if !slices.ContainsFunc(blocks(page), func(b block) bool { return strings.HasPrefix(b.option, "file=") }) {
			return
		}
		followed++
		dir := t.TempDir()
		for _, b := range blocks(page) {
			if name, ok := strings.CutPrefix(b.option, "file="); ok {
				b.save(t, filepath.Join(dir, name))
			} else if b.language == "sh" {
				dir = b.run(t, dir)
			}
		}
	})
	if followed < 2 {
		t.Errorf("only %d pages were followed", followed)
	}
}

func (b block) save(t *testing.T, path string) {
	content := b.text
	if b.language == "diff" {
		var before, after string
		for line := range strings.Lines(b.text) {
			if line[0] != '+' {
				before += line[1:]
			}
			if line[0] != '-' {
				after += line[1:]
			}
		}
		old, err := os.ReadFile(path)
		if err != nil || strings.Count(string(old), before) != 1 {
			t.Fatalf("%s does not hold just once:\n%s%v", path, before, err)
		}
		content = strings.Replace(string(old), before, after, 1)
	}
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

// run runs a block's commands in dir, and returns the folder that they end in.
func (b block) run(t *testing.T, dir string) string {
	want := 0
	if b.option == "fails" {
		want = exitBadInput
	}
	for line := range strings.Lines(b.text) {
		switch words := strings.Fields(line); words[0] {
		case "cd":
			dir = filepath.Join(dir, words[1])
		case "pompflow":
			cmd := exec.Command("pompflow", words[1:]...)
			cmd.Dir = dir
			if out, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != want {
				t.Fatalf("%s%v, want exit status %d\n%s", line, err, want, out)
			}
		}
	}
	return dir
}

// The other examples are excerpts that cannot run alone. Each stage in them must still be one that loads.
func TestDocsExcerptsLoad(t *testing.T) {
	eachPage(t, func(t *testing.T, name, page string) {
		for _, b := range blocks(page) {
			if b.language == "" && strings.Contains(b.text, "{kind: ") {
				t.Errorf("mark this block as yaml, so that it is checked:\n%s", b.text)
			}
			if b.language != "yaml" || b.option != "" || !strings.Contains(b.text, "kind: ") {
				continue
			}
			root, err := config.Parse(name, []byte(b.text))
			if err == nil {
				err = loadStages(root).Err()
			}
			if err != nil {
				t.Errorf("in\n%s%v", b.text, err)
			}
		}
	})
}

// loadStages decodes every map that has a kind. An excerpt need not define its variables, so faults that quote one are let pass.
func loadStages(n *config.Node) (faults diag.List) {
	if n.Get("kind") == nil {
		for _, e := range n.Entries {
			faults = append(faults, loadStages(e.Value)...)
		}
		return faults
	}
	kinds := stages.Kinds()
	i := slices.IndexFunc(kinds, func(k *kind.Kind) bool { return k.Name == n.Get("kind").Text })
	if i < 0 {
		return diag.List{diag.Errorf(n.Pos, "unknown kind")}
	}
	own := slices.DeleteFunc(slices.Clone(n.Entries), func(e config.Entry[*config.Node]) bool {
		return slices.Contains([]string{"kind", "seed", "description", "foreach"}, e.Name)
	})
	faults.Add(n.Pos, config.Decode(config.NewMap(n.Pos, own), kinds[i].New()))
	return slices.DeleteFunc(faults, func(e *diag.Error) bool { return strings.Contains(e.Message, "$") })
}

var (
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func TestDocsLinksLeadSomewhere(t *testing.T) {
	eachPage(t, func(t *testing.T, name, page string) {
		for _, m := range link.FindAllStringSubmatch(fenced.ReplaceAllString(page, ""), -1) {
			path := filepath.Join(checkout(), name)
			if m[1] != "" {
				path = filepath.Join(filepath.Dir(path), m[1])
			}
			if _, err := os.Stat(path); err != nil {
				t.Errorf("%s leads to no file", m[0])
				continue
			}
			target, _ := os.ReadFile(path) // a folder has no headings
			if m[2] != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(string(target), -1), func(h []string) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == m[2]
			}) {
				t.Errorf("%s leads to no heading", m[0])
			}
		}
	})
}

func TestDocsListEveryKindAndCommand(t *testing.T) {
	mentions := func(file, name string) {
		page, err := os.ReadFile(filepath.Join(checkout(), "docs", file))
		if err != nil || !regexp.MustCompile("`"+name+"[` ]").Match(page) {
			t.Errorf("%s does not list %s: %v", file, name, err)
		}
	}
	for _, k := range stages.Kinds() {
		mentions("pipelines.md", k.Name)
	}
	for _, cmd := range (&app{shipped: os.DirFS(checkout())}).root().Commands() {
		if !cmd.Hidden {
			mentions("commands.md", cmd.Name())
		}
	}
}
