package main

import (
	encoding "encoding/binary"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/pompflow/pompflow/internal/simd/neonword"
)

// No assembler checks a word, so a disassembler that knows nothing of the generator reads each one back.
func TestNEONWordsMeanWhatTheySay(t *testing.T) {
	files, _ := filepath.Glob("../*_arm64.s")
	word, seen := regexp.MustCompile(`(?m)WORD\s+\$0x(\w+)(?: // (.*))?$`), map[string]bool{}
	for _, name := range files {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range word.FindAllStringSubmatch(string(text), -1) {
			bits, _ := strconv.ParseUint(match[1], 16, 32)
			instruction, err := arm64asm.Decode(encoding.LittleEndian.AppendUint32(nil, uint32(bits)))
			if got := arm64asm.GNUSyntax(instruction); err != nil || got != match[2] {
				t.Fatalf("%s: %s is %q (%v), not %q", name, match[1], got, err, match[2])
			}
			seen[strings.Fields(match[2])[0]] = true
		}
	}
	for _, name := range neonword.Names() {
		if !seen[name] {
			t.Errorf("no kernel uses %s, so nothing checks its encoding", name)
		}
	}
}
