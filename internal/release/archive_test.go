package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"slices"
	"testing"
	"testing/fstest"
)

func TestArchivesHoldTheProgramAndManual(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	manual, err := readManual(fstest.MapFS{
		"README.md": {Data: []byte("r")}, "docs/stages/a.md": {Data: []byte("a")}, "main.go": {}, "data/README.md": {},
	})
	must(err)
	files := append([]file{{"pompflow", 0o755, []byte("p")}}, manual...)
	want := []string{"top/pompflow 755 p", "top/README.md 644 r", "top/docs/stages/a.md 644 a"}

	var packed bytes.Buffer
	must(packTar(&packed, "top", files))
	unzipped, err := gzip.NewReader(&packed)
	must(err)
	var got []string
	for archive := tar.NewReader(unzipped); ; {
		header, err := archive.Next()
		if err == io.EOF {
			break
		}
		must(err)
		content, err := io.ReadAll(archive)
		must(err)
		got = append(got, fmt.Sprintf("%s %o %s", header.Name, header.Mode, content))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the tar archive holds %q", got)
	}

	packed.Reset()
	must(packZip(&packed, "top", files))
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	must(err)
	got = nil
	for _, f := range archive.File {
		r, err := f.Open()
		must(err)
		content, err := io.ReadAll(r)
		must(err)
		got = append(got, fmt.Sprintf("%s %o %s", f.Name, f.Mode(), content))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the zip archive holds %q", got)
	}
}
