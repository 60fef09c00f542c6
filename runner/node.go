package runner

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/runner/internal/store"
)

type state int

const (
	unplanned  state = iota // not wanted, or its inputs do not exist
	working                 // its tasks are held, queued or running
	incomplete              // it lacks tasks that this evaluation will not wait for
	failed
	done
)

// node is a stage in the course of one evaluation. It is the kind.Graph of the stage's Env.
type node struct {
	*stage
	e   *evaluation
	env *kind.Env

	needs    []*node // its inputs, and the stages whose shared values it has asked for
	wanted   bool    // it is to be evaluated
	asked    bool    // and the user is to hear of it
	state    state
	err      error
	warnings diag.List

	plan    *kind.Plan
	key     store.ID // covers settings, inputs and tasks, but not the algorithm version
	tasks   []*task
	pending int // tasks whose outcome is still to come

	submitted bool
	resumed   atomic.Bool // some task has found a checkpoint
	began     time.Time   // when its tasks were last seen not to have started
	beganAt   float64     // the fraction done then

	outlines    map[string]*table.Table // as a kind.Rehearser gave them
	result      kind.Result
	tables      map[string]*table.Table // as other stages read them
	shelving    sync.Mutex              // guards tables, since tasks read some while others are shelved
	whole       *table.Table            // the main one with its kind's Addenda, if there are any
	hashes      map[string]table.Hash
	digest      store.ID                // covers those tables and its files
	shown       map[string]*table.Table // as the user sees them
	shelved     map[string][]byte       // as Parquet, those that are nil in tables and shown
	shownDigest store.ID
	current     bool // the output folder holds this result
	changed     bool // and did not before this run
}

// task is a kind.Task in the course of one evaluation.
type task struct {
	kind.Task
	node *node
	sum  store.ID // of its key
	id   store.ID // of sum and the algorithm version: its name in the store

	progress atomic.Uint32 // in millionths
	cached   bool
	damaged  bool
	ran      bool
	entry    entry
	err      error
}

func (t *task) finished() bool { return t.cached || t.ran && t.err == nil }

// work is the task's share of its stage.
func (t *task) work() float64 { return max(t.Seconds, 1e-4) }

// versioned returns the name in the store of something that a version of a kind makes.
func versioned(version int, sum []byte) store.ID {
	return store.Sum(append(fmt.Appendf(nil, "algorithm %d\n", version), sum...))
}

// stateID names the task's checkpoint.
func (t *task) stateID() store.ID {
	if t.StateKey == (kind.Key{}) {
		return t.id
	}
	sum := t.StateKey.Sum()
	return versioned(t.node.kind.Version, sum[:])
}

// settingsKey covers what the stage's own lines in the pipeline say, but for names and paths.
func (s *stage) settingsKey() kind.Key {
	key := kind.Key{}.Text("kind", s.kind.Name)
	if s.kind.Random {
		key = key.Text("seed", strconv.FormatInt(s.seed, 10))
	}
	return key.Settings(config.Resolved(s.settings))
}

func (n *node) inputHash(ref config.Ref) table.Hash {
	if whole := n.withAddenda(ref); whole != nil {
		return whole.Hash()
	}
	return n.e.byName[ref.Stage].hashes[ref.Table]
}

// withAddenda returns an input with its kind's Addenda, if this stage names one of them, and otherwise nil.
func (n *node) withAddenda(ref config.Ref) *table.Table {
	input := n.e.byName[ref.Stage]
	if ref.Table != "" || input.whole == nil {
		return nil
	}
	settings := config.Resolved(n.settings)
	if !slices.ContainsFunc(input.kind.Addenda, func(column string) bool { return strings.Contains(settings, column) }) {
		return nil
	}
	return input.whole
}

func (n *node) stageKey() store.ID {
	key := n.settingsKey()
	for _, ref := range n.refs {
		key = key.Text("input "+ref.Label, n.inputHash(ref.Value).String())
	}
	sums := make([]byte, 0, len(n.tasks)*len(store.ID{}))
	for _, t := range n.tasks {
		sums = append(sums, t.sum[:]...)
	}
	return key.Content("tasks", "", sums).Sum()
}

func (n *node) setResult(result kind.Result) {
	n.result, n.shown, n.state = result, tablesOf(result), done
	var placed []byte
	if n.heavy() && result.Table != nil {
		result.Table, placed = withoutPlaces(result.Table)
		result.Sides = maps.Clone(result.Sides)
		for _, name := range slices.Sorted(maps.Keys(result.Sides)) {
			side, places := withoutPlaces(result.Sides[name])
			result.Sides[name], placed = side, append(placed, places...)
		}
	}
	if len(n.kind.Addenda) > 0 && result.Table != nil {
		n.whole, result.Table = result.Table, result.Table.Without(n.kind.Addenda...)
		placed = append(placed, n.whole.Hash().String()...)
	}
	n.tables = tablesOf(result)
	n.hashes, n.digest = digestOf(result)
	if placed == nil {
		n.shownDigest = n.digest
	} else {
		n.shownDigest = store.Sum(append(placed, n.digest[:]...))
	}
}

var leadingPlace = regexp.MustCompile(`^[^:]+\.\w+:\d+:\d+: `)

// withoutPlaces takes the file:line:col off the front of a table's messages, and returns those too. Later stages and
// locks see the table without them, or a new comment in a model file would change their keys.
func withoutPlaces(t *table.Table) (_ *table.Table, places []byte) {
	column, ok := t.Lookup(kind.MessageColumn)
	if !ok || column.Type() != table.Text {
		return t, nil
	}
	if !slices.ContainsFunc(column.Strings(), func(message string) bool { return message != "" && leadingPlace.MatchString(message) }) {
		return t, nil
	}
	messages := slices.Clone(column.Strings())
	for row, message := range messages {
		place := leadingPlace.FindString(message)
		messages[row], places = message[len(place):], append(places, place...)
	}
	return t.With(table.Texts(kind.MessageColumn, messages)), places
}

// digestOf returns the hash of each of a result's tables, and one of all its tables and files.
func digestOf(result kind.Result) (map[string]table.Hash, store.ID) {
	var key kind.Key
	hashes, tables := map[string]table.Hash{}, tablesOf(result)
	for _, name := range sortedKeys(tables) {
		hashes[name] = tables[name].Hash()
		key = key.Text("table "+name, hashes[name].String())
	}
	for _, name := range sortedKeys(result.Files) {
		key = key.Content("file "+name, "", result.Files[name])
	}
	return hashes, key.Sum()
}

// checkSide checks that the finished stage has the table that ref names.
func (n *node) checkSide(ref config.Ref) error {
	if _, ok := n.hashes[ref.Table]; !ok {
		return noSide(ref, n.Sides(ref))
	}
	return nil
}

func (n *node) ready() bool {
	return !slices.ContainsFunc(n.needs, func(need *node) bool { return need.state != done })
}

// ancestors returns the stages that n needs, at any remove, in the graph's order.
func (n *node) ancestors() []*node {
	seen := map[*node]bool{}
	var visit func(*node)
	visit = func(from *node) {
		for _, need := range from.needs {
			if !seen[need] {
				seen[need] = true
				visit(need)
			}
		}
	}
	visit(n)
	return slices.SortedFunc(maps.Keys(seen), func(a, b *node) int { return a.index - b.index })
}

func (n *node) Table(ref config.Ref) *table.Table {
	if ref.Stage == "" {
		return nil
	}
	if whole := n.withAddenda(ref); whole != nil {
		return whole
	}
	input := n.e.byName[ref.Stage]
	input.shelving.Lock()
	defer input.shelving.Unlock()
	return input.tables[ref.Table]
}

func (n *node) Sides(ref config.Ref) []string {
	return slices.DeleteFunc(sortedKeys(n.e.byName[ref.Stage].hashes), func(name string) bool { return name == "" })
}

// tablesRead returns the names of those tables of ref's stage that this one may read.
func (n *node) tablesRead(ref config.Ref) []string {
	if reader, ok := n.settings.(kind.SideReader); ok && reader.ReadsSides() {
		return append(n.Sides(ref), "")
	}
	return []string{ref.Table}
}

func (n *node) File(path config.Path) ([]byte, error) { return n.e.files.at(path) }

func (n *node) Warn(warnings ...*diag.Error) {
	for _, w := range warnings {
		n.warnings.Add(n.pos, w)
	}
}

func (n *node) Relatives() (settings []kind.Settings) {
	before, after := n.ancestors(), map[*node]bool{n: true}
	for _, other := range n.e.nodes[n.index+1:] {
		after[other] = slices.ContainsFunc(other.needs, func(need *node) bool { return after[need] })
		if after[other] {
			settings = append(settings, other.settings)
		}
	}
	for _, other := range before {
		settings = append(settings, other.settings)
	}
	return settings
}

func (n *node) SharedNames(ref config.Ref) []string {
	if ref.Stage == "" || ref.Table != "" {
		return nil
	}
	return n.e.byName[ref.Stage].shares
}

func (n *node) UpstreamNames() []string {
	var names []string
	for _, a := range n.ancestors() {
		if len(a.shares) > 0 && a.state != done {
			return nil
		}
		names = append(names, a.shares...)
	}
	return names
}

func (n *node) SharedValue(name string) (any, error) {
	sharer := n.e.graph.sharers[name]
	if sharer == nil {
		return nil, diag.Errorf(diag.Pos{}, "no model stage has a variant %q%s", name,
			config.Hint(name, "variants", sortedKeys(n.e.graph.sharers)))
	}
	owner := n.e.byName[sharer.name]
	if !slices.Contains(n.needs, owner) {
		if owner == n || slices.Contains(owner.ancestors(), n) {
			return nil, diag.Errorf(diag.Pos{}, "stages form a cycle: variant %q is of stage %s, which needs %s", name, owner.name, n.name)
		}
		n.needs = append(n.needs, owner)
		n.e.want(owner)
	}
	if owner.state != done {
		return nil, fmt.Errorf("stage %s has not run", owner.name)
	}
	return owner.plan.Shared[name], nil
}
