package diag

import (
	"errors"
	"fmt"
	"testing"
)

func TestNearest(t *testing.T) {
	names := []string{"particles", "iterations", "rw_sd", "S", "I"}
	for typed, want := range map[string]string{
		"partciles": "particles", "Iteration": "iterations", "rw.sd": "rw_sd", "s": "S", "x": "", "cooling": "", "": "",
	} {
		if got := Nearest(typed, names); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", typed, got, want)
		}
	}
}

func TestListSortsAndPlacesErrors(t *testing.T) {
	var list List
	if list.Err() != nil {
		t.Fatal("an empty list is an error")
	}
	late := &Error{Pos: Pos{"m.yaml", 9, 5}, Message: "undefined: y", Source: "x = y;"}
	list.Add(Pos{}, late)
	list.Add(Pos{"m.yaml", 2, 1}, errors.New("no such file"))
	list.Add(Pos{}, fmt.Errorf("again: %w", List{late}))
	want := "m.yaml:2:1: no such file\nm.yaml:9:5: undefined: y\n    x = y;\n        ^"
	if got := list.Err().Error(); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	if !Is(fmt.Errorf("stage: %w", list.Err())) || Is(errors.New("disk full")) {
		t.Error("Is does not tell the user's faults from the machine's")
	}
}
