package glob

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// model translates the test's patterns into regular expressions, independently of the tree.
var model = strings.NewReplacer("/**/", "/(.*/)?", "/**$", "(/.*)?$", "**", ".*", "*", "[^/]*", "?", "[^/]",
	"[!a]", "[^a/]", "{", "(", ",", "|", "}", ")")

func TestSetAgreesWithRegexps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	repeat := func(most int, part func() string) (text string) {
		for range 1 + random.IntN(most) {
			text += part()
		}
		return text
	}
	for range 30 {
		set, models := NewSet(0), []*regexp.Regexp{}
		for len(models) < 100 {
			pattern := repeat(3, func() string {
				return "/" + repeat(3, func() string { return pick("a", "b", "é", "*", "**", "?", "[ab]", "[!a]", "{a,bé}") })
			})
			if strings.Contains(pattern, "***") || strings.Contains(pattern, "**/**") {
				continue
			}
			simple, err := Expand(nil, pattern, '/')
			if err != nil {
				t.Fatal(err)
			}
			for _, s := range simple {
				set.Mark(set.Add(set.Path("/"), s[1:]), int32(len(models)))
			}
			models = append(models, regexp.MustCompile(model.Replace("^"+pattern+"$")))
		}
		for range 100 {
			name := repeat(4, func() string { return "/" + repeat(3, func() string { return pick("a", "b", "é") }) })
			var got []int32
			for _, n := range set.Match(new(Buffer), name) {
				got = slices.AppendSeq(got, set.Marks(n))
			}
			for i, re := range models {
				if re.MatchString(name) != slices.Contains(got, int32(i)) {
					t.Fatalf("%s on %s: want %v", re, name, re.MatchString(name))
				}
			}
		}
	}
}

func FuzzEscape(f *testing.F) {
	f.Add("a*[b]{c,d}\\x41\xff$", "a")
	f.Fuzz(func(t *testing.T, text, other string) {
		p := Escape(text)
		if Unescape(p) != text || IsWild(p) || !MatchName(p, text) || MatchName(p, other) != (text == other) {
			t.Errorf("%q as %q", text, p)
		}
		MatchName(text, other)
	})
}
