package exact

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// A batch is the rows of one task, as indices. They share a model.
type batch []int

const (
	// fewRows get a task each, so that an edit reruns just the rows that it changes.
	fewRows = 128
	// batchSeconds is the work that makes a task's file in the cache worth writing.
	batchSeconds = 0.1
)

// exactSeconds is a rough guess at the time of one evaluation.
func exactSeconds(p *point.Point) float64 {
	if p.Model.Stepper.Method == model.VectorField {
		return 5e-6 * float64(len(p.Data.Steps.T))
	}
	size := float64(len(p.Model.States) + len(p.Model.Observations))
	return 5e-7 + float64(p.Data.Len()+len(p.Data.Steps.T))*(5+size*size*size)*1e-9
}

// makeBatches shares out the rows that have not failed, each of which takes so many evaluations. A row's own
// labels decide whether a batch ends with it, so rows that come or go disturb only the batches that hold them.
func makeBatches(ps *point.Table, evaluations float64) []batch {
	var all []batch
	ended := true
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		if ended || ps.Rows[all[len(all)-1][0]].Model != p.Model {
			all = append(all, nil)
		}
		last := &all[len(all)-1]
		*last = append(*last, i)
		size := 1
		for len(ps.Rows) > fewRows && size < 4096 && float64(2*size)*evaluations*exactSeconds(p) <= batchSeconds {
			size *= 2
		}
		ended = crc32.ChecksumIEEE([]byte(p.Data.Name+" "+p.ID))%uint32(size) == 0 || len(*last) >= 4*size
	}
	return all
}

// batchKey returns the key of a task for some rows.
func batchKey(k *point.Keys, ps *point.Table, rows batch) kind.Key {
	first := &ps.Rows[rows[0]]
	if len(rows) == 1 {
		return k.ForPoint(first).Text("profiled", first.Profiled)
	}
	var content []byte
	var data *model.Dataset
	for _, row := range rows {
		p := &ps.Rows[row]
		if p.Data != data {
			sum := k.ForModel(p.Model, p.Data).Sum()
			content, data = append(append(content, '+'), sum[:]...), p.Data
		}
		content = fmt.Appendf(content, "%q%q", p.ID, p.Profiled)
		for _, x := range p.Values {
			content = binary.LittleEndian.AppendUint64(content, math.Float64bits(x))
		}
	}
	return k.ForModel(first.Model, first.Data).Content("rows", "a batch of rows of "+first.Model.Name, content)
}
