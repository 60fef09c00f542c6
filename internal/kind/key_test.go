package kind

import (
	"encoding/hex"
	"math"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
)

func TestKeysDifferWhenTheirLinesDo(t *testing.T) {
	var k Key
	seen := map[[32]byte]int{}
	for i, key := range []Key{
		k, k.Text("a", "b c"), k.Text("a b", "c"), k.Text("a", "b\nc d"), k.Text("a", "b").Text("c", "d"),
		k.Text("c", "d").Text("a", "b"), k.Number("a", 0), k.Number("a", math.Copysign(0, -1)),
		k.Number("a", 0.3), k.Number("a", math.Nextafter(0.3, 1)),
		k.Column("data", "", table.Numbers("x", []float64{1})), k.Column("data", "", table.Numbers("y", []float64{1})),
	} {
		if first, taken := seen[key.Sum()]; taken {
			t.Errorf("keys %d and %d have one hash", first, i)
		}
		seen[key.Sum()] = i
	}
}

func TestNamesForPeopleAreNotHashed(t *testing.T) {
	x := table.Numbers("x", []float64{1})
	if (Key{}).Column("data", "survey", x).Sum() != (Key{}).Column("data", "renamed", x).Sum() {
		t.Error("renaming a stage changed a key")
	}
}

// The hash is that of `printf '9:particles\n4:1000\n' | sha256sum`.
func TestSumNeverChanges(t *testing.T) {
	sum := Key{}.Settings("iterations 50\nparticles 1000\n").Without("iterations").Sum()
	if got := hex.EncodeToString(sum[:]); got != "89bbb700396bbccec39e463a1be1eddfbd4678a91525b2cd84fc6da157e85e21" {
		t.Errorf("Sum = %s", got)
	}
}
