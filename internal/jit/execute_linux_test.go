package jit

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"testing"
)

func TestCodeIsNotWritable(t *testing.T) {
	program, err := Compile(randomStretch(rand.New(rand.NewPCG(1, 2)), 8, 3))
	if err != nil {
		t.Skipf("no machine code here: %v", err)
	}
	mappings, err := os.ReadFile("/proc/self/maps")
	if err != nil {
		t.Skip(err)
	}
	var address, from, to uint64
	fmt.Sscanf(fmt.Sprintf("%p", &program.general.code[0]), "0x%x", &address)
	rights := "none"
	for _, match := range regexp.MustCompile(`(?m)^(\w+-\w+) (...)`).FindAllStringSubmatch(string(mappings), -1) {
		fmt.Sscanf(match[1], "%x-%x", &from, &to)
		if from <= address && address < to {
			rights = match[2]
		}
	}
	if rights != "r-x" {
		t.Errorf("the code's memory has the rights %s", rights)
	}
	runtime.KeepAlive(program)
}
