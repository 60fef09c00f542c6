// Release builds pompflow's archives and their checksums in dist/. Run it from the top of the checkout:
//
//	go run ./internal/release [OS/ARCH...]
package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

var allPlatforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

const folder = "dist"

func main() {
	log.SetFlags(0)
	platforms := os.Args[1:]
	if len(platforms) == 0 {
		platforms = allPlatforms
	}
	if err := release(platforms); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(platforms []string) error {
	for _, platform := range platforms {
		if !slices.Contains(allPlatforms, platform) {
			return fmt.Errorf("unknown platform %q; choose from %s", platform, strings.Join(allPlatforms, ", "))
		}
	}
	version := "devel"
	if described, err := exec.Command("git", "describe", "--tags", "--always", "--dirty").Output(); err == nil {
		version = strings.TrimSpace(string(described))
	}
	manual, err := readManual(os.DirFS("."))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range platforms {
		system, arch, _ := strings.Cut(platform, "/")
		program, err := build(system, arch, version)
		if err != nil {
			return fmt.Errorf("building for %s: %w", platform, err)
		}
		notices, err := gatherNotices(system, arch)
		if err != nil {
			return fmt.Errorf("gathering notices for %s: %w", platform, err)
		}
		top := strings.Join([]string{"pompflow", version, system, arch}, "_")
		name, pack := top+".tar.gz", packTar
		if system == "windows" {
			name, pack = top+".zip", packZip
		}
		var archive bytes.Buffer
		if err := pack(&archive, top, append([]file{program, notices}, manual...)); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(folder, name), archive.Bytes(), 0o666); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
		fmt.Println(filepath.Join(folder, name))
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// build compiles a static binary that runs on every processor of its architecture.
func build(system, arch, version string) (file, error) {
	program := file{name: "pompflow", mode: 0o755}
	if system == "windows" {
		program.name += ".exe"
	}
	dir, err := os.MkdirTemp("", "pompflow-release")
	if err != nil {
		return file{}, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, program.name)
	cmd := exec.Command("go", "build", "-trimpath", "-o", path,
		"-ldflags", "-s -w -X github.com/pompflow/pompflow/internal/cli.release="+version, ".")
	cmd.Env = platformEnv(system, arch)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return file{}, err
	}
	program.content, err = os.ReadFile(path)
	return program, err
}

func platformEnv(system, arch string) []string {
	return append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch, "GOAMD64=v1")
}
