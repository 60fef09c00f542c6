// Package bundle holds a folder as the bytes of one file, so that it can be hashed, cached and shipped as any file is.
// The bytes depend only on the names and contents of its files.
package bundle

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
)

// mark starts every bundle.
const mark = "pompflow folder\x00"

// ignored names what changes without the user's doing. A folder that holds pompflow's own results is left out too.
var ignored = []string{".git", ".cache", ".DS_Store", ".Rhistory", ".Rproj.user", "__pycache__"}

// Read returns the bundle of a folder whose files come to no more than limit bytes.
func Read(dir string, limit int64) ([]byte, error) {
	const mostFiles = 100_000
	root, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, err
	}
	folder := os.DirFS(root)
	var names []string
	err = fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		_, noReceipts := fs.Stat(folder, path.Join(name, ".receipts"))
		skipped := name != "." && (slices.Contains(ignored, entry.Name()) || noReceipts == nil)
		switch {
		case entry.IsDir() && skipped:
			return fs.SkipDir
		case entry.IsDir() || skipped:
			return nil
		}
		info, err := fs.Stat(folder, name)
		if err != nil || !info.Mode().IsRegular() {
			return fmt.Errorf("%s in it is neither a file nor a link to one", name)
		}
		names, limit = append(names, name), limit-info.Size()
		if limit < 0 || len(names) > mostFiles {
			return fmt.Errorf("it is past the limit of 1 GB or %d files", mostFiles)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	data := bytes.NewBufferString(mark)
	archive := tar.NewWriter(data)
	for _, name := range names {
		content, err := fs.ReadFile(folder, name)
		if err == nil {
			err = archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(content)), Format: tar.FormatGNU})
		}
		if err == nil {
			_, err = archive.Write(content)
		}
		if err != nil {
			return nil, err
		}
	}
	err = archive.Close()
	return data.Bytes(), err
}

// Write makes a folder of a bundle, and a file of anything else.
func Write(target string, data []byte, perm fs.FileMode) error {
	packed, isBundle := bytes.CutPrefix(data, []byte(mark))
	if !isBundle {
		return os.WriteFile(target, data, perm)
	}
	if err := os.MkdirAll(target, perm); err != nil {
		return err
	}
	archive := tar.NewReader(bytes.NewReader(packed))
	for {
		header, err := archive.Next()
		if err == io.EOF {
			return nil
		}
		if err != nil || !filepath.IsLocal(header.Name) {
			return fmt.Errorf("the copy of folder %s is damaged", filepath.Base(target))
		}
		file := filepath.Join(target, header.Name)
		content, err := io.ReadAll(archive)
		if err := errors.Join(err, os.MkdirAll(filepath.Dir(file), perm), os.WriteFile(file, content, perm)); err != nil {
			return err
		}
	}
}
