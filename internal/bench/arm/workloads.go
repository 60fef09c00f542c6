package main

import (
	"context"
	"path/filepath"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model/testcase"
	"github.com/pompflow/pompflow/internal/simd"
)

// A workload is done on one tile. What prepare itself does is not counted.
type workload struct {
	name    string
	prepare func() (work func() error, err error)
}

// workloads are the kernels in which filters spend most of their time, and then whole filters.
var workloads = append([]workload{
	op(simd.OpMulAdd), op(simd.OpSelect), op(simd.OpExp), op(simd.OpLog), op(simd.OpPow),
	kernel("normal", func(v []*simd.Vec) { (&simd.Random{{1}, {2}, {3}, {4}}).Normals(simd.Tile, v[3]) }),
	kernel("binomial-sort", func(v []*simd.Vec) { simd.BinomialSort(simd.Tile, v[3], v[4], v[0], v[5], v[1]) }),
	kernel("binomial-wide", func(v []*simd.Vec) { simd.BinomialWide(simd.Tile, v[3], v[1], v[5], v[2]) }),
}, filters()...)

func filters() (all []workload) {
	for _, name := range testcase.Timed {
		all = append(all, filter(name))
	}
	return all
}

// kernel gives run six vectors. The first three hold numbers between 0 and 1, and the last holds a count.
func kernel(name string, run func(v []*simd.Vec)) workload {
	return workload{name, func() (func() error, error) {
		v := simd.NewVecs(6)
		for lane := range simd.Tile {
			v[0][lane], v[1][lane] = float64(1+lane*37%99)/100, float64(1+lane*53%99)/100
			v[2][lane], v[5][lane] = 0.3, 1000
		}
		return func() error { run(v); return nil }, nil
	}}
}

func op(op simd.Op) workload {
	return kernel(op.String(), func(v []*simd.Vec) { op.Kernel(0)(simd.Tile, &v[3][0], &v[0][0], &v[1][0], &v[2][0]) })
}

// filter is one pass of a particle filter over a case of testdata. A tenth of its data keeps the trace short.
func filter(name string) workload {
	const warmSteps = 100 // by then the machine code is made
	return workload{name, func() (func() error, error) {
		m, err := testcase.Load(filepath.Join("testdata", "cases", name), 0.1)
		if err != nil {
			return nil, err
		}
		f, err := infer.NewFilter(m, m.Datasets[0], simd.Tile)
		pass := func() error {
			_, err := f.Run(context.Background(), m.Values(), [32]byte{}, 0, f.NewRecord(true, 0))
			return err
		}
		for steps := 0; steps < warmSteps && err == nil; steps += len(m.Datasets[0].Steps.T) {
			err = pass()
		}
		return pass, err
	}}
}
