package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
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
		"README.md": {Data: []byte("r")}, "docs/stages/a.md": {Data: []byte("[m](../../models/m.yaml#top)")}, "main.go": {}, "data/README.md": {},
		"LICENSE": {Data: []byte("l")}, "CITATION.cff": {Data: []byte("c")}, "models/m.yaml": {Data: []byte("m")},
	})
	must(err)
	files := append([]file{{"pompflow", 0o755, []byte("p")}}, manual...)
	want := []string{"top/pompflow 755 p", "top/CITATION.cff 644 c", "top/LICENSE 644 l", "top/README.md 644 r",
		"top/docs/stages/a.md 644 [m](../../models/m.yaml#top)", "top/models/m.yaml 644 m"}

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

func TestTheManualHasNoDeadLink(t *testing.T) {
	if _, err := readManual(os.DirFS("../..")); err != nil {
		t.Error(err)
	}
	_, err := readManual(fstest.MapFS{"README.md": {Data: []byte("[x](gone.md)")}, "LICENSE": {}, "CITATION.cff": {}, "docs/a.md": {}})
	if err == nil || !strings.Contains(err.Error(), "README.md has a dead link") {
		t.Errorf("got %v", err)
	}
}

func TestNoticesCoverTheDependencies(t *testing.T) {
	t.Chdir("../..")
	notices, err := gatherNotices(runtime.GOOS, runtime.GOARCH)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"==== Go: LICENSE", "==== github.com/spf13/cobra v", "Apache License"} {
		if !bytes.Contains(notices.content, []byte(want)) {
			t.Errorf("the notices lack %q", want)
		}
	}
}
