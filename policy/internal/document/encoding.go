package document

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// windows1252 is the part of that code page, 0x80 to 0x9f, which differs from Latin-1.
const windows1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ"

// decodeText returns a file as UTF-8 with LF line ends, however an editor saved it.
func (d *decoder) decodeText(data []byte) string {
	text := string(data)
	switch {
	case strings.HasPrefix(text, "\xff\xfe\x00\x00"):
		text = d.decodeWide(data, binary.LittleEndian, 4)
	case strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		text = d.decodeWide(data, binary.BigEndian, 4)
	case strings.HasPrefix(text, "\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		text = d.decodeWide(data, binary.LittleEndian, 2)
	case strings.HasPrefix(text, "\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		text = d.decodeWide(data, binary.BigEndian, 2)
	}
	text = strings.TrimSuffix(strings.TrimLeft(text, "\ufeff"), "\x1a")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if !utf8.ValidString(line) {
			lines[i] = fromWindows(line)
			d.guessed = true
		}
		d.checkLine(i+1, lines[i])
	}
	return strings.Join(lines, "\n")
}

func (d *decoder) decodeWide(data []byte, order binary.ByteOrder, width int) string {
	if len(data)%width != 0 {
		d.failLine(1, fmt.Sprintf("the file looks like UTF-%d but ends in the middle of a character", 8*width), "save it as UTF-8")
		return ""
	}
	var units []uint16
	for ; len(data) > 0; data = data[width:] {
		if width == 2 {
			units = append(units, order.Uint16(data))
		} else {
			units = utf16.AppendRune(units, rune(order.Uint32(data)))
		}
	}
	return string(utf16.Decode(units))
}

// fromWindows converts the bytes that are not UTF-8, so that one stray byte spoils no other text.
func fromWindows(line string) string {
	high := []rune(windows1252)
	var runes []rune
	for i, r := range line {
		if r == utf8.RuneError && !strings.HasPrefix(line[i:], "\ufffd") {
			if r = rune(line[i]); r < 0xa0 {
				r = high[r-0x80]
			}
		}
		runes = append(runes, r)
	}
	return string(runes)
}

// checkLine names the invisible characters that YAML would refuse without a line, or misread.
func (d *decoder) checkLine(number int, line string) {
	for _, r := range line {
		if r != '\t' && unicode.IsControl(r) || r == '\u2028' || r == '\u2029' || r == 0xfffe || r == 0xffff {
			d.failLine(number, fmt.Sprintf("the line holds the control character %U", r), "remove it, and save the file as UTF-8")
			return
		}
	}
	if r, _ := utf8.DecodeRuneInString(strings.TrimLeft(line, " \t")); isInvisible(r) {
		d.failLine(number, fmt.Sprintf("the line is indented with %U, which only looks like a space", r), "indent with plain spaces")
	}
}

// afterColon returns an invisible character that stands where YAML needs a space.
func afterColon(line string) (r rune, found bool) {
	_, rest, _ := strings.Cut(line, ":")
	r, _ = utf8.DecodeRuneInString(rest)
	return r, isInvisible(r)
}

func isInvisible(r rune) bool {
	return r > unicode.MaxASCII && unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff'
}
