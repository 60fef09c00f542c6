package pomp

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
)

// fixParameters marks those that a fit should leave alone. Only a search says which they are, so for other objects
// it goes by what no search could move.
func (im *importer) fixParameters() {
	walks := im.walks()
	searched := func(p *parameter) bool {
		return slices.ContainsFunc(walks, func(w walk) bool { return w.parameter == p.name })
	}
	unobserved := im.unobserved()
	byReason, reasons := map[string][]string{}, []string{}
	for i := range im.parameters {
		p := &im.parameters[i]
		switch {
		case math.IsInf(p.value, 0) || p.scale != "" && (p.value <= p.lower || p.value >= p.upper):
			p.fixed = "no search can start from the value"
		case len(walks) > 0 && !searched(p):
			p.fixed = "the search did not move it"
		case len(walks) > 0:
		case unobserved[p.name]:
			p.fixed = "the likelihood does not depend on it"
		case im.looksLikeCount(p):
			p.fixed = "it is a whole number and has no transform"
		}
		if p.fixed == "" {
			continue
		}
		if byReason[p.fixed] == nil {
			reasons = append(reasons, p.fixed)
		}
		byReason[p.fixed] = append(byReason[p.fixed], p.name)
	}
	for _, reason := range reasons {
		im.notef("Marked as fixed, because %s: %s.", reason, phrase.List(byReason[reason]))
	}
	if len(walks) == 0 && slices.ContainsFunc(im.parameters, func(p parameter) bool { return p.fixed == "" }) {
		im.notef("The object does not say which parameters you estimate. Mark any that are known `fixed: true` in %s.", modelPath)
	}
}

// looksLikeCount reports whether a parameter seems to be a known size, such as that of a population. If its author
// gave others a transform, the lack of one is a sign. So is a part in starting states that must stay whole.
func (im *importer) looksLikeCount(p *parameter) bool {
	if p.scale != "" || !(p.value >= 1) || p.value != math.Floor(p.value) {
		return false
	}
	step := wordsOf(im.step.code)
	startsCounts := (step["rbinom"] || step["reulermultinom"] || im.hasEvents()) && (wordsOf(im.rinit.code)[cName(p.inR)] || im.rinit.code == "" && initialValue.MatchString(p.inR))
	return startsCounts || slices.ContainsFunc(im.parameters, func(other parameter) bool { return other.scale != "" })
}

// compile returns the model as it stands.
func (im *importer) compile() (*model.Model, error) {
	file, err := model.Parse(modelPath, im.modelFile())
	if err != nil {
		return nil, err
	}
	file.Userdata = map[string][]float64{}
	for _, array := range im.numericUserdata() {
		file.Userdata[array.Name()] = array.Floats()
	}
	for i := range file.Parameters {
		file.Parameters[i].Value.Fixed = true // so that no value is refused
	}
	return model.Compile("model", file, &model.Variant{}, nil)
}

// unobserved returns the parameters on which the likelihood does not depend. It is empty if the model is not whole.
func (im *importer) unobserved() map[string]bool {
	m, err := im.compile()
	if err != nil || m.Dmeasure == nil {
		return nil
	}
	unobserved, observed := map[string]bool{}, m.ObservedParameters()
	for i, p := range m.Parameters {
		unobserved[p.Name] = !slices.Contains(observed, i)
	}
	return unobserved
}
