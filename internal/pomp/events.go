package pomp

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

var (
	// rateWrapper is what pomp puts round the user's code for the rates.
	rateWrapper = regexp.MustCompile(`(?s)^\s*double rate = 0\.0;(.*)return rate;\s*$`)
	// eventSwitch and eventCase are what gillespie_hl makes of .pre, the events and .post.
	eventSwitch = regexp.MustCompile(`(?s)^(.*?)switch \(j\) \{\s*(case 1:.*)default:\s*error\("unrecognized event %d",j\);\s*break;\s*\}(.*)$`)
	eventCase   = regexp.MustCompile(`(?s)case \d+:\s*\{\n(.*?)\n\s*\}\s*\n\s*break;\s*`)
)

// readEvents returns the code that sets the rate of event j.
func (im *importer) readEvents() component {
	process := im.object.Attr("rprocess")
	c := im.component("rprocess", process.Attr("rate.fn"))
	if c.isGap || c.code == "" {
		return c
	}
	inner, events := rateWrapper.FindStringSubmatch(c.code), len(im.eventNames())
	if inner == nil || events == 0 || len(process.Attr("v").Floats()) != events*len(im.changedStates()) {
		return im.gap("rprocess", c.slots, "has Gillespie events in a form that pompflow cannot read")
	}
	c.code = tidy(inner[1]) + "\n"
	return c
}

func (im *importer) hasEvents() bool {
	return im.object.Attr("rprocess").Attr("type").Number() == gillespie && !im.step.isGap
}

func (im *importer) changeNames(axis int) []string {
	if names := im.object.Attr("rprocess").Attr("v").Attr("dimnames").Elements(); len(names) == 2 {
		return names[axis].Texts()
	}
	return nil
}

// changedStates names the rows of the matrix of changes.
func (im *importer) changedStates() []string { return im.changeNames(0) }

// eventNames names its columns, each differently.
func (im *importer) eventNames() (names []string) {
	given, taken := im.changeNames(1), map[string]bool{}
	count := im.object.Attr("rprocess").Attr("v").Len() / max(len(im.changedStates()), 1)
	for k := range min(count, maxNames) {
		name := fmt.Sprint("event", k+1)
		if k < len(given) && given[k] != "" {
			name = modelName(given[k])
		}
		name = freeName(name, taken)
		names, taken[cName(name)] = append(names, name), true
	}
	return names
}

func (im *importer) writeEvents(y *yamlText) {
	process, names := im.object.Attr("rprocess"), im.eventNames()
	y.line("  method: gillespie")
	if hmax := process.Attr("hmax").Number(); hmax > 0 && !math.IsInf(hmax, 0) {
		y.line("  hmax: %s", yamlStep(hmax))
	}
	pre, rates, post := splitRates(im.step.code, len(names))
	y.code("  pre", pre)
	y.code("  post", post)
	y.line("  events:")
	changed := im.changedStates()
	for k, name := range names {
		var changes []string
		for i, x := range process.Attr("v").Floats()[k*len(changed):][:len(changed)] {
			state := slices.IndexFunc(im.states, func(v variable) bool { return v.inR == changed[i] })
			if x != 0 && state >= 0 {
				changes = append(changes, yamlName(im.states[state].name)+": "+yamlNumber(x))
			}
		}
		y.line("    %s:", yamlName(name))
		y.code("      rate", rates[k])
		y.line("      change: {%s}", strings.Join(changes, ", "))
	}
}

// splitRates undoes gillespie_hl. Any other code for the rates serves every event, which it knows as j.
func splitRates(code string, events int) (pre string, rates []string, post string) {
	if parts := eventSwitch.FindStringSubmatch(code); parts != nil && !wordsOf(parts[1] + parts[3])["j"] {
		for _, match := range eventCase.FindAllStringSubmatch(parts[2], -1) {
			rates = append(rates, cmp.Or(tidy(match[1]), "rate = 0;"))
		}
		if len(rates) == events && eventCase.ReplaceAllString(parts[2], "") == "" && !wordsOf(strings.Join(rates, "\n"))["j"] {
			return tidy(parts[1]), rates, tidy(parts[3])
		}
	}
	rates = nil
	for k := range events {
		rates = append(rates, fmt.Sprintf("const int j = %d;\n%s", k+1, strings.TrimSpace(code)))
	}
	return "", rates, ""
}
