package mle

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// roundPlan is the least that a round takes.
type roundPlan struct {
	chains, particles, iterations int
	// noise is the highest variance of the log-likelihood that its chains should suffer. A search with a noisy
	// filter wanders widely, which suits the early rounds, but it prefers models with too much noise in them.
	noise float64
	// share is that of the learnt steps' variance which its chains take, and cooling is as in Chain.
	share, cooling float64
	// lessons is how many come before it, and rate is theirs.
	lessons int
	rate    float64
}

// schedule is the rounds of every search. The first explores the box, and the poorer chains then drop out.
var schedule = []roundPlan{
	{chains: 24, particles: 128, iterations: 16, noise: math.Inf(1), share: 1, cooling: 0.16},
	{chains: 10, particles: 128, iterations: 20, noise: 5, share: 0.5, lessons: 2, rate: 1},
	{chains: 6, particles: 256, iterations: 20, noise: 3, share: 0.35, lessons: 2, rate: 1},
	{chains: 4, particles: 256, iterations: 24, noise: 2, share: 0.25, lessons: 1, rate: 0.8},
	{chains: 4, particles: 512, iterations: 28, noise: 1.5, share: 0.15, lessons: 1, rate: 0.5},
	{chains: 2, particles: 1024, iterations: 36, noise: 1, share: 0.1},
	{chains: 2, particles: 2048, iterations: 28, noise: 0.75, share: 0.08, cooling: 0.4},
}

// earlyRounds is the number, from 0, of the last round that draws chains back toward the box.
const earlyRounds = 3

// nextRound returns the search's next round. Beyond the schedule its last two rounds come again, a little larger each time.
func (s *Search) nextRound() roundPlan {
	const quietParticles, quietNoise = 256, 0.2
	const mostAtOnce = 4 // one wild estimate of the noise must not use up all the effort
	done := len(s.Rounds)
	laps := max(done+2-len(schedule), 0) / 2
	plan, growth := schedule[done-2*laps], simd.Pow(1.15, float64(laps))
	if s.Loosened {
		plan.lessons = 0
	}
	wanted := s.Noise / plan.noise
	if done > 0 {
		wanted = min(wanted, float64(mostAtOnce*s.Rounds[done-1].Particles))
	}
	particles := max(float64(plan.particles), wanted)
	// A noisy filter pays for its particles partly with chains.
	plan.chains = max(2, int(math.Round(float64(plan.chains)*math.Sqrt(float64(plan.particles)/particles))))
	if s.costly() {
		return plan.forOneChain(growth * particles)
	}
	if done > earlyRounds+1 {
		// A quiet filter gains more from iterations than from particles, and has the time to cool further.
		particles = min(particles, max(quietParticles, s.Noise/quietNoise))
		stretch := max(float64(plan.particles)/particles, 1)
		plan.iterations, plan.cooling = int(stretch*float64(plan.iterations)), plan.cooling/(stretch*stretch)
	}
	plan.particles, plan.iterations = Particles(growth*particles), int(growth*float64(plan.iterations))
	return plan
}

// passes returns the cost of the round's chains.
func (r roundPlan) passes() float64 { return float64(r.chains * r.particles * r.iterations) }

// scoringPasses returns the most that choosing and scoring the round's result may add to its cost.
func (r roundPlan) scoringPasses() float64 {
	const least = 36_000
	if r.chains == 1 {
		return max(r.passes()/7, least) // there is little to choose between
	}
	return max(r.passes()/4, least)
}

// polished reports whether the search has just ended the schedule, or a lap beyond it.
func (s *Search) polished() bool {
	return len(s.Rounds) >= len(schedule) && (len(s.Rounds)-len(schedule))%2 == 0
}

// lessonFor returns a lesson at the places of a search's best chains.
func (f *Fit) lessonFor(s *Search) Lesson {
	const mostChains, leastParticles, mostParticles = 4, 256, 1024
	plan := s.nextRound()
	starts := make([][]float64, min(max(plan.chains, 2), mostChains))
	for i := range starts {
		starts[i] = s.Chains[i%len(s.Chains)]
	}
	return Lesson{
		Steps: s.Steps, Starts: starts, Limits: f.stepLimits(s.Chains[0]), Rate: plan.rate,
		Particles: Particles(min(float64(plan.particles), max(leastParticles, s.Noise), mostParticles)),
	}
}

// roundPasses returns the most that a search's next round may cost.
func (f *Fit) roundPasses(s *Search) float64 {
	plan, lesson := s.nextRound(), f.lessonFor(s)
	passes := plan.passes() + plan.scoringPasses() + float64(float64(plan.lessons)*lesson.Passes())
	if s.needsLoosening() {
		passes += float64(len(loosenings) * trialParticles * lessonIterations)
	}
	return passes
}
