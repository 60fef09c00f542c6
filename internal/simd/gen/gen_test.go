package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestCommittedFilesAreCurrent(t *testing.T) {
	files, err := generate("../lane")
	if err != nil {
		t.Fatal(err)
	}
	committed, _ := filepath.Glob("../" + prefix + "*")
	if len(committed) != len(files) {
		t.Errorf("%d files are committed and %d generated; run go generate", len(committed), len(files))
	}
	for name, want := range files {
		if got, err := os.ReadFile("../" + name); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is out of date; run go generate", name)
		}
	}
}

// avx2Vector lists the vector instructions that the AVX2 files may use. None needs AVX-512.
var avx2Vector = strings.Fields(`VADDPD VSUBPD VMULPD VDIVPD VSQRTPD VMINPD VMAXPD VROUNDPD VCMPPD VTESTPD VBLENDVPD
	VANDPD VANDNPD VORPD VXORPD VPADDQ VPSUBQ VPSLLQ VPSRLQ VPCMPEQQ VMOVUPD VBROADCASTSD VZEROUPPER
	VPXOR VMOVMSKPD VMOVMSKPS VMOVDQU VMOVD VMOVSD VMOVHPD VPERMPS VPERMD VPBROADCASTD VPMOVZXBD VPADDD VPCMPGTD VPANDN
	VINSERTF128 VPSLLDQ VPMAXSD VPSHUFD VPERM2I128`)

// The assembler accepts AVX-512 in any file, and a machine that has it would pass every other test.
func TestAVX2NeedsNoAVX512(t *testing.T) {
	files, _ := filepath.Glob("../*_avx2_amd64.s")
	if len(files) < 2 {
		t.Fatalf("found only %v", files)
	}
	wide := regexp.MustCompile(`\b(Z\d+|K\d|[XY](1[6-9]|[23]\d))\b`)
	instruction := regexp.MustCompile(`(?m)^\t([VK][\w.]+)`)
	fused := regexp.MustCompile(`^VFN?M(ADD|SUB)(132|213|231)PD$`)
	for _, name := range files {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		if register := wide.Find(text); register != nil {
			t.Errorf("%s uses %s", name, register)
		}
		for _, match := range instruction.FindAllSubmatch(text, -1) {
			if op := string(match[1]); !slices.Contains(avx2Vector, op) && !fused.MatchString(op) {
				t.Fatalf("%s uses %s", name, op)
			}
		}
	}
}
