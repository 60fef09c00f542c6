package read

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/pompflow/pompflow/internal/table"
)

// sheet is one page of an open workbook.
type sheet struct {
	book      *excelize.File
	name      string
	from1904  bool
	dateStyle map[int]bool
}

// workbook returns the records of the chosen sheet, with dates as ISO text.
func (r *reader) workbook(data []byte) (records []record, err error) {
	defer func() {
		if p := recover(); p != nil { // excelize indexes by numbers that the file gives
			records, err = nil, r.errorf(0, 0, "damaged workbook: %v", p)
		}
	}()
	// Equal limits keep excelize from unpacking to temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(data),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: MaxFileSize, UnzipXMLSizeLimit: MaxFileSize})
	if err != nil {
		return nil, r.errorf(0, 0, "cannot be read as an xlsx workbook: %v", err)
	}
	defer book.Close()
	s := sheet{book: book, dateStyle: map[int]bool{}}
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		s.from1904 = *props.Date1904
	}
	names, err := r.chooseSheets(book)
	if err != nil {
		return nil, err
	}
	for i := 0; i < len(names) && len(records) == 0; i++ {
		s.name = names[i]
		if records, err = r.sheetRecords(s); err != nil {
			return nil, err
		}
	}
	if len(names) > 1 {
		r.notef("read sheet %q of %q; set sheet to choose", s.name, names)
	}
	return records, nil
}

// chooseSheets returns the sheet that was asked for, or else all that are visible.
func (r *reader) chooseSheets(book *excelize.File) ([]string, error) {
	names := book.GetSheetList()
	if len(names) == 0 {
		return nil, r.errorf(0, 0, "this archive is not an xlsx workbook; save the table as xlsx or CSV")
	}
	if r.Sheet == "" {
		return slices.DeleteFunc(names, func(name string) bool {
			visible, err := book.GetSheetVisible(name)
			return err == nil && !visible
		}), nil
	}
	i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), r.Sheet) })
	if number, err := strconv.Atoi(r.Sheet); i < 0 && err == nil {
		i = number - 1
	}
	if i < 0 || i >= len(names) {
		return nil, r.errorf(0, 0, "no sheet %q; the workbook has %q", r.Sheet, names)
	}
	return names[i : i+1], nil
}

func (r *reader) sheetRecords(s sheet) ([]record, error) {
	var rows [][]string
	err := s.checkSize()
	if err == nil {
		rows, err = s.rawRows()
	}
	if err != nil {
		return nil, r.errorf(0, 0, "sheet %q: %v", s.name, err)
	}
	if r.LastLine > 0 {
		rows = rows[:min(len(rows), r.LastLine)]
	}
	forms, err := s.cellForms(cmp.Or(r.LastLine, math.MaxInt))
	if unsaved, ok := errors.AsType[unsavedFormula](err); ok {
		address, _ := excelize.CoordinatesToCellName(unsaved.col, unsaved.row) // it is within the sheet
		return nil, r.errorf(unsaved.row, int32(unsaved.col), "the formula in %s has no saved value; open the workbook and save it again", address)
	}
	if err != nil {
		return nil, r.errorf(0, 0, "sheet %q: %v", s.name, err)
	}
	var records []record
	gaps := 0
	for i, row := range rows {
		rec := record{line: i + 1, cells: make([]cell, len(row)), gaps: gaps}
		for j, text := range row {
			c := cell{text: norm.NFC.String(strings.TrimSpace(text)), col: int32(j + 1)}
			if x, err := strconv.ParseFloat(c.text, 64); err == nil {
				c.text, c.native = s.numeric(forms[cellPlace{int32(i + 1), c.col}], c.text, x)
			}
			rec.cells[j] = c
		}
		gaps++
		if rec.filled() > 0 {
			records, gaps = append(records, rec), 0
		}
	}
	return records, nil
}

// rawRows streams the sheet, so that one past the limit is refused before it is loaded whole.
func (s sheet) rawRows() ([][]string, error) {
	stream, err := s.book.Rows(s.name)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	var rows [][]string
	for cells := 0; stream.Next(); {
		row, err := stream.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		cells += max(len(row), 1)
		if cells > maxSheetCells {
			return nil, errLargeSheet
		}
		rows = append(rows, row)
	}
	return rows, stream.Error()
}

// numeric tells apart the cells whose raw value reads as a number: text, truth values, dates and numbers.
func (s sheet) numeric(form cellForm, raw string, x float64) (text string, isNumber bool) {
	switch {
	case form.isBoolean:
		return strconv.FormatBool(x != 0), false
	case form.isText:
		return raw, false
	}
	id := int(form.style)
	isDate, known := s.dateStyle[id]
	if !known {
		style, err := s.book.GetStyle(id)
		isDate = err == nil && showsDate(style)
		s.dateStyle[id] = isDate
	}
	if days, ok := serialDate(x, s.from1904); isDate && ok {
		return table.FormatDate(days), false
	}
	return table.FormatNumber(x), true
}

// literalParts are the parts of a number format that are printed as they stand, or name a colour or locale.
var literalParts = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func showsDate(style *excelize.Style) bool {
	if style.CustomNumFmt != nil {
		format := strings.ToLower(literalParts.ReplaceAllString(*style.CustomNumFmt, ""))
		return strings.ContainsAny(format, "dy") || strings.Contains(format, "mmm")
	}
	id := style.NumFmt // built in: ECMA-376 part 1, 18.8.30
	return id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 31 || id == 36 || id >= 50 && id <= 58
}

// serialDate converts a spreadsheet's count of days, to the nearest second.
func serialDate(serial float64, from1904 bool) (days float64, ok bool) {
	if !(serial >= 1 && serial < 2_900_000) {
		return 0, false
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if serial < 60 { // Excel counts a 29 February 1900
		serial++
	}
	return table.Days(table.Time(table.Days(epoch) + serial).Round(time.Second)), true
}
