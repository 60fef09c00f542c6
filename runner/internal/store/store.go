// Package store keeps entries of bytes, by ID, in a folder that many processes can share, over NFS too.
//
// An entry is written to a temporary file, synced and renamed, so it is whole or absent whenever its writer is killed.
// Its file is a checksum and then the bytes, and is checked on every read. There is no lock and no index: two writers
// of one ID write equivalent bytes, and either may win.
package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/pompflow/pompflow/internal/wholefile"
)

// Format is the version of the folder's layout and of its entries.
const Format = 1

// ID names an entry within its Section.
type ID [sha256.Size]byte

// Sum returns the ID that is the hash of data.
func Sum(data []byte) ID { return sha256.Sum256(data) }

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText writes an ID in hexadecimal.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (id *ID) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(id)) {
		return fmt.Errorf("%q is not a hash", text)
	}
	_, err := hex.Decode(id[:], text)
	return err
}

// Section is a subfolder of the store.
type Section string

// The sections. Only a checkpoint is ever replaced by different content.
const (
	Tasks       Section = "tasks"       // a task's result, by its key
	Checkpoints Section = "checkpoints" // the state of a long task
	Stages      Section = "stages"      // the tasks that made a stage's result
	Users       Section = "users"       // where an output folder that rests on this store is
	Shipped     Section = "shipped"     // what cluster jobs read, by its own hash
)

// ErrDamaged is wrapped by the error for a file that is not as it was written.
var ErrDamaged = errors.New("damaged")

// NewerError is the refusal of a store that a later release made.
type NewerError struct {
	Dir    string
	Format int
}

func (e *NewerError) Error() string {
	return fmt.Sprintf("the cache has format version %d, and this pompflow reads up to %d; "+
		"upgrade pompflow, or choose another folder with --cache", e.Format, Format)
}

// Store is a folder of entries. Its methods may be called at the same time.
type Store struct{ Dir string }

// Open checks that this release can read the folder, which need not exist. It writes nothing.
func Open(dir string) (*Store, error) {
	s := &Store{dir}
	if format, err := s.format(); err == nil && format > Format {
		return nil, &NewerError{dir, format}
	}
	return s, nil
}

func (s *Store) formatPath() string { return filepath.Join(s.Dir, "format") }

func (s *Store) format() (int, error) {
	data, err := os.ReadFile(s.formatPath())
	if err != nil {
		return 0, err
	}
	text, ok := strings.CutPrefix(strings.TrimSpace(string(data)), "version: ")
	format, err := strconv.Atoi(text)
	if !ok || err != nil || format < 1 {
		return 0, ErrDamaged
	}
	return format, nil
}

// Init makes the folder and marks it with its format, unless that is done.
func (s *Store) Init() error {
	if _, err := s.format(); err == nil {
		return nil
	}
	return wholefile.Write(s.formatPath(), fmt.Appendf(nil, "version: %d\n", Format), 0o666)
}

// Path returns the file of an entry.
func (s *Store) Path(section Section, id ID) string {
	name := id.String()
	return filepath.Join(s.Dir, string(section), name[:2], name)
}

// checksum covers the ID as well, so that one entry cannot pass for another.
func checksum(id ID, data []byte) []byte {
	h := sha256.New()
	h.Write(id[:])
	h.Write(data)
	return h.Sum(nil)
}

// Put writes an entry.
func (s *Store) Put(section Section, id ID, data []byte) error {
	return wholefile.Write(s.Path(section, id), append(checksum(id, data), data...), 0o666)
}

// Get reads an entry. Its error wraps fs.ErrNotExist if there is none, and ErrDamaged if it fails its check.
func (s *Store) Get(section Section, id ID) ([]byte, error) {
	path := s.Path(section, id)
	file, err := os.ReadFile(path)
	if errors.Is(err, syscall.ENOTDIR) {
		return nil, fs.ErrNotExist // a file is in the way of the folder, which the first Put will report
	}
	if err != nil {
		return nil, err
	}
	if len(file) < sha256.Size || !bytes.Equal(file[:sha256.Size], checksum(id, file[sha256.Size:])) {
		return nil, fmt.Errorf("%s is %w", path, ErrDamaged)
	}
	return file[sha256.Size:], nil
}

// Remove deletes an entry, if it is there.
func (s *Store) Remove(section Section, id ID) error {
	if err := os.Remove(s.Path(section, id)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// List returns the entries of a section, and the paths of temporary files in it. It passes over any other file.
func (s *Store) List(section Section) (ids []ID, temporary []string, err error) {
	root := filepath.Join(s.Dir, string(section))
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		var id ID
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case !entry.Type().IsRegular():
		case wholefile.IsTemporary(entry.Name()):
			temporary = append(temporary, path)
		case id.UnmarshalText([]byte(entry.Name())) == nil && path == s.Path(section, id):
			ids = append(ids, id)
		}
		return nil
	})
	return ids, temporary, err
}

// Present returns those of ids that have a file. It lists folders and does not ask for names, because an NFS client
// goes on saying that a name is absent for some time after it has asked.
func (s *Store) Present(section Section, ids []ID) []ID {
	listed, names := map[byte]bool{}, map[string]bool{}
	var present []ID
	for _, id := range ids {
		if !listed[id[0]] {
			listed[id[0]] = true
			entries, _ := os.ReadDir(filepath.Dir(s.Path(section, id))) // a folder that cannot be listed shows nothing
			for _, entry := range entries {
				names[entry.Name()] = true
			}
		}
		if names[id.String()] {
			present = append(present, id)
		}
	}
	return present
}
