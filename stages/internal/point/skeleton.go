package point

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// Skeletal is a Source whose likelihood may be that of the models' skeletons. A task's key shows that by its model.
type Skeletal struct {
	Source
	Skeleton config.At[bool] `yaml:"skeleton" key:"-" doc:"follow the model's skeleton in place of its rprocess, which makes the likelihood exact; implied if it has no rprocess"`
}

// Read is Source.Read with the skeletons that the stage asks for.
func (s *Skeletal) Read(env *kind.Env) (*Table, error) {
	ps, err := s.Source.Read(env)
	if err != nil {
		return nil, err
	}
	return ps, ps.FollowSkeletons(func(*Point) bool { return s.Skeleton.Value })
}

// CheckScorable is Source.CheckScorable with the skeletons that the stage asks for.
func (s *Skeletal) CheckScorable(env *kind.Env) error {
	if err := s.Source.CheckScorable(env); err != nil || !s.Skeleton.Value {
		return err
	}
	return CheckSomeSkeleton(env, s.Skeleton.Pos)
}

// CheckExact is CheckSource for a stage that needs an exact likelihood.
func (s *Skeletal) CheckExact(env *kind.Env) error {
	if s.Skeleton.Value {
		return s.CheckScorable(env)
	}
	return s.Source.CheckExact(env)
}

// ReadExact is Read for a stage that needs an exact likelihood.
func (s *Skeletal) ReadExact(env *kind.Env) (*Table, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	var errs diag.List
	for i := 0; i < len(ps.Rows) && len(errs) == 0; i++ {
		errs.Add(ps.Pos, infer.CanScoreExactly(ps.Rows[i].Model))
	}
	return ps, errs.Err()
}

// CheckSomeSkeleton returns an error if none of the models that a stage may meet has a skeleton to follow.
func CheckSomeSkeleton(env *kind.Env, pos diag.Pos) (err error) {
	for _, m := range slices.Backward(kind.Upstream[*model.Model](env)) {
		if _, err = m.Deterministic(); err == nil {
			break
		}
	}
	return diag.Blame(pos, err)
}

// Skeletons returns the deterministic forms of those models that have one.
func Skeletons(models []*model.Model) (skeletons []*model.Model) {
	for _, m := range models {
		if skeleton, err := m.Deterministic(); err == nil {
			skeletons = append(skeletons, skeleton)
		}
	}
	return skeletons
}

// FollowSkeletons gives the chosen rows the deterministic forms of their models.
func (ps *Table) FollowSkeletons(chosen func(*Point) bool) error {
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if !chosen(p) {
			continue
		}
		m, err := p.Model.Deterministic()
		if err != nil {
			return diag.Blame(ps.Pos, err)
		}
		if !slices.Contains(ps.Models, m) {
			ps.Models = append(ps.Models, m)
		}
		p.Model, p.Data = m, m.Dataset(p.Data.Name)
	}
	return nil
}

// FollowScored is FollowSkeletons for the rows whose log-likelihood is a skeleton's.
func (ps *Table) FollowScored() error {
	sorts := Likelihoods(ps.Input)
	return ps.FollowSkeletons(func(p *Point) bool { return sorts[p.Row] == Skeleton })
}

// markSkeletons adds the column likelihood to some results, if any is that of a skeleton.
func (ps *Table) markSkeletons(results []table.Column) []table.Column {
	named := func(name string) int {
		return slices.IndexFunc(results, func(c table.Column) bool { return c.Name() == name })
	}
	if named("loglik_se") < 0 || named(LikelihoodColumn) >= 0 || !slices.ContainsFunc(ps.Rows, func(p Point) bool { return p.Model.Path != nil }) {
		return results
	}
	return slices.Insert(slices.Clone(results), named("loglik_se")+1, ps.Texts(LikelihoodColumn, func(p *Point) string {
		if p.Model.Path != nil {
			return string(Skeleton)
		}
		return ""
	}))
}
