package point

import (
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
)

// Keys makes keys for the tasks of one stage. It remembers the part that each data set adds.
type Keys struct {
	head kind.Key
	use  model.Use
	keys map[*model.Dataset]kind.Key
}

func NewKeys(head kind.Key, use model.Use) *Keys {
	return &Keys{head, use, map[*model.Dataset]kind.Key{}}
}

// ForModel returns the head, and all of a model and its data that the use depends on.
func (k *Keys) ForModel(m *model.Model, d *model.Dataset) kind.Key {
	key, seen := k.keys[d]
	if seen {
		return key
	}
	key = k.head
	for _, f := range m.Facts(k.use, d) {
		if f.Digest != nil {
			key = key.Content(f.Label, f.About, f.Digest)
		} else {
			key = key.Text(f.Label, f.Text)
		}
	}
	k.keys[d] = key
	return key
}

// ForPoint returns the key of a task for one point.
func (k *Keys) ForPoint(p *Point) kind.Key {
	key := k.ForModel(p.Model, p.Data).Text("id", p.ID)
	for i, x := range p.Values {
		key = key.Number("parameter "+p.Model.Parameters[i].Name, x)
	}
	return key
}

// PassSeconds is a rough guess at the time that so many particles take to go through a data set once.
func PassSeconds(m *model.Model, d *model.Dataset, particles int) float64 {
	steps := len(d.Steps.T)
	if m.Stepper.Method == model.Gillespie {
		steps *= 30 // events
	}
	return float64(particles) * float64(steps*(1+2*len(m.States))+6*d.Len()) * 1e-9
}

// maxTaskBytes limits the memory that one filter, search or simulation may need.
const maxTaskBytes = 4 << 30

func CheckMemory(bytes float64, pos diag.Pos, advice string) error {
	if bytes > maxTaskBytes {
		return diag.Errorf(pos, "one task would need about %.0f GB of memory, and the limit is %d GB; %s", bytes/(1<<30), maxTaskBytes>>30, advice)
	}
	return nil
}

// Problem returns the point's likelihood, to be maximised in a task that may take so many passes.
func (p *Point) Problem(job *kind.Job, seed [32]byte, passes float64) *mle.Problem {
	return &mle.Problem{
		Model: p.Model, Data: p.Data, Space: p.Model.Space(p.Model.Free(p.Profiled)), Point: p.Values, Key: seed,
		Cores: job, Progress: func(done float64) { job.Progress(min(done/passes, 1)) },
	}
}

// MaximiseSeconds is a rough guess at the time of a task that may take so many passes.
func MaximiseSeconds(p *Point, passes float64) float64 {
	const exactShare = 0.05 // an exact likelihood seldom needs more of them
	if p.Model.HasExact() {
		passes *= exactShare
	}
	return PassSeconds(p.Model, p.Data, 1) * passes
}
