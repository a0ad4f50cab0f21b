package credential

import (
	"crypto/sha256"
	"encoding/base64"
	"math/rand/v2"
	"net/http"
	"strings"
)

// prefixes say what kind of token it is, and programs check them. The longer come first.
const prefixes = "github_pat_ ghp_ gho_ ghu_ ghs_ ghr_ glpat- npm_ pypi- hf_ sk-ant-api03- sk-ant-oat01- sk-ant- sk-proj- sk- " +
	"sk_live_ sk_test_ rk_live_ xoxb- xoxp- dckr_pat_ AIza eyJ"

// standIn has a value's length, its well-known prefix and its kind of characters. The rest follows from seed alone.
func standIn(value, seed string) string {
	kept := 0
	for prefix := range strings.FieldsSeq(prefixes) {
		if kept == 0 && strings.HasPrefix(value, prefix) && len(value) >= len(prefix)+shortest {
			kept = len(prefix)
		}
	}
	var alphabet string
	for _, alphabet = range [...]string{"0123456789", "0123456789abcdef", "0123456789ABCDEF", "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"} {
		if strings.Trim(value[kept:], alphabet+"-") == "" {
			break
		}
	}
	random, text := rand.New(rand.NewChaCha8(sha256.Sum256([]byte(seed)))), []byte(value)
	for i := kept; i < len(text); i++ {
		// A JSON web token keeps its three parts, and a UUID its five.
		if c := alphabet[random.IntN(len(alphabet))]; (text[i] != '.' || value[:kept] != "eyJ") && (text[i] != '-' || len(alphabet) > 16) {
			text[i] = c
		}
	}
	return string(text)
}

// Put replaces the stand-in in the credential's header. It returns each value that it changed, before and after.
func (s *Secret) Put(h http.Header) (changed [][2]string) {
	values := h.Values(s.Header)
	for i, value := range values {
		put := strings.ReplaceAll(value, s.StandIn, s.Real)
		if scheme, encoded, _ := strings.Cut(value, " "); put == value && strings.EqualFold(scheme, "Basic") {
			if login, err := base64.StdEncoding.DecodeString(encoded); err == nil && strings.Contains(string(login), s.StandIn) {
				put = scheme + " " + encode(strings.ReplaceAll(string(login), s.StandIn, s.Real))
			}
		}
		if put != value {
			values[i], changed = put, append(changed, [2]string{value, put})
		}
	}
	return changed
}

func encode(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }

// Forms returns the stand-in and the real value in each form in which a server could give back what it was sent:
// plain, and at the three offsets of base64, less the characters that they share with their neighbours.
func (s *Secret) Forms() [][2]string {
	forms := [][2]string{{s.StandIn, s.Real}}
	for offset := range 3 {
		part := func(text string) string {
			return encode(strings.Repeat(" ", offset) + text)[(offset*8+5)/6 : (offset+len(text))*8/6]
		}
		forms = append(forms, [2]string{part(s.StandIn), part(s.Real)})
	}
	return forms
}
