package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func put(t *testing.T, s *Store, text string) ID {
	t.Helper()
	id := Sum([]byte(text))
	if err := s.Put(Tasks, id, []byte(text)); err != nil {
		t.Fatal(err)
	}
	return id
}

func TestEveryDamageIsNoticed(t *testing.T) {
	s := &Store{t.TempDir()}
	id, other := put(t, s, "a result"), put(t, s, "another")
	if data, err := s.Get(Tasks, id); string(data) != "a result" || err != nil {
		t.Fatalf("Get = %q, %v", data, err)
	}
	whole, _ := os.ReadFile(s.Path(Tasks, id))
	swapped, _ := os.ReadFile(s.Path(Tasks, other))
	damages := [][]byte{swapped, append(slices.Clone(whole), 0)}
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1
		damages = append(damages, whole[:i], flipped)
	}
	for _, damaged := range damages {
		if err := os.WriteFile(s.Path(Tasks, id), damaged, 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := s.Get(Tasks, id); !errors.Is(err, ErrDamaged) {
			t.Fatalf("Get of %q: %v", damaged, err)
		}
	}
}

func TestListingsHoldOnlyEntries(t *testing.T) {
	s := &Store{t.TempDir()}
	id, absent := put(t, s, "here"), Sum(nil)
	for _, name := range []string{"notes.txt", absent.String()} {
		if err := os.WriteFile(filepath.Join(s.Dir, "tasks", name), nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	ids, _, err := s.List(Tasks)
	if present := s.Present(Tasks, []ID{absent, id}); err != nil || !slices.Equal(ids, []ID{id}) || !slices.Equal(present, ids) {
		t.Errorf("List = %v, %v; Present = %v", ids, err, present)
	}
	if _, err := s.Get(Tasks, absent); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("Get of an absent entry: %v", err)
	}
}
