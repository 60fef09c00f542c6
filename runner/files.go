package runner

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"sync"

	"github.com/pompflow/pompflow/internal/config"
)

// maxFileSize limits a file that a pipeline names, since it is held in memory.
const maxFileSize = 1 << 30

// fileSet reads each of the user's files once, so that an edit during a run cannot part a key from its content.
type fileSet struct {
	load func(path string) ([]byte, error)

	mu      sync.Mutex
	content map[string][]byte
}

func diskFiles() *fileSet { return &fileSet{load: readRegularFile, content: map[string][]byte{}} }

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
	data, err := f.read(path.Name)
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
