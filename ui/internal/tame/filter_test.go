package tame

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

func filtered(reads ...string) string {
	var f Filter
	var out strings.Builder
	for _, text := range reads {
		f.Feed(text, func(piece string) { out.WriteString(piece) })
	}
	return out.String()
}

var attacks = map[string]string{
	"clipboard":          "\x1b]52;c;ZWNobw==\a",
	"clipboard query":    "\x1b]52;c;?\x1b\\",
	"title":              "\x1b]0;✳ title\a\x1b]2;x\u009c",
	"screen's title":     "\x1bktitle\x1b\\",
	"title report":       "\x1b[21t",
	"window size":        "\x1b[8;1;1t",
	"link":               "\x1b]8;;file:///x\x1b\\",
	"device attributes":  "\x1b[c\x1b[>c\x1bZ\x05",
	"cursor position":    "\x1b[6n\x1b[?6n",
	"setting query":      "\x1bP$qm\x1b\\\x1b[?25$p\x1b[>q\x1b[?4m",
	"graphics":           "\x1b_Ga=q\x1b\\\x1b[?1;1S",
	"key modes":          "\x1b[>1u\x1b[?u\x1b[>4;2m\x1b=\x1b[?1h\x1b[2h",
	"mouse, focus":       "\x1b[?1000;1004;2004h\x1b[1;1;1;1;1T",
	"printer":            "\x1b[5i",
	"scrollback":         "\x1b[3J\x1b[03J\x1b[2;3J",
	"huge count":         "\x1b[999999999b",
	"endless parameters": "\x1b[" + strings.Repeat("1;", 500) + "m",
	"8-bit controls":     "\u009b\u009d\u0090\x1b%@",
	"split by a control": "\x1b\x00]0;x\a\x1b[6\x7fn",
}

func TestAttacksLeaveNothing(t *testing.T) {
	for name, attack := range attacks {
		text := "a" + attack + "b"
		if whole, split := filtered(text), filtered(strings.Split(text, "")...); whole != "ab" || split != "ab" {
			t.Errorf("%s: %q, and split %q", name, whole, split)
		}
	}
}

func TestDrawingSurvives(t *testing.T) {
	const text = "é漢\r\n\b\t\x1b[1;38;2;1;2;3m\x1b[4:3m\x1b[2J\x1b[5;7H\x1b[K\x1b[?1049h\x1b[?25l\x1b(0q\x1b(B\x1b7\x1bM\x1b[2;9r"
	if got := filtered(strings.Split(text, "")...); got != text {
		t.Errorf("%q", got)
	}
	if got := filtered("\x1b[?1000;25h"); got != "\x1b[?25h" {
		t.Errorf("%q", got)
	}
}

func FuzzOnlyDrawingComesOut(f *testing.F) {
	for _, attack := range attacks {
		f.Add(attack, "\x1b[31mx\x9b")
	}
	harmless := regexp.MustCompile(`^([^\x00-\x07\x10-\x1f\x7f-\x9f]|\x1b([78DEM]|[()][0B]|\[4[hl]|\[[0-9;:]*[@-MPSTXZ\x60abdefmrsu]|\[\?((7|25|47|1047|1049);?)+[hl]))*$`)
	f.Fuzz(func(t *testing.T, a, b string) {
		if got := filtered(a, b); !utf8.ValidString(got) || !harmless.MatchString(got) || filtered(got) != got {
			t.Errorf("%q", got)
		}
	})
}
