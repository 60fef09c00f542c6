// Package wholefile writes files that are whole or absent whenever their writer is killed or the disk fills.
package wholefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rogpeppe/go-internal/robustio"
)

const temporaryPrefix = ".pompflow-partial-"

// IsTemporary reports whether a file's name is one that WriteTemporary gives.
func IsTemporary(name string) bool { return strings.HasPrefix(name, temporaryPrefix) }

// syncFile is replaced by tests to imitate a full disk, which NFS reports only at this point.
var syncFile = (*os.File).Sync

// Write replaces a file in one step, making its folder if need be.
//
// The folder is not synced: a power cut can then undo the rename, which costs a result but cannot tear one.
func Write(path string, data []byte, perm fs.FileMode) error {
	return Retry(func() error {
		temporary, err := WriteTemporary(filepath.Dir(path), data, perm)
		if err == nil {
			// On Windows a virus scanner or a reader can hold the file for a moment.
			if err = robustio.Rename(temporary, path); err != nil {
				os.Remove(temporary)
			}
		}
		return Error(path, err)
	})
}

// Retry calls write again if its temporary file has gone, as it may have through another process's Sweep.
func Retry(write func() error) (err error) {
	for range 10 {
		if err = write(); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return err
}

// Sweep removes the temporary files in a folder, which killed writers have left. It cannot tell those of live
// writers apart, and need not: they Retry.
func Sweep(dir string) error {
	entries, _ := os.ReadDir(dir) // no folder, nothing to sweep
	for _, entry := range entries {
		if IsTemporary(entry.Name()) {
			if err := os.Remove(filepath.Join(dir, entry.Name())); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// WriteTemporary writes and syncs a file with a new name in dir. It leaves nothing behind if it fails.
func WriteTemporary(dir string, data []byte, perm fs.FileMode) (string, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	// os.CreateTemp would ignore the umask, and keep colleagues out of a shared cache.
	path := filepath.Join(dir, temporaryPrefix+rand.Text())
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return "", err
	}
	if _, err = file.Write(data); err == nil {
		err = syncFile(file)
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		os.Remove(path)
		return "", err
	}
	return path, nil
}

// Error words err, which may be nil, as a failure to write path. Temporary names mean nothing to the user.
func Error(path string, err error) error {
	if err == nil {
		return nil
	}
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	} else if errors.As(err, &linkErr) {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
