package model

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// Fact is a line of a task's key. It has either Text, or a Digest and About, which says of what.
// Only About may name a stage, a variant or a column that the model reads under another name.
type Fact struct {
	Label, Text string
	Digest      []byte
	About       string
}

// Facts returns all that the result of a use depends on, but for the point: the model's code, and the values in
// just those columns that the use reads.
func (m *Model) Facts(use Use, d *Dataset) []Fact {
	var facts []Fact
	text := func(label string, values ...string) {
		if len(values) > 0 {
			facts = append(facts, Fact{Label: label, Text: strings.Join(values, ", ")})
		}
	}
	content := func(label, about string, digest []byte) {
		facts = append(facts, Fact{Label: label, Digest: digest, About: about})
	}
	text("states", m.States...)
	var accumulators []string
	for _, i := range m.Accumulators {
		accumulators = append(accumulators, m.States[i])
	}
	text("accumulators", accumulators...)
	text("observations", m.Observations...)
	text("parameters", m.ParameterNames()...)
	if m.Units != nil {
		text("units", m.UnitsOf(d)...)
	}
	for _, p := range m.Parameters {
		// A fixed share still takes its part of 1.
		if use == Searching && (!p.Fixed || p.Scale.Kind == Barycentric) {
			text("scale of "+p.Name, p.Scale.String())
		}
	}
	if m.Step != nil {
		text("steps", string(m.Stepper.Method), table.FormatNumber(m.Stepper.Dt))
	}
	if p := m.Path; p != nil {
		text("solver", string(m.Stepper.Method), table.FormatNumber(m.Stepper.Dt), p.Solver, table.FormatNumber(p.Rtol), table.FormatNumber(p.Atol))
	}
	snippets := m.snippets(use)
	for _, s := range snippets {
		content(string(s.Role), string(s.Role)+" of "+m.Name, s.digest[:])
	}

	data := m.binding.Data.Name
	if len(d.Segments) == 1 {
		text("t0", table.FormatNumber(d.Starts.T[0]))
	} else {
		lengths := make([]float64, len(d.Segments))
		for i, s := range d.Segments {
			lengths[i] = float64(s.End - s.First)
		}
		content("segments", "the segments of "+data+" or their t0", digest(d.Starts.T, lengths))
	}
	about := "column " + m.Time + " of " + data
	if d.rows == nil {
		about = "times"
	}
	content("times", about, digest(d.Observations.T))
	for i, name := range m.file.Observations {
		var read [][]float64
		for _, s := range snippets {
			if s.Role != Rmeasure && s.Reads(Observations, i) {
				read = append(read, d.Frame(s.Role).Observed[i])
			}
		}
		if column, _ := m.column(name); len(read) > 0 {
			content("observation "+name.Value, "column "+column+" of "+data, digest(read...))
		}
	}
	for i, name := range m.Covariates {
		if !slices.ContainsFunc(snippets, func(s *Snippet) bool { return s.Reads(Covariates, i) }) {
			continue
		}
		var digests []byte
		for _, s := range d.Segments {
			digests = append(digests, s.curves[i].digest...)
		}
		curve := d.Segments[0].curves[i]
		content("covariate "+name, "column "+curve.column+" of "+curve.source.Name, digests)
		if curve.source.Constant {
			text("interpolation of "+name, "constant")
		} else {
			text("interpolation of "+name, "linear")
		}
	}
	return facts
}

// Family returns a short hash that two models share when they differ only in their parameters' values and scales,
// and in which are fixed. Then one may be nested in the other.
func (m *Model) Family() string {
	h := sha256.New()
	for _, d := range m.Datasets {
		if d.Len() == 0 {
			continue
		}
		for _, f := range m.Facts(Filtering, d) {
			h.Write([]byte(f.Label + "\n" + f.Text + "\n"))
			h.Write(f.Digest)
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:6])
}

// Evidence identifies the values that a likelihood of d scores, whatever their names and the units of time.
// Likelihoods can be compared only if it is the same.
func (m *Model) Evidence(d *Dataset) (identity string, count int) {
	var digests []string
	for i, column := range d.Observations.Observed {
		if m.Dmeasure != nil && m.Dmeasure.Reads(Observations, i) {
			present := slices.DeleteFunc(slices.Clone(column), math.IsNaN)
			digests, count = append(digests, string(digest(present))), count+len(present)
		}
	}
	slices.Sort(digests)
	return strings.Join(digests, ""), count
}

// digest hashes lists of numbers. All NaNs are alike to it.
func digest(lists ...[]float64) []byte {
	var data []byte
	for _, list := range lists {
		data = binary.LittleEndian.AppendUint64(slices.Grow(data, 8*len(list)+8), uint64(len(list)))
		for _, x := range list {
			bits := math.Float64bits(x)
			if math.IsNaN(x) {
				bits = math.MaxUint64
			}
			data = binary.LittleEndian.AppendUint64(data, bits)
		}
	}
	sum := sha256.Sum256(data)
	return sum[:]
}
