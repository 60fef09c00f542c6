package infer

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// panelWalk is a jointWalk through a panel, in the marginal form. That form forgets how a unit's parameters were paired
// with the shared ones, and would crawl along a ridge between them. So a unit that is out of play holds its
// parameters less their regression on the shared ones, and keeps up with those when it comes back.
type panelWalk struct {
	*jointWalk
	units []unitWalk
	// ownShare is the part of their steps' variance that the units' own parameters take.
	ownShare float64
}

// unitWalk is in terms of the coordinates that are in play in one unit.
type unitWalk struct {
	part
	// shared and own are places in active, each with its initial values last.
	shared, own               []int
	regularShared, regularOwn int
	directions                [][]float64 // for shared and then own
	slopes                    [][]float64 // of each of own on each of shared
	seen                      moments
	meanOfShared              []float64
}

// samplesPerUnit is how often the swarm's mean and covariance are taken in each.
const samplesPerUnit = 6

// newPanelWalk is told, by index of a point, which parameters are more than initial values.
func newPanelWalk(f *Filter, walk *jointWalk, later []bool) *panelWalk {
	p := &panelWalk{jointWalk: walk, ownShare: 1}
	for _, part := range f.swarm.panel.parts {
		u := unitWalk{part: part}
		for _, regular := range []bool{true, false} {
			u.regularShared, u.regularOwn = len(u.shared), len(u.own)
			for place, i := range part.activeSpace.Free {
				switch {
				case later[i] != regular:
				case f.model.Parameters[i].Unit < 0:
					u.shared = append(u.shared, place)
				default:
					u.own = append(u.own, place)
				}
			}
		}
		p.units = append(p.units, u)
	}
	return p
}

func (p *panelWalk) setSteps(covariance matrix.Square) {
	for i := range p.units {
		u := &p.units[i]
		local := matrix.New(len(u.active))
		for a, k := range u.active {
			for b, l := range u.active {
				local[a][b] = covariance[k][l]
			}
		}
		u.directions, u.slopes = u.regress(local)
		for j := len(u.shared); j < len(u.directions); j++ {
			u.directions[j] = matrix.Scaled(u.directions[j], math.Sqrt(p.ownShare))
		}
	}
}

// regress factors a covariance with the shared coordinates first, and returns the slopes that go with that.
func (u *unitWalk) regress(covariance matrix.Square) (directions, slopes [][]float64) {
	directions = covariance.Directions(slices.Concat(u.shared, u.own))
	for _, own := range u.own {
		row := make([]float64, len(u.shared))
		for j, place := range slices.Backward(u.shared) {
			rest := directions[j][own]
			for l := j + 1; l < len(row); l++ {
				rest -= float64(row[l] * directions[j][u.shared[l]])
			}
			if pivot := directions[j][place]; pivot != 0 {
				row[j] = rest / pivot
			}
		}
		slopes = append(slopes, row)
	}
	return directions, slopes
}

// shear adds the regression to a unit's own coordinates, or with a sign of -1 takes it away.
func (u *unitWalk) shear(f *Filter, sign float64) {
	const factorIsUniform = 2
	positions, factor := f.swarm.positions, &f.team.workers[0].scratch[0][0]
	for a, own := range u.own {
		for b, shared := range u.shared {
			*factor = sign * u.slopes[a][b]
			for tile := range f.tiles {
				x := &positions[u.active[own]].tile(tile)[0]
				simd.OpMulAdd.Kernel(factorIsUniform)(simd.Blocks(f.lanes(tile)), x, &positions[u.active[shared]].tile(tile)[0], factor, x)
			}
		}
	}
}

func (p *panelWalk) shearAll(f *Filter, sign float64) {
	for i := range p.units {
		p.units[i].shear(f, sign)
	}
}

// scatter makes one whole move in each direction.
func (p *panelWalk) scatter(f *Filter) {
	p.shearAll(f, -1)
	for i := range p.units {
		u := &p.units[i]
		f.swarm.part, p.moves = u.part, nil
		for j, direction := range u.directions {
			if i == 0 || j >= len(u.shared) {
				p.add(direction, 1)
			}
		}
		u.shear(f, 1)
		for tile := range f.tiles {
			p.perturb(f, f.team.workers[0], tile)
		}
		u.shear(f, -1)
	}
	p.shearAll(f, 1)
}

func (p *panelWalk) prepare(f *Filter) {
	segment := &f.data.Segments[f.segment]
	u := &p.units[segment.Unit]
	shared, own := u.directions[:len(u.shared)], u.directions[len(u.shared):]
	p.moves = p.moves[:0]
	if f.n == segment.First {
		u.shear(f, 1)
		p.moments = newMoments(len(u.active))
		for _, direction := range shared[u.regularShared:] {
			p.add(direction, 1/float64(len(p.units)))
		}
		for _, direction := range own[u.regularOwn:] {
			p.add(direction, 1)
		}
	}
	p.takeTurns(shared[:u.regularShared], f.n, f.data.Len())
	p.takeTurns(own[:u.regularOwn], f.n-segment.First, segment.End-segment.First)
}

func (p *panelWalk) sample(f *Filter) {
	segment := &f.data.Segments[f.segment]
	if n, count := f.n-segment.First, segment.End-segment.First; (n+1)*samplesPerUnit/count != n*samplesPerUnit/count {
		p.measure(f)
	}
}

func (p *panelWalk) leave(f *Filter) {
	u := &p.units[f.data.Segments[f.segment].Unit]
	u.seen = p.moments
	u.shear(f, -1)
}

// pass goes through the data once, and pieces together what the units saw of the swarm.
func (p *panelWalk) pass(ctx context.Context, f *Filter, key [32]byte, pass int) (JointPass, error) {
	p.shearAll(f, -1)
	if _, err := f.pass(ctx, key, pass); err != nil {
		return JointPass{}, err
	}
	p.shearAll(f, 1)
	f.swarm.takePlainMeans(f.particles)
	size := len(f.varying)
	result := JointPass{Health: f.health, End: slices.Clone(f.swarm.mean), Mean: make([]float64, size), Spread: matrix.New(size)}

	// Every coordinate is a combination of the shared ones, and a unit's own have a remainder as well.
	count := len(p.units[0].shared)
	sharedMean, sharedSpread, loadings := make([]float64, count), matrix.New(count), newRows(size, count)
	for i := range p.units {
		u := &p.units[i]
		mean, spread := u.seen.averages()
		u.meanOfShared = make([]float64, count)
		for a, place := range u.shared {
			u.meanOfShared[a], loadings[u.active[place]][a] = mean[place], 1
			sharedMean[a] += mean[place] / float64(len(p.units))
			for b, other := range u.shared {
				sharedSpread[a][b] += spread[place][other] / float64(len(p.units))
			}
		}
		directions, slopes := u.regress(spread)
		for a, place := range u.own {
			k := u.active[place]
			loadings[k], result.Mean[k] = slopes[a], mean[place]-matrix.Dot(u.slopes[a], u.meanOfShared)
			// A spread grows as the square root of the steps' variance, and the caller knows nothing of ownShare.
			for _, other := range u.own {
				for _, direction := range directions[count:] {
					result.Spread[k][u.active[other]] += direction[place] * direction[other] / math.Sqrt(p.ownShare)
				}
			}
		}
	}
	for _, u := range p.units {
		for a, place := range u.shared {
			result.Mean[u.active[place]] = sharedMean[a]
		}
		for a, place := range u.own {
			result.Mean[u.active[place]] += matrix.Dot(u.slopes[a], sharedMean)
		}
	}
	for k, loading := range loadings {
		along := sharedSpread.Times(loading)
		for l := range k + 1 {
			result.Spread[k][l] += matrix.Dot(along, loadings[l])
			result.Spread[l][k] = result.Spread[k][l]
		}
	}
	return result, nil
}
