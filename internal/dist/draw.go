package dist

import "github.com/pompflow/pompflow/internal/simd"

var samplers = []*Func{
	{Name: "unif_rand", Draw: func(s *Stream, _ *Work, n int, dst *simd.Vec, _ []Arg) { s.Uniforms(n, dst) }},
	{Name: "norm_rand", Draw: func(s *Stream, _ *Work, n int, dst *simd.Vec, _ []Arg) { s.Normals(n, dst) }},
}
