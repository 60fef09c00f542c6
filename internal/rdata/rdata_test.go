package rdata

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/unpack"
)

func sample(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err == nil {
		data, err = unpack.File(data, 1<<20)
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

var samples = []string{"traps.rds", "traps_2.rds", "traps_text.rds", "traps_native.rds", "season.RData", "cyclic.rds"}

func TestObjectsAreFoundBeyondFunctionsAndEnvironments(t *testing.T) {
	objects, err := Read(sample(t, "season.RData"))
	if err != nil {
		t.Fatal(err)
	}
	var kinds []Kind
	for _, item := range objects[0].Items {
		kinds = append(kinds, item.Kind)
	}
	if want := []Kind{Other, Function, Function, Other, Symbol, Other, Other, Other, Function}; !slices.Equal(kinds, want) {
		t.Errorf("the kinds are %v, want %v", kinds, want)
	}
	if north := objects[2].Parts()[0]; north.Name != "sites$north" || !slices.Equal(north.Get("n").Floats(), []float64{1.5, 2.5}) {
		t.Errorf("got %s = %v", north.Name, north.Get("n"))
	}
}

func TestEveryCutIsAnError(t *testing.T) {
	for _, name := range samples {
		data := sample(t, name)
		for length := range len(data) {
			if _, err := Read(data[:length]); err == nil {
				t.Fatalf("%s was read from %d of its %d bytes", name, length, len(data))
			}
		}
	}
}

// crafted returns a file whose item is these numbers.
func crafted(numbers ...int32) []byte {
	data := bytes.NewBufferString("X\n")
	_ = binary.Write(data, binary.BigEndian, append([]int32{2, 0, 0}, numbers...)) // a buffer cannot fail
	return data.Bytes()
}

func TestHarmfulFilesAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"a length beyond the file":      {crafted(doubleType, 2_000_000_000), "cut off"},
		"a long length":                 {crafted(listType, -1, 1<<30, 0), "cut off"},
		"a negative length":             {crafted(integerType, -5), "cut off"},
		"a sequence of four billion":    {sample(t, "long.rds"), "past the limit"},
		"a list that refers to itself":  {crafted(listType, 1, referenceType|1<<8), "damaged"},
		"lists without end":             {crafted(slices.Repeat([]int32{listType, 1}, 100_000)...), "nested too deeply"},
		"attributes of attributes":      {crafted(slices.Repeat([]int32{s4Type | 1<<9}, 100_000)...), "nested too deeply"},
		"calls in bytecode without end": {crafted(append([]int32{bytecodeType, 0, nullType, 1}, slices.Repeat([]int32{callType, nullType}, 100_000)...)...), "nested too deeply"},
		"an unknown type":               {crafted(99), "damaged"},
	} {
		if _, err := Read(c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}
