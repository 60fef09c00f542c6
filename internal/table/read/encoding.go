package read

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode returns a file as UTF-8 with plain line ends.
func (r *reader) decode(data []byte) (string, error) {
	from, err := r.detectEncoding(data)
	if err != nil {
		return "", err
	}
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", r.errorf(0, 0, "cannot decode the text: %v", err)
		}
	}
	text := strings.TrimSuffix(strings.TrimPrefix(string(data), "\ufeff"), "\x1a") // DOS ends files with ^Z
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	if i := strings.IndexByte(text, 0); i >= 0 {
		return "", r.errorf(lineAt(text, i), 0, "a NUL character: the file is damaged, or is not text, xlsx or Parquet")
	}
	if i := strings.Index(text, "\ufffd"); i >= 0 && from != nil {
		return "", r.errorf(lineAt(text, i), 0, "a character cannot be decoded; set encoding to the one the file was saved in")
	}
	return norm.NFC.String(text), nil // so that accents typed on a Mac match
}

func lineAt(text string, offset int) int {
	return strings.Count(lineEnds.Replace(text[:offset]), "\n") + 1
}

// detectEncoding returns nil for UTF-8.
func (r *reader) detectEncoding(data []byte) (encoding.Encoding, error) {
	head := data[:min(len(data), 200)]
	switch zeros := bytes.Count(head, []byte{0}); {
	case r.Encoding != "":
		from, err := htmlindex.Get(r.Encoding)
		if err != nil {
			return nil, r.errorf(0, 0, "unknown encoding %q; try one such as windows-1250, shift_jis or macintosh", r.Encoding)
		}
		return from, nil
	case bytes.HasPrefix(data, []byte("\xff\xfe")), zeros*3 > len(head) && bytes.IndexByte(head, 0)%2 == 1:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case bytes.HasPrefix(data, []byte("\xfe\xff")), zeros*3 > len(head):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), nil
	case zeros > 0 || utf8.Valid(data):
		return nil, nil
	}
	// Western text has its accented letters few and far between, and never by chance forms UTF-8.
	firstBad, run, western := -1, 0, true
	for i := 0; i < len(data); {
		c, size := utf8.DecodeRune(data[i:])
		run++
		if c < utf8.RuneSelf {
			run = 0
		} else if size == 1 && firstBad < 0 {
			firstBad = i
		}
		western = western && size == 1 && run < 4
		i += size
	}
	if !western {
		return nil, r.errorf(lineAt(string(data), firstBad), 0,
			"byte 0x%02X is not UTF-8; save the file as UTF-8, or set encoding (such as windows-1252 or shift_jis)", data[firstBad])
	}
	r.notef("the file is not UTF-8 and was read as Windows-1252; if its accents look wrong, set encoding")
	return charmap.Windows1252, nil
}
