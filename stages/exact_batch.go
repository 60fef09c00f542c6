package stages

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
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
func exactSeconds(p *point) float64 {
	size := float64(len(p.model.States) + len(p.model.Observations))
	return 5e-7 + float64(p.data.Len()+len(p.data.Steps.T))*(5+size*size*size)*1e-9
}

// batches shares out the rows that have not failed, each of which takes so many evaluations. A row's own
// labels decide whether a batch ends with it, so rows that come or go disturb only the batches that hold them.
func (ps *points) batches(evaluations float64) []batch {
	var all []batch
	ended := true
	for i := range ps.rows {
		p := &ps.rows[i]
		if p.failed {
			continue
		}
		if ended || ps.rows[all[len(all)-1][0]].model != p.model {
			all = append(all, nil)
		}
		last := &all[len(all)-1]
		*last = append(*last, i)
		size := 1
		for len(ps.rows) > fewRows && size < 4096 && float64(2*size)*evaluations*exactSeconds(p) <= batchSeconds {
			size *= 2
		}
		ended = crc32.ChecksumIEEE([]byte(p.data.Name+" "+p.id))%uint32(size) == 0 || len(*last) >= 4*size
	}
	return all
}

// batch returns the key of a task for some rows.
func (k *modelKeys) batch(ps *points, rows batch) kind.Key {
	first := &ps.rows[rows[0]]
	if len(rows) == 1 {
		return k.point(first).Text("profiled", first.profiled)
	}
	var content []byte
	var data *model.Dataset
	for _, row := range rows {
		p := &ps.rows[row]
		if p.data != data {
			sum := k.model(p.model, p.data).Sum()
			content, data = append(append(content, '+'), sum[:]...), p.data
		}
		content = fmt.Appendf(content, "%q%q", p.id, p.profiled)
		for _, x := range p.values {
			content = binary.LittleEndian.AppendUint64(content, math.Float64bits(x))
		}
	}
	return k.model(first.model, first.data).Content("rows", "a batch of rows of "+first.model.Name, content)
}
