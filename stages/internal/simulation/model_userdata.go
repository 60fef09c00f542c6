package simulation

import (
	"math"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/table"
)

// readUserdata returns an array for each column of some tables that is not text. It ends at the column's last value,
// so that one table can hold arrays of several lengths.
func readUserdata(env *kind.Env, refs []config.Ref) (map[string][]float64, error) {
	arrays := map[string][]float64{}
	for _, ref := range refs {
		for _, column := range env.Table(ref).Columns() {
			if column.Type() == table.Text {
				continue
			}
			values := column.Floats()
			for len(values) > 1 && math.IsNaN(values[len(values)-1]) {
				values = values[:len(values)-1]
			}
			if _, taken := arrays[column.Name()]; taken {
				return nil, diag.Errorf(ref.Pos, "an earlier table of userdata also has a column %q; drop or rename one", column.Name())
			}
			if len(values) > snippet.MaxUserdata {
				return nil, diag.Errorf(ref.Pos, "column %q has %d values, and the limit for userdata is %d; make it a covariate",
					column.Name(), len(values), snippet.MaxUserdata)
			}
			arrays[column.Name()] = values
		}
	}
	return arrays, nil
}
