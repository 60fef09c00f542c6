package search

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
)

// Partition is the settings that cut coupled units into blocks. They reach a key as the blocks themselves.
type Partition struct {
	BlockSize config.At[int]           `yaml:"block_size" key:"-" min:"1" doc:"for coupled units: filter them in blocks of about so many, in the order of the data"`
	Blocks    config.At[[]model.Names] `yaml:"blocks" pomp:"block_list" key:"-" example:"blocks: [[a, b], [c]]" doc:"in place of block_size: the units of each block"`
}

func (s *Partition) given() bool { return s.BlockSize.Given() || s.Blocks.Given() }

func (s *Partition) pos() diag.Pos { return cmp.Or(s.BlockSize.Pos, s.Blocks.Pos) }

// blocksOf returns nil if the stage asks for none.
func (s *Partition) blocksOf(m *model.Model) (model.Blocks, error) {
	switch {
	case !s.given():
		return nil, nil
	case s.BlockSize.Given() && s.Blocks.Given():
		return nil, diag.Errorf(s.Blocks.Pos, "give `block_size:` or `blocks:`, not both")
	case m.Coupling == nil:
		return nil, diag.Errorf(s.pos(), "blocks are for coupled units, and model %s has no unit_states; the units of a panel are filtered apart already", m.Name)
	case m.Coupling.Measure == nil:
		return nil, diag.Errorf(s.pos(), "a block filter weighs each unit by itself, so model %s needs `dunit_measure:`", m.Name)
	case s.Blocks.Given():
		return m.Units.BlocksOf(s.Blocks.Value, s.Blocks.Pos)
	}
	blocks, err := m.Units.BlocksOfSize(s.BlockSize.Value)
	return blocks, diag.Blame(s.BlockSize.Pos, err)
}

// checkBlocks returns an error if the blocks suit none of the models that a stage may meet.
func (s *Partition) checkBlocks(models []*model.Model) (err error) {
	for _, m := range slices.Backward(models) {
		if _, err = s.blocksOf(m); err == nil {
			break
		}
	}
	return err
}

// formatBlocks writes the blocks for a key or a table of settings, as "1 2|3".
func formatBlocks(blocks model.Blocks) string {
	texts := make([]string, len(blocks))
	for k, block := range blocks {
		for _, unit := range block {
			texts[k] = strings.TrimSpace(texts[k] + " " + strconv.Itoa(unit+1))
		}
	}
	return strings.Join(texts, "|")
}

// parseBlocks is the inverse of formatBlocks.
func parseBlocks(text string) (blocks model.Blocks) {
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '|' }) {
		var block []int
		for field := range strings.FieldsSeq(part) {
			unit, _ := strconv.Atoi(field)
			block = append(block, unit-1)
		}
		blocks = append(blocks, block)
	}
	return blocks
}

// likelihoodOf names a partition in the column likelihood, whatever the order of its blocks and of the data.
// One block is the plain filter, which has no name there.
func likelihoodOf(m *model.Model, blocks model.Blocks) string {
	if len(blocks) < 2 {
		return ""
	}
	texts := make([]string, len(blocks))
	for k, block := range blocks {
		labels := make([]string, len(block))
		for i, unit := range block {
			labels[i] = m.Units.Labels[unit]
		}
		texts[k] = fmt.Sprintf("%q", slices.Sorted(slices.Values(labels)))
	}
	sum := sha256.Sum256(fmt.Append(nil, slices.Sorted(slices.Values(texts))))
	return fmt.Sprintf("block filter in %d blocks (%x)", len(blocks), sum[:3])
}
