package pomp

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/rdata"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/write"
)

// csvFile is a table of the project. It is data/STAGE.csv.
type csvFile struct {
	stage   string
	columns []table.Column
}

func (f csvFile) path() string { return "data/" + f.stage + ".csv" }

func (im *importer) writeTables() error {
	im.tables = []csvFile{{"data", im.overTime(im.object.Attr("times").Floats(), im.observed)}}
	if len(im.covariates) > 0 {
		im.tables = append(im.tables, csvFile{"covariates", im.overTime(im.covariateTimes(), im.covariates)})
	}
	if arrays := im.numericUserdata(); len(arrays) > 0 {
		im.tables = append(im.tables, csvFile{"userdata", padded(arrays)})
	}
	im.tellOfOtherUserdata()
	if starts := im.starts(); starts != nil {
		im.tables = append(im.tables, csvFile{"starts", starts})
	}
	for _, file := range im.tables {
		t, err := table.New(file.columns...)
		if err != nil {
			return err
		}
		var text bytes.Buffer
		if err := write.CSV(&text, t); err != nil {
			return err
		}
		im.Files[file.path()] = text.Bytes()
	}
	return nil
}

func (im *importer) hasTable(stage string) bool {
	return slices.ContainsFunc(im.tables, func(file csvFile) bool { return file.stage == stage })
}

func (im *importer) overTime(times []float64, variables []variable) []table.Column {
	columns := []table.Column{table.Numbers(im.timeColumn, times)}
	for _, v := range variables {
		columns = append(columns, table.Numbers(v.name, v.values))
	}
	return columns
}

// isUsable reports whether an element of userdata can be a column that snippets ask for by its own name.
func isUsable(array rdata.Named) bool {
	return len(array.Floats()) > 0 && array.Len() <= snippet.MaxUserdata && array.Name == modelName(array.Name)
}

func (im *importer) allUserdata() []rdata.Named {
	parts := rdata.Named{Value: im.object.Attr("userdata")}.Parts()
	return parts[:min(len(parts), mostUserdata)]
}

const mostUserdata = 200

func (im *importer) numericUserdata() (arrays []table.Column) {
	for _, array := range im.allUserdata() {
		if isUsable(array) {
			arrays = append(arrays, table.Numbers(array.Name, array.Numbers))
		}
	}
	return arrays
}

func (im *importer) tellOfOtherUserdata() {
	for _, array := range im.allUserdata() {
		if !isUsable(array) {
			im.gapf("The userdata %s was left behind. Snippets can have only vectors of up to %d numbers, with plain names.",
				strconv.Quote(printable(array.Name)), snippet.MaxUserdata)
		}
	}
}

// padded fills up the shorter columns with missing values.
func padded(columns []table.Column) []table.Column {
	rows := 0
	for _, c := range columns {
		rows = max(rows, c.Len())
	}
	for i, c := range columns {
		columns[i] = table.Numbers(c.Name(), slices.Concat(c.Floats(), slices.Repeat([]float64{math.NaN()}, rows-c.Len())))
	}
	return columns
}

// starts returns the free parameters of every object in a list, or nil if they are all the same.
func (im *importer) starts() (columns []table.Column) {
	own, differ := im.object.Attr("params"), false
	alike := slices.DeleteFunc(slices.Clone(im.others), func(o *rdata.Value) bool {
		return !slices.Equal(o.Attr("params").Names(), own.Names()) || len(o.Attr("params").Floats()) != len(own.Floats())
	})
	for i, p := range im.parameters[:len(own.Floats())] {
		if p.fixed != "" {
			continue
		}
		values := []float64{p.value}
		for _, o := range alike {
			values = append(values, o.Attr("params").Numbers[i])
		}
		columns, differ = append(columns, table.Numbers(p.name, values)), differ || slices.Min(values) < slices.Max(values)
	}
	if !differ {
		return nil
	}
	return columns
}
