package table

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
)

// Hash identifies values, however they were stored. Task keys and locks hold hashes, so the bytes
// that are hashed must never change.
type Hash [sha256.Size]byte

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// Hash covers the column's type and values, but not its name.
func (c Column) Hash() Hash {
	h := sha256.New()
	buf := appendText(nil, c.typ.String())
	for row := range c.Len() {
		if c.typ == Text {
			buf = appendText(buf, c.texts[row])
		} else {
			buf = binary.LittleEndian.AppendUint64(buf, bits(c.floats[row]))
		}
		if len(buf) >= 1<<14 {
			h.Write(buf)
			buf = buf[:0]
		}
	}
	h.Write(buf)
	return Hash(h.Sum(nil))
}

// Hash covers the names, types and values of the columns, in order.
func (t *Table) Hash() Hash {
	var buf []byte
	for _, c := range t.columns {
		sum := c.Hash()
		buf = append(appendText(buf, c.name), sum[:]...)
	}
	return sha256.Sum256(buf)
}

// bits gives all NaNs one pattern, since their signs and payloads differ between machines.
func bits(x float64) uint64 {
	if math.IsNaN(x) {
		return 0x7ff8 << 48
	}
	return math.Float64bits(x)
}

func appendText(buf []byte, s string) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(s))), s...)
}
