package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// maxErrors is where a list of faults stops growing.
const maxErrors = 100

// Decode fills the value that dst points to from n. Its error is a diag.List of every fault.
func Decode(n *Node, dst any) error { return DecodeNamed(n, "this", dst) }

// DecodeNamed is Decode for the value of a key, which messages then name.
func DecodeNamed(n *Node, key string, dst any) error {
	var d decoder
	d.value(n, reflect.ValueOf(dst).Elem(), setting{key: key})
	return d.errs.Err()
}

// DecodeRest is Decode for a map from which the caller has taken some keys. Those are offered as spellings too.
func DecodeRest(n *Node, taken []string, dst any) error {
	d := decoder{root: n, taken: taken}
	d.value(n, reflect.ValueOf(dst).Elem(), setting{})
	return d.errs.Err()
}

type decoder struct {
	errs  diag.List
	root  *Node
	taken []string // keys of root
}

// setting is the field that a value belongs to.
type setting struct {
	key       string
	tag       reflect.StructTag
	defaulted bool
}

func (d *decoder) mismatch(n *Node, t reflect.Type, s setting) {
	d.errs.Addf(n.Pos, "%s must be %s, not %s%s", s.key, Describe(t, s.tag), n.describe(), exampleHint(s.tag))
}

// exampleHint ends a message about a value of the wrong shape.
func exampleHint(tag reflect.StructTag) string {
	if text := tag.Get("example"); text != "" {
		return "; an example is `" + text + "`"
	}
	return ""
}

func (d *decoder) value(n *Node, v reflect.Value, s setting) {
	if len(d.errs) >= maxErrors {
		return
	}
	t := v.Type()
	if !fits(n, t) {
		d.mismatch(n, t, s)
		return
	}
	switch formOf(t) {
	case formNode:
		v.Set(reflect.ValueOf(n))
	case formPointer:
		v.Set(reflect.New(t.Elem()))
		d.value(n, v.Elem(), s)
	case formAt:
		v.Addr().Interface().(placer).place(n.Pos, !s.defaulted)
		d.value(n, v.Field(atValue), s)
	case formEither:
		d.either(n, v, s)
	case formList, formSlice:
		d.list(n, v, s)
	case formMap:
		v.Set(reflect.MakeSlice(t, len(n.Entries), len(n.Entries)))
		for i, e := range n.Entries {
			v.Index(i).Field(entryName).SetString(e.Name)
			v.Index(i).Field(entryPos).Set(reflect.ValueOf(e.Pos))
			d.value(e.Value, v.Index(i).Field(entryValue), setting{e.Name, s.tag, s.defaulted})
		}
	case formStruct:
		d.object(n, v, s)
	default:
		d.scalar(n, v, s)
	}
}

// fits reports whether n has a shape that a value of type t can have.
func fits(n *Node, t reflect.Type) bool {
	switch formOf(t) {
	case formNode:
		return true
	case formPointer, formAt:
		return fits(n, inner(t))
	case formEither:
		return fits(n, t.Field(eitherA).Type) || fits(n, t.Field(eitherB).Type)
	case formList:
		return n.Kind == ListNode || n.blank() || fits(n, inner(t))
	case formSlice:
		return n.Kind == ListNode || n.null()
	case formMap:
		return n.Kind == MapNode || n.null()
	case formStruct:
		short, ok := shortField(t)
		return n.Kind == MapNode || n.null() || ok && fits(n, short.Type)
	case formCode:
		return n.Kind == ScalarNode
	}
	return n.Kind == ScalarNode && !n.blank()
}

func (d *decoder) either(n *Node, v reflect.Value, s setting) {
	a, b := v.Field(eitherA), v.Field(eitherB)
	v.SetZero()
	if n.blank() {
		d.mismatch(n, v.Type(), s)
		return
	}
	if !fits(n, a.Type()) {
		d.value(n, b, s)
		return
	}
	var first, second decoder
	first.value(n, a, s)
	if len(first.errs) > 0 && fits(n, b.Type()) {
		second.value(n, b, s)
		if len(second.errs) == 0 {
			a.SetZero()
			return
		}
	}
	d.errs = append(d.errs, first.errs...)
}

func (d *decoder) list(n *Node, v reflect.Value, s setting) {
	items := n.Items
	if n.Kind != ListNode && !n.blank() && formOf(v.Type()) == formList {
		items = []*Node{n}
	}
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	} else if len(items) != v.Len() {
		d.errs.Addf(n.Pos, "%s must have %d items, not %d%s", s.key, v.Len(), len(items), exampleHint(s.tag))
		return
	}
	if n.Kind == ListNode && !strings.HasPrefix(s.key, "each item of ") {
		s.key = "each item of " + s.key
	}
	for i, item := range items {
		d.value(item, v.Index(i), s)
	}
}

// A KeyHinter is a struct with advice for keys that it lacks, where another key's name would not say enough.
type KeyHinter interface {
	// KeyHint returns the advice, or "".
	KeyHint(key string) string
}

func (d *decoder) object(n *Node, v reflect.Value, s setting) {
	fields, faults := Fields(v.Type()), len(d.errs)
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.Key
	}
	spellings := keys
	if n == d.root {
		spellings = slices.Concat(keys, d.taken)
	}
	setPos(v, n.Pos)
	given := map[string]bool{}
	if short, ok := shortField(v.Type()); ok && n.Kind != MapNode && !n.null() {
		given[short.Key] = true
		d.value(n, v.FieldByIndex(short.Index), setting{s.key, short.Tag, s.defaulted})
	}
	for _, e := range n.Entries {
		if i := slices.Index(keys, e.Name); i >= 0 {
			given[e.Name] = true
			d.value(e.Value, v.FieldByIndex(fields[i].Index), setting{e.Name, fields[i].Tag, s.defaulted})
			continue
		}
		meant, hint := diag.Nearest(e.Name, keys), Hint(e.Name, "keys", spellings)
		if i := slices.IndexFunc(fields, func(f Field) bool { return slices.Contains(strings.Fields(f.Tag.Get("pomp")), e.Name) }); i >= 0 {
			meant, hint = keys[i], fmt.Sprintf("; pomp's %s is %q here", e.Name, keys[i])
		}
		if hinter, ok := v.Addr().Interface().(KeyHinter); ok && hinter.KeyHint(e.Name) != "" {
			meant, hint = e.Name, "; "+hinter.KeyHint(e.Name)
		}
		if meant == "" {
			hint += exampleHint(s.tag)
		}
		given[meant] = true // one message is enough for a misspelt required key
		if len(d.errs) < maxErrors {
			d.errs.Addf(e.Pos, "unknown key %q%s", e.Name, hint)
		}
	}
	for _, f := range fields {
		switch {
		case given[f.Key]:
		case f.Required:
			d.errs.Addf(n.Pos, "missing key %q (%s)%s", f.Key, Describe(f.Type, f.Tag), exampleHint(f.Tag))
		default:
			d.absent(f, v.FieldByIndex(f.Index), n.Pos)
		}
	}
	if checked, ok := v.Addr().Interface().(interface{ Validate() error }); ok && len(d.errs) == faults {
		d.errs.Add(n.Pos, checked.Validate())
	}
}

// absent gives a field that the file leaves out its default, at the position of the map that lacks it.
func (d *decoder) absent(f Field, v reflect.Value, pos diag.Pos) {
	if f.Default != "" {
		n, err := ParseValue("the default of "+f.Key, f.Default)
		if err != nil {
			panic("config: " + err.Error())
		}
		d.value(n.Placed(pos), v, setting{f.Key, f.Tag, true})
		return
	}
	switch formOf(v.Type()) {
	case formAt:
		v.Addr().Interface().(placer).place(pos, false)
		d.absent(f, v.Field(atValue), pos)
	case formStruct:
		setPos(v, pos)
		for _, g := range Fields(v.Type()) {
			d.absent(g, v.FieldByIndex(g.Index), pos)
		}
	}
}

// setPos fills the untagged diag.Pos fields of a struct.
func setPos(v reflect.Value, pos diag.Pos) {
	for i := range v.NumField() {
		switch f := v.Type().Field(i); {
		case embedded(f):
			setPos(v.Field(i), pos)
		case f.IsExported() && f.Type == reflect.TypeOf(pos):
			v.Field(i).Set(reflect.ValueOf(pos))
		}
	}
}

// Hint ends a message about an unknown name with the nearest spelling or, failing that, the choices.
func Hint(name, plural string, choices []string) string {
	if near := diag.Suggest(name, choices); near != "" || len(choices) == 0 || len(choices) > 40 {
		return near
	}
	return "; the " + plural + " are " + strings.Join(choices, ", ")
}

// CheckVersion refuses a file whose version key is above newest. Call it before Decode, whose complaints about
// the keys of a later format would only mislead.
func CheckVersion(root *Node, newest int) error {
	n := root.Get("version")
	if n == nil {
		return nil
	}
	var version int
	var d decoder
	d.value(n, reflect.ValueOf(&version).Elem(), setting{key: "version", tag: `min:"1"`})
	if version > newest {
		d.errs.Addf(n.Pos, "this file has format version %d, and this pompflow reads up to version %d; install a newer pompflow", version, newest)
	}
	return d.errs.Err()
}
