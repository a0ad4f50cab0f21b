package script

import "strings"

// split reads words as a shell does. It gives up at anything that the shell would expand or act on.
func split(text string) (words []string, ok bool) {
	var word []byte
	begun, quote := false, byte(0)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == quote:
			quote = 0
		case quote == '\'':
			word = append(word, c)
		case c == '\\' && i+1 < len(text) && (quote == 0 || strings.IndexByte("\"\\$`", text[i+1]) >= 0):
			i++
			word, begun = append(word, text[i]), true
		case c == '$' || c == '`' || quote == 0 && strings.IndexByte(";&|<>()\n", c) >= 0:
			return nil, false
		case quote == 0 && (c == '\'' || c == '"'):
			quote, begun = c, true
		case quote != 0 || c != ' ':
			word, begun = append(word, c), true
		case begun:
			words, word, begun = append(words, string(word)), word[:0], false
		}
	}
	if begun {
		words = append(words, string(word))
	}
	return words, quote == 0
}

// Join spells an argv as one would type it.
func Join(argv []string) string {
	words := make([]string, len(argv))
	for i, arg := range argv {
		if words[i] = arg; arg == "" || strings.ContainsAny(arg, " \t\r\n'\"\\$`;&|<>()*?[]{}#~!") {
			words[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
