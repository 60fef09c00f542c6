package runner

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/wholefile"
)

const (
	lockFormat = 1
	// lockedSamples is how many tasks of a heavy stage a lock lets verify check without any cache.
	lockedSamples = 3
)

type lockFile struct {
	Version int                     `yaml:"version" required:"true"`
	Stages  config.Map[lockedStage] `yaml:"stages" required:"true"`
}

type lockedStage struct {
	Kind      string             `yaml:"kind" required:"true"`
	Algorithm int                `yaml:"algorithm" required:"true"`
	Platform  string             `yaml:"platform"` // of a PerPlatform kind
	Settings  string             `yaml:"settings" required:"true"`
	Key       string             `yaml:"key" required:"true"`
	Output    string             `yaml:"output" required:"true"`
	Samples   []string           `yaml:"samples"`
	Figures   config.Map[string] `yaml:"figures"`
}

// LockPath returns where the pipeline's lock file is: NAME.lock, beside it.
func (r *Runner) LockPath() string {
	return filepath.Join(filepath.Dir(r.source.Path), r.pipeline.name+".lock")
}

// Lock writes the lock file. The pipeline must be up to date.
func (r *Runner) Lock(ctx context.Context) error {
	// Whatever else is wrong with an old lock, such as a merge conflict, is mended by writing it again.
	if root, err := parseLock(r.LockPath()); err == nil {
		if err := config.CheckVersion(root, lockFormat); err != nil {
			return err
		}
	}
	e, err := r.evaluateAll(ctx, readOnlyPolicy())
	if err != nil {
		return err
	}
	if err := e.requireDone(); err != nil {
		return err
	}
	text := fmt.Appendf(nil, "# Written by `pompflow lock`, checked by `pompflow verify`.\nversion: %d\nstages:\n", lockFormat)
	for _, name := range sortedKeys(e.byName) {
		text = e.byName[name].locked().appendTo(text, name)
	}
	return wholefile.Write(r.LockPath(), text, 0o666)
}

func parseLock(path string) (*config.Node, error) {
	data, err := readRegularFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, diag.Errorf(diag.Pos{File: path}, "there is no such file; `pompflow lock` writes it")
	}
	if err != nil {
		return nil, err
	}
	return config.Parse(path, data)
}

func readLock(path string) (lock lockFile, err error) {
	root, err := parseLock(path)
	if err == nil {
		err = config.CheckVersion(root, lockFormat)
	}
	if err == nil {
		err = config.DecodeNamed(root, "a lock file", &lock)
	}
	return lock, err
}

// locked returns what a lock says of a planned stage. Output and Figures mean something only once it is done.
func (n *node) locked() lockedStage {
	s := lockedStage{Kind: n.kind.Name, Algorithm: n.kind.Version,
		Settings: short(n.settingsKey().Sum()), Key: short(n.key), Output: short(n.digest)}
	if n.kind.PerPlatform {
		s.Platform = platform()
	}
	for _, t := range n.sample(lockedSamples) {
		if n.heavy() && t.finished() {
			_, digest := digestOf(t.entry.result)
			s.Samples = append(s.Samples, short(digest)[:8])
		}
	}
	seen := map[string]int{}
	for _, figure := range n.result.Headline {
		seen[figure.Label]++
		if seen[figure.Label] > 1 {
			figure.Label += fmt.Sprintf(" (%d)", seen[figure.Label])
		}
		s.Figures = append(s.Figures, config.Entry[string]{Name: figure.Label, Value: figure.Value})
	}
	return s
}

// sample returns some of the stage's tasks: those with the lowest hashes, which is a fair draw that all machines share.
func (n *node) sample(size int) []*task {
	sorted := slices.SortedStableFunc(slices.Values(n.tasks), func(a, b *task) int { return bytes.Compare(a.sum[:], b.sum[:]) })
	return sorted[:min(size, len(sorted))]
}

// platform names what decides the last bits of a PerPlatform kind.
func platform() string {
	name := runtime.GOOS + "/" + runtime.GOARCH
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "GOAMD64" {
				name += "/" + s.Value
			}
		}
	}
	return name
}

// appendTo lays out the YAML itself, so that no library's change of style can show in a diff.
func (s lockedStage) appendTo(text []byte, name string) []byte {
	text = fmt.Appendf(text, "  %s:\n    kind: %s\n    algorithm: %d\n", yamlText(name), s.Kind, s.Algorithm)
	if s.Platform != "" {
		text = fmt.Appendf(text, "    platform: %s\n", s.Platform)
	}
	text = fmt.Appendf(text, "    settings: %s\n    key: %s\n    output: %s\n", s.Settings, s.Key, s.Output)
	if len(s.Samples) > 0 {
		text = fmt.Appendf(text, "    samples: [%s]\n", strings.Join(s.Samples, ", "))
	}
	if len(s.Figures) > 0 {
		text = append(text, "    figures:\n"...)
	}
	for _, figure := range s.Figures {
		text = fmt.Appendf(text, "      %s: %s\n", yamlText(figure.Name), yamlText(figure.Value))
	}
	return text
}

var plainYAML = regexp.MustCompile(`^-?\w[\w.+=\[\]/-]*( [\w.+=\[\]/()-]+)*$`)

func yamlText(s string) string {
	if plainYAML.MatchString(s) && !strings.EqualFold(s, "null") {
		return s
	}
	return strconv.Quote(s)
}
