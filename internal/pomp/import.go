// Package pomp turns an object that R's pomp has saved into the files of a project.
//
// An object keeps its data, its settings and the C of its snippets. Whatever else it relies on becomes a gap: a line
// in the Project's list, and an #error or #warning in the model file, at which `pompflow check` then points.
package pomp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/rdata"
	"github.com/pompflow/pompflow/internal/unpack"
)

// MaxFileSize limits a file, in bytes, also once it is unpacked.
const MaxFileSize = 1 << 30

// Project is what an object becomes.
type Project struct {
	// Files are by their paths in the project, with / between folders.
	Files map[string][]byte
	// Gaps say what could not come over, and Notes what was decided for the user.
	Gaps, Notes []string
}

// importer gathers a Project.
type importer struct {
	Project
	object *rdata.Value
	others []*rdata.Value // the rest of a list of results

	libraries                                  map[string]library
	rinit, step, dmeasure, rmeasure            component
	skeleton, emeasure, vmeasure               component
	globals                                    string
	states, accumulators, observed, covariates []variable
	parameters                                 []parameter
	timeColumn                                 string
	tables                                     []csvFile
	renamed                                    []string // a macro for each name that pompflow keeps for itself
}

func (im *importer) gapf(format string, args ...any) {
	im.Gaps = append(im.Gaps, fmt.Sprintf(format, args...))
}

func (im *importer) notef(format string, args ...any) {
	im.Notes = append(im.Notes, fmt.Sprintf(format, args...))
}

func isModel(v *rdata.Value) bool {
	return v.Is(rdata.Object) && v.Attr("data") != nil && v.Attr("times") != nil && v.Attr("rprocess") != nil
}

// isResults reports whether v is a list of filters or searches, as concat and foreach make. A plain list with names
// may hold different models, so there the user has to choose.
func isResults(v *rdata.Value) bool {
	named := v.Attr("names") != nil && v.Attr("class") == nil
	return v.Len() > 0 && v.Is(rdata.List) && !named && !slices.ContainsFunc(v.Items, func(item *rdata.Value) bool { return !isModel(item) })
}

var models = rdata.Wanted{Noun: "pomp object", Option: "--object ", Is: func(v *rdata.Value) bool { return isModel(v) || isResults(v) }}

// Import reads an .rds or .RData file. Name chooses one of several objects, and may be "".
func Import(file []byte, name string) (*Project, error) {
	file, err := unpack.File(file, MaxFileSize)
	if err != nil {
		return nil, err
	}
	objects, err := rdata.Read(file)
	if err != nil {
		return nil, err
	}
	chosen, err := models.Choose(objects, name)
	if err != nil {
		return nil, err
	}
	im := &importer{object: chosen.Value}
	im.Files = map[string][]byte{".gitignore": []byte("/outputs/\n")}
	if isResults(chosen.Value) {
		im.object, im.others = chosen.Items[0], chosen.Items[1:]
	}
	if len(im.others) > 0 {
		im.notef("This is the first of %d objects in a list. --object '%s' would take the second.", chosen.Len(), printable(chosen.Parts()[1].Name))
	}
	if err := im.convert(); err != nil {
		return nil, err
	}
	return &im.Project, nil
}

func (im *importer) convert() error {
	if im.object.Attr("unit_names") != nil {
		return errors.New("this is a spatPomp object, which import cannot read; its snippets run unchanged in a model file with unit_states")
	}
	im.readComponents()
	if err := im.readNames(); err != nil {
		return err
	}
	im.placeGlobals()
	im.dropFaultyParts()
	im.readScales()
	im.fixParameters()
	if err := im.writeTables(); err != nil {
		return err
	}
	im.Files[modelPath] = im.modelFile()
	im.Files["pipeline.yaml"] = im.pipelineFile()
	return nil
}
