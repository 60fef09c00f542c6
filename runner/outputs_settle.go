package runner

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/go-hclog"

	"github.com/pompflow/pompflow/internal/wholefile"
)

// Two runs may write to one folder, as when they differ in --set. Each ends by making the folder wholly its own,
// and they take turns at that, so the folder is left with the results of the one that ended last.

// settle writes again whatever another run has replaced, and then sweeps.
func (o outputs) settle(nodes []*node, log hclog.Logger) error {
	defer lockFolder(o.dir)()
	var replaced []string
	for _, n := range nodes {
		if n.state != done || !n.current || o.holds(n) {
			continue
		}
		if err := o.write(n); err != nil {
			return err
		}
		replaced = append(replaced, n.name)
	}
	if replaced != nil {
		log.Warn(fmt.Sprintf("another run has written to %s meanwhile (stage %s). The folder now holds this run's results alone; give each run its own --out",
			o.dir, firstFew(replaced, 3, ", ")))
	}
	return o.sweep(nodes, log)
}

// WhileCurrent calls finish, to add a report to the output folder, unless another run has taken the folder over since
// this one ended. It reports whether it did.
func (s *Summary) WhileCurrent(finish func()) bool {
	defer lockFolder(s.Dir)()
	for stage, digest := range s.written {
		if r := (outputs{s.Dir}).receipt(stage); r.Withdrawn || r.Digest != digest {
			return false
		}
	}
	finish()
	return true
}

// sweep removes the outputs of stages that are gone, or that a run has shown to be out of date.
// The cache still has them.
func (o outputs) sweep(nodes []*node, log hclog.Logger) error {
	stale, known := map[string]bool{}, map[string]bool{}
	for _, n := range nodes {
		known[n.name] = true
		switch n.state {
		case done:
			n.current = n.current || o.holds(n)
			stale[n.name] = !n.current
		case unplanned: // an input has no result, or the run was interrupted before it got here
			stale[n.name] = slices.ContainsFunc(n.ancestors(), func(a *node) bool { return stale[a.name] || a.changed })
		default:
			stale[n.name] = true
		}
	}
	var errs []error
	for _, r := range o.receipts() {
		if known[r.Stage] && (!stale[r.Stage] || r.Withdrawn) {
			continue
		}
		if len(r.Files) > 0 {
			log.Info("removing outputs that are out of date", "stage", r.Stage)
		}
		errs = append(errs, o.withdraw(r, known[r.Stage]))
	}
	return errors.Join(append(errs, wholefile.Sweep(o.dir))...)
}

func (o outputs) withdraw(r receipt, keepReceipt bool) error {
	if keepReceipt {
		r.Withdrawn, r.Files, r.Tables = true, nil, nil
		return o.replace(r, nil)
	}
	for name := range r.Files {
		if err := o.remove(r, name); err != nil {
			return err
		}
	}
	return removeIfThere(o.receiptPath(r.Stage))
}
