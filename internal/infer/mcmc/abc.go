package mcmc

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/simd"
)

// stepApproximate makes one iteration of ABC-MCMC (Marjoram et al. 2003). The priors' test comes first, since it spares a
// simulation. The proposal never adapts: the tolerance caps the acceptance rate, so steering for one would shrink the steps to nothing.
func (c *Chain) stepApproximate(ctx context.Context) error {
	s := &c.state
	iteration, position := c.propose()
	next := c.evaluatePrior(position)
	err := ctx.Err()
	if c.stream.Uniform() < simd.Exp(min(0, next.LogPrior-s.Now.LogPrior)) {
		next.LogLik, err = c.Likelihood(ctx, c.point, iteration)
	}
	_, undefined := errors.AsType[*infer.Failure](err)
	if err != nil && !undefined {
		return err
	}
	c.settle(next, position, err == nil && !math.IsInf(next.LogLik, -1), undefined)
	if iteration == c.Burnin && s.Stuck == iteration {
		return neverMoved(fmt.Sprintf("its burn-in of %d iterations", iteration))
	}
	return nil
}

// neverMoved is the failure of an approximate chain whose start, which was never tested, is all that it has.
func neverMoved(when string) *infer.Failure {
	return &infer.Failure{Observation: -1, Cause: "the chain never moved in " + when +
		", as no simulation came near enough to the data; raise epsilon, or start from a better fit, such as probe_match gives"}
}
