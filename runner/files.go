package runner

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pompflow/pompflow/internal/bundle"
	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/memory"
)

// maxFileSize limits a file that a pipeline names, since it is held in memory.
const maxFileSize = 1 << 30

// fileSet reads each of the user's files once, so that an edit during a run cannot part a key from its content.
type fileSet struct {
	load   func(path string) ([]byte, error)
	onDisk bool // and not in a snapshot

	mu      sync.Mutex
	content map[string][]byte
}

func diskFiles() *fileSet {
	return &fileSet{load: readFromDisk, onDisk: true, content: map[string][]byte{}}
}

// folderMark ends the path of what may be a folder.
const folderMark = "/."

func readFromDisk(path string) ([]byte, error) {
	path, orFolder := strings.CutSuffix(path, folderMark)
	if info, err := os.Stat(path); orFolder && err == nil && info.IsDir() {
		return bundle.Read(path, maxFileSize)
	}
	return readRegularFile(path)
}

// readRegularFile refuses devices and pipes, which might never end.
func readRegularFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.IsDir():
		err = &fs.PathError{Op: "read", Path: path, Err: errors.New("it is a folder")}
	case !info.Mode().IsRegular():
		err = &fs.PathError{Op: "read", Path: path, Err: errors.New("it is not a regular file")}
	case info.Size() > maxFileSize:
		err = &fs.PathError{Op: "read", Path: path, Err: fmt.Errorf("it is larger than the limit of %d GB", maxFileSize>>30)}
	case memory.Check(2*float64(info.Size())) != nil:
		err = &fs.PathError{Op: "read", Path: path, Err: fmt.Errorf("it %w", memory.Check(2*float64(info.Size())))}
	default:
		return os.ReadFile(path)
	}
	return nil, err
}

func (f *fileSet) read(path string) ([]byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if data, ok := f.content[path]; ok {
		return data, nil
	}
	data, err := f.load(path)
	if err == nil {
		f.content[path] = data
	}
	return data, err
}

// at is read with an error that points at where the file is named.
func (f *fileSet) at(path config.Path) ([]byte, error) {
	name := path.Name
	if path.OrFolder {
		name += folderMark
	}
	data, err := f.read(name)
	if err != nil {
		return nil, unreadable(path, err)
	}
	return data, nil
}

// all returns the files read so far.
func (f *fileSet) all() map[string][]byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	return maps.Clone(f.content)
}

// edited returns the files that are no longer as they were read. Large ones are read again only if they may have been written since.
func (f *fileSet) edited(since time.Time) (paths []string) {
	const large, clockError = 10 << 20, time.Minute
	for path, data := range f.all() {
		name := strings.TrimSuffix(path, folderMark)
		info, err := os.Stat(name)
		if !f.onDisk || err == nil && len(data) > large && info.Size() == int64(len(data)) && since.Sub(info.ModTime()) > clockError {
			continue
		}
		if now, err := f.load(path); err != nil || !bytes.Equal(now, data) {
			paths = append(paths, name)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}
