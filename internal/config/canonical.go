package config

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Canonical returns a decoded value as labelled lines, such as "particles 1000" and "box.mu [0.001, 1]", that
// depend on what the file means and not on how it is written. References, paths and fields tagged key:"-" are
// left out. So are fields that are false or empty, which lets a later release add an option without changing keys.
func Canonical(value any) string {
	var w canon
	w.write("", reflect.ValueOf(value), "", false)
	return w.String()
}

// Resolved is Canonical with the fields tagged key:"-" as well.
func Resolved(value any) string { return resolve(value).String() }

// Labelled is a reference or a path, with the label that Resolved would give its field: "layers.2.from".
type Labelled[T Ref | Path] struct {
	Label string
	Value T
}

// LabelledRefs returns the references in a decoded value, in the order of Resolved.
func LabelledRefs(value any) []Labelled[Ref] { return resolve(value).refs }

// LabelledPaths returns the paths in a decoded value, in the order of Resolved.
func LabelledPaths(value any) []Labelled[Path] { return resolve(value).paths }

func resolve(value any) *canon {
	w := &canon{whole: true}
	w.write("", reflect.ValueOf(value), "", false)
	return w
}

type canon struct {
	strings.Builder
	whole bool // fields tagged key:"-" count too
	refs  []Labelled[Ref]
	paths []Labelled[Path]
}

func (w *canon) line(label, text string) {
	w.WriteString(strings.TrimPrefix(label+" "+text+"\n", " "))
}

// write adds the lines of v. If present, the mere presence of v has a meaning, and it gets at least one line.
func (w *canon) write(label string, v reflect.Value, tag reflect.StructTag, present bool) {
	sub := func(name string) string { // without spaces, so that a line splits at its first
		return strings.TrimPrefix(label+"."+strings.ReplaceAll(name, " ", `\x20`), ".")
	}
	if text, ok := inline(v, tag); ok {
		if present || text != `""` && text != "false" && text != "[]" {
			w.line(label, text)
		}
		return
	}
	before := w.Len()
	switch formOf(v.Type()) {
	case formPath:
		if path := v.Interface().(Path); path.Name != "" {
			w.paths = append(w.paths, Labelled[Path]{label, path})
		}
		return
	case formRef:
		if ref := v.Interface().(Ref); ref.Stage != "" {
			w.refs = append(w.refs, Labelled[Ref]{label, ref})
		}
		return
	case formNode:
		if !v.IsNil() {
			w.line(label, v.Interface().(*Node).flow())
		}
	case formPointer:
		if !v.IsNil() {
			w.write(label, v.Elem(), tag, label != "" && (present || tag.Get("default") == ""))
		}
		return
	case formAt:
		given := v.Interface().(interface{ Given() bool }).Given()
		present = present || given && tag.Get("default") == ""
		if present || !v.Field(atValue).IsZero() {
			w.write(label, v.Field(atValue), tag, present)
		}
		return
	case formEither:
		w.write(label, v.Field(eitherA), tag, present)
		w.write(label, v.Field(eitherB), tag, present)
		return
	case formList, formSlice:
		for i := range v.Len() {
			w.write(sub(strconv.Itoa(i+1)), v.Index(i), tag, true)
		}
	case formMap:
		entries := make([]reflect.Value, v.Len())
		for i := range entries {
			entries[i] = v.Index(i)
		}
		if tag.Get("key") == "sorted" {
			slices.SortFunc(entries, func(a, b reflect.Value) int {
				return cmp.Compare(a.Field(entryName).String(), b.Field(entryName).String())
			})
		}
		for _, e := range entries {
			w.write(sub(word(e.Field(entryName).String())), e.Field(entryValue), tag, true)
		}
	case formStruct:
		fields := Fields(v.Type())
		slices.SortFunc(fields, func(a, b Field) int { return cmp.Compare(a.Key, b.Key) })
		for _, f := range fields {
			if (w.whole || f.Tag.Get("key") != "-") && !addedAtDefault(v.FieldByIndex(f.Index), f.Tag) {
				w.write(sub(f.Key), v.FieldByIndex(f.Index), f.Tag, false)
			}
		}
	}
	if present && w.Len() == before {
		w.line(label, "{}")
	}
}

// addedAtDefault reports whether a scalar that older keys lack has the value that they meant.
func addedAtDefault(v reflect.Value, tag reflect.StructTag) bool {
	if tag.Get("added") == "" {
		return false
	}
	if formOf(v.Type()) == formAt {
		v = v.Field(atValue)
	}
	text, _ := inline(v, tag)
	return text == tag.Get("default")
}

// inline returns the text of a scalar, or of a list of scalars.
func inline(v reflect.Value, tag reflect.StructTag) (string, bool) {
	switch formOf(v.Type()) {
	case formText:
		return word(v.String()), true
	case formBool:
		return strconv.FormatBool(v.Bool()), true
	case formInt:
		return strconv.FormatInt(v.Int(), 10), true
	case formFloat:
		return formatNumber(v.Float()), true
	case formCode:
		return strconv.Quote(v.Interface().(Code).canonical()), true
	case formScalar:
		if s := v.Interface().(Scalar); s.IsNumber {
			return formatNumber(s.Number), true
		}
		return word(v.Interface().(Scalar).Text), true
	case formList, formSlice:
		items := make([]string, v.Len())
		for i := range items {
			item, ok := v.Index(i), false
			if formOf(item.Type()) == formAt {
				item = item.Field(atValue)
			}
			if items[i], ok = inline(item, ""); !ok {
				return "", false
			}
		}
		if tag.Get("key") == "sorted" {
			slices.Sort(items)
		}
		return "[" + strings.Join(items, ", ") + "]", true
	}
	return "", false
}

var bareWord = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// word quotes text that could be mistaken for anything else.
func word(text string) string {
	if bareWord.MatchString(text) && text != "false" {
		return text
	}
	return strconv.Quote(text)
}

// flow writes a node on one line.
func (n *Node) flow() string {
	var parts []string
	switch n.Kind {
	case ListNode:
		for _, item := range n.Items {
			parts = append(parts, item.flow())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case MapNode:
		for _, e := range n.Entries {
			parts = append(parts, word(e.Name)+": "+e.Value.flow())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	if x, ok := number(n.Text); ok && !n.quoted {
		return formatNumber(x)
	}
	return word(n.Text)
}

// Refs returns the references in the decoded value that ptr points to, in the order of its fields.
func Refs(ptr any) []*Ref {
	return slices.DeleteFunc(collect[Ref](reflect.ValueOf(ptr)), func(r *Ref) bool { return r.Stage == "" })
}

// Paths returns the paths in the decoded value that ptr points to, in the order of its fields.
func Paths(ptr any) []*Path {
	return slices.DeleteFunc(collect[Path](reflect.ValueOf(ptr)), func(p *Path) bool { return p.Name == "" })
}

func collect[T Ref | Path](v reflect.Value) []*T {
	if v.Type() == reflect.TypeFor[T]() {
		return []*T{v.Addr().Interface().(*T)}
	}
	var found []*T
	switch formOf(v.Type()) {
	case formPointer:
		if !v.IsNil() {
			found = collect[T](v.Elem())
		}
	case formAt:
		found = collect[T](v.Field(atValue))
	case formEither:
		found = append(collect[T](v.Field(eitherA)), collect[T](v.Field(eitherB))...)
	case formList, formSlice:
		for i := range v.Len() {
			found = append(found, collect[T](v.Index(i))...)
		}
	case formMap:
		for i := range v.Len() {
			found = append(found, collect[T](v.Index(i).Field(entryValue))...)
		}
	case formStruct:
		for _, f := range Fields(v.Type()) {
			found = append(found, collect[T](v.FieldByIndex(f.Index))...)
		}
	}
	return found
}
