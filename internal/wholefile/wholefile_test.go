package wholefile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// replace writes "new" over "old" with another sync, and returns what the file then holds.
func replace(t *testing.T, sync func(*os.File) error) (string, error) {
	path := filepath.Join(t.TempDir(), "made", "result")
	if err := Write(path, []byte("old"), 0o666); err != nil {
		t.Fatal(err)
	}
	syncFile = sync
	defer func() { syncFile = (*os.File).Sync }()
	err := Write(path, []byte("new"), 0o666)
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
	data, _ := os.ReadFile(path)
	return string(data), err
}

func TestFullDiskLeavesTheOldFile(t *testing.T) {
	content, err := replace(t, func(*os.File) error { return syscall.ENOSPC })
	if content != "old" || !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "result: ") {
		t.Errorf("got %q, %v", content, err)
	}
}

func TestWriteOutlivesASweep(t *testing.T) {
	sweeps := 0
	content, err := replace(t, func(f *os.File) error {
		sweeps++
		if sweeps == 1 {
			return Sweep(filepath.Dir(f.Name()))
		}
		return nil
	})
	if content != "new" || err != nil || sweeps != 2 {
		t.Errorf("got %q, %v after %d tries", content, err, sweeps)
	}
}
