package read

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/pompflow/pompflow/internal/memory"
)

// excelize gives a cell its column's style if it has none, and does not say whether a formula's value was saved.
// So those are read from the sheet's own XML.

type cellPlace struct{ row, col int32 }

// cellForm is how a sheet stores a cell. The zero value is a number in the General format.
type cellForm struct {
	style             int32
	isText, isBoolean bool
}

// unsavedFormula is the place of a formula that no program has worked out.
type unsavedFormula struct{ row, col int }

func (unsavedFormula) Error() string { return "a formula has no saved value" }

var errLargeSheet = fmt.Errorf("it is past the limit of %d million cells; save it as CSV", maxSheetCells/1_000_000)

// part returns a file of the workbook, or nil.
func (s sheet) part(name string) []byte {
	content, _ := s.book.Pkg.Load(name)
	data, _ := content.([]byte)
	return data
}

// source returns the sheet's XML.
func (s sheet) source() ([]byte, error) {
	workbook := s.related("", func(_, kind string) bool { return strings.HasSuffix(kind, "/officeDocument") })
	var list struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := xml.Unmarshal(s.part(workbook), &list); err != nil {
		return nil, err
	}
	for _, listed := range list.Sheets {
		if listed.Name == s.name {
			return s.part(s.related(workbook, func(id, _ string) bool { return id == listed.ID })), nil
		}
	}
	return nil, errors.New("the workbook does not list it")
}

// related returns the name of the first file that a part refers to in some way. The part "" is the whole package.
func (s sheet) related(from string, wanted func(id, kind string) bool) string {
	var list struct {
		Relationships []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	dir, name := path.Split(from)
	_ = xml.Unmarshal(s.part(dir+"_rels/"+name+".rels"), &list) // if it is damaged, nothing is found
	for _, r := range list.Relationships {
		if target := strings.ReplaceAll(r.Target, `\`, "/"); wanted(r.ID, r.Type) && path.IsAbs(target) {
			return target[1:]
		} else if wanted(r.ID, r.Type) {
			return path.Join(dir, target)
		}
	}
	return ""
}

// checkSize refuses a sheet that has too many values, far sooner than parsing it would.
func (s sheet) checkSize() error {
	source, err := s.source()
	if err != nil {
		return err
	}
	values := bytes.Count(source, []byte("</v>")) + bytes.Count(source, []byte("</is>"))
	if values > maxSheetCells {
		return errLargeSheet
	}
	const valueBytes = 150
	if err := memory.Check(float64(len(source) + valueBytes*values)); err != nil {
		return fmt.Errorf("reading it %w", err)
	}
	return nil
}

// cellForms returns the form of each cell with a value, down to a row, unless that is the zero form.
func (s sheet) cellForms(lastRow int) (map[cellPlace]cellForm, error) {
	source, err := s.source()
	if err != nil {
		return nil, err
	}
	forms, decoder := map[cellPlace]cellForm{}, xml.NewDecoder(bytes.NewReader(source))
	decoder.CharsetReader = s.book.CharsetReader
	var row, col int
	var form cellForm
	var inValue, hasValue, hasFormula bool
	for row <= lastRow {
		token, err := decoder.RawToken()
		if err == io.EOF {
			break
		}
		if err != nil {
			return nil, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "row":
				row, col = cmp.Or(digits(attribute(t, "r")), row+1), 0
			case "c":
				given, _, _ := excelize.CellNameToCoordinates(attribute(t, "r"))
				col = max(given, col+1)
				typ := attribute(t, "t")
				form = cellForm{int32(digits(attribute(t, "s"))), typ == "s" || typ == "str" || typ == "inlineStr", typ == "b"}
				hasValue, hasFormula = false, false
			}
			inValue, hasFormula = t.Name.Local == "v" || t.Name.Local == "t", hasFormula || t.Name.Local == "f"
		case xml.CharData:
			hasValue = hasValue || inValue && len(bytes.TrimSpace(t)) > 0
		case xml.EndElement:
			inValue = false
			switch {
			case t.Name.Local != "c":
			case hasFormula && !hasValue && !form.isText: // a formula may rightly give ""
				return nil, unsavedFormula{row, col}
			case hasValue && form != cellForm{}:
				forms[cellPlace{int32(row), int32(col)}] = form
			}
		}
	}
	return forms, nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
