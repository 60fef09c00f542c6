package rdata

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/phrase"
)

var fileStart = regexp.MustCompile(`^(RD[XAB][23]\r?\n)?(X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n(\d{6}\r?\n){2})`)

// IsFile reports whether some bytes, which are not compressed, start as one of R's files does.
func IsFile(data []byte) bool { return fileStart.Match(data[:min(len(data), 32)]) }

// Named is an object of a file. Its name is R's way to reach it, such as fits$best or fits[[2]].
// That of an .rds file's own object is "".
type Named struct {
	Name string
	*Value
}

// Read returns the objects of an .RData file, or the one of an .rds file. The bytes must not be compressed.
func Read(data []byte) ([]Named, error) {
	if !IsFile(data) {
		return nil, errors.New("this is not a file that R's saveRDS or save wrote")
	}
	workspace := bytes.HasPrefix(data, []byte("RD"))
	if workspace {
		_, data, _ = bytes.Cut(data, []byte("\n"))
	}
	top, err := decode(data)
	if err != nil || !workspace {
		return []Named{{"", top}}, err
	}
	var objects []Named
	for i, name := range top.Names()[:len(top.Elements())] {
		objects = append(objects, Named{name, top.Items[i]})
	}
	return objects, nil
}

// Parts returns the elements of a list, with their names.
func (n Named) Parts() (parts []Named) {
	names := n.Names()
	for i, item := range n.Elements() {
		name := n.Name + "[[" + strconv.Itoa(i+1) + "]]"
		if names[i] != "" {
			name = strings.TrimPrefix(n.Name+"$"+names[i], "$")
		}
		parts = append(parts, Named{name, item})
	}
	return parts
}

// Wanted is a kind of object that a caller looks for.
type Wanted struct {
	Noun string // "data frame"
	Is   func(*Value) bool
	// Option is how the user chooses one of several, up to its name.
	Option string
}

// Choose returns the object that has a name or, if that is "", the only one that is wanted. It looks inside lists.
func (w Wanted) Choose(objects []Named, name string) (Named, error) {
	const deepest = 4
	var found []Named
	var names []string
	var visit func(level []Named, depth int, insideWanted bool)
	visit = func(level []Named, depth int, insideWanted bool) {
		for _, object := range level {
			wanted := w.Is(object.Value)
			if wanted && !insideWanted {
				names = append(names, object.Name)
			}
			if name != "" && object.Name == name || name == "" && wanted && !insideWanted {
				found = append(found, object)
			}
			if depth < deepest && !object.Inherits("data.frame") {
				visit(object.Parts(), depth+1, insideWanted || wanted)
			}
		}
	}
	visit(objects, 0, false)
	switch {
	case name == "" && len(found) > 1:
		return Named{}, fmt.Errorf("the file holds %d %ss; choose one with %sNAME: %s", len(found), w.Noun, w.Option, firstFew(names))
	case len(found) > 0 && w.Is(found[0].Value):
		return found[0], nil
	case len(found) > 0:
		return Named{}, fmt.Errorf("%q is %s, and not a %s", name, found[0].Describe(), w.Noun)
	case slices.Equal(names, []string{""}):
		return Named{}, fmt.Errorf("the file holds one %s, which has no name; leave out %s%s", w.Noun, w.Option, name)
	case len(names) > 0:
		return Named{}, fmt.Errorf("the file has no object %q; its %ss are %s", name, w.Noun, firstFew(names))
	case len(objects) == 1:
		return Named{}, fmt.Errorf("the file holds no %s: its object is %s", w.Noun, objects[0].Describe())
	}
	return Named{}, fmt.Errorf("none of the file's %d objects is a %s", len(objects), w.Noun)
}

func firstFew(names []string) string {
	const most = 12
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		shown = append(shown, fmt.Sprintf("%d more", len(names)-most))
	}
	return phrase.List(shown)
}
