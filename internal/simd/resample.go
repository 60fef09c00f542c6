package simd

// A Resampler does systematic resampling tile by tile. After Plan, tiles can be taken in any order
// and on any goroutines, with the same result. The zero value is ready for use.
//
// Particle j's first child is number floor(c·J/W + u), where c is the weight before j, W is the
// whole weight and J the number of particles.
type Resampler struct {
	scale float64 // J/W
	tiles []tileStart
}

type tileStart struct {
	child int     // the tile's first
	phase float64 // the fraction that floor dropped
}

// Plan shares the children among tiles with the given weights, at least one of them positive.
// u is uniform in (0, 1).
func (r *Resampler) Plan(tileWeights []float64, children int, u float64) {
	whole, last := 0.0, 0
	for t, w := range tileWeights {
		whole += w
		if w > 0 {
			last = t
		}
	}
	r.scale, r.tiles = float64(children)/whole, r.tiles[:0]
	before := 0.0
	for _, w := range tileWeights[:last+1] {
		at := float64(before*r.scale) + u
		child := min(int(at), children)
		r.tiles = append(r.tiles, tileStart{child, at - float64(child)})
		before += w
	}
	for len(r.tiles) <= len(tileWeights) {
		r.tiles = append(r.tiles, tileStart{child: children})
	}
}

// Parents writes the parent of each child of one tile, given the weights of its particles, which
// are numbered from tile·Tile. parents has room for all children; other tiles' parts are left
// alone. A particle without weight gets no child.
func (r *Resampler) Parents(parents []int32, tile int, weights []float64) {
	start := r.tiles[tile]
	parents = parents[start.child:r.tiles[tile+1].child]
	// Rounding may leave a last child over, which goes to the last particle that remains here.
	for len(weights) > 1 && weights[len(weights)-1] == 0 {
		weights = weights[:len(weights)-1]
	}

	// Each particle marks the place of its first child, and one without children is overwritten
	// by the next. A running maximum then fills the gaps. No branch depends on a weight.
	clear(parents)
	at, scale, first := start.phase, r.scale, int32(tile*Tile)
	for j, w := range weights {
		child := int(at)
		if uint(child) >= uint(len(parents)) {
			break
		}
		parents[child] = first + int32(j)
		at += float64(w * scale)
	}
	runningMax(parents)
}
