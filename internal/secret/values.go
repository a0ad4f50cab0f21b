package secret

import (
	"slices"
	"strings"
)

// InVariable reports whether a variable's value is a credential. To remove one can break a build, so it
// takes more than to mask one. The password of a URL is left to HasPassword.
func InVariable(name, value string) bool {
	const shortest = 16
	// git stops if one of its numbered settings is missing. A function only mentions things.
	if len(value) < shortest || value[0] == '/' || strings.HasPrefix(name, "GIT_CONFIG_VALUE_") || strings.HasPrefix(name, "BASH_FUNC_") {
		return false
	}
	words := strings.Split(strings.ToUpper(name), "_")
	public := hasAny(words, "PUBLIC PUB PUBLISHABLE ANON SITE VITE") || strings.HasPrefix(name, "REACT_APP_")
	for _, s := range Spans(value) {
		if isToken(value, s, public) {
			return true
		}
	}
	return !public && suggestsSecret(words) && isRandom(value)
}

func isToken(value string, s Span, public bool) bool {
	token, before := value[s.Start:s.End], value[:s.Start]
	switch {
	case strings.HasPrefix(token, "-----BEGIN "):
		return true
	case before != "" && alphanumeric(before[len(before)-1]):
		return false
	case strings.HasSuffix(before, ":") && strings.HasPrefix(value[s.End:], "@"):
		return InVariable("", token)
	// Web pages are built with these, for everyone to see.
	case strings.HasPrefix(token, "eyJ"), strings.HasPrefix(token, "AIza"):
		return !public
	// A branch can be called sk-1234-fix-the-login.
	case strings.HasPrefix(token, "sk-") && !strings.HasPrefix(token, "sk-ant-") && !strings.HasPrefix(token, "sk-proj-"):
		return slices.ContainsFunc(strings.Split(token, "-"), func(part string) bool { return len(part) >= 20 })
	case strings.HasSuffix(strings.ToLower(before), "bearer "):
		return isRandom(token)
	}
	return true
}

func suggestsSecret(words []string) bool {
	if hasAny(words, "ID NAME FILE PATH DIR URL URI ARN SOCK TYPE HASH SHA SHA256 FINGERPRINT VERSION CACHE GPG PGP STARSHIP IDEMPOTENCY PARTITION SORT") {
		return false
	}
	return hasAny(words, "SECRET SECRETS TOKEN PASSWORD APIKEY") || hasAny(words[len(words)-1:], "KEY KEYS PAT PWD PW AUTH CREDENTIAL CREDENTIALS")
}

func hasAny(words []string, list string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return word != "" && strings.Contains(" "+list+" ", " "+word+" ") })
}

// isRandom reports whether text is one word that turns between digits and letters more often than a name does.
func isRandom(text string) bool {
	turns := 0
	for i := range len(text) {
		if !alphanumeric(text[i]) && !strings.ContainsRune("-_.+/=:", rune(text[i])) {
			return false
		}
		if i > 0 && alphanumeric(text[i]) && alphanumeric(text[i-1]) && (text[i] <= '9') != (text[i-1] <= '9') {
			turns++
		}
	}
	return turns >= 3
}

// HasPassword reports whether a value has a URL or a connection string with a password in it.
func HasPassword(value string) bool {
	for rest, found := value, true; found; {
		if i := strings.Index(rest, "://"); i >= 0 {
			if s := urlPasswordAt(rest, i); s.End > s.Start {
				return true
			}
		}
		_, rest, found = strings.Cut(rest, "://")
	}
	if !strings.Contains(value, "=") {
		return false
	}
	fields := strings.FieldsFunc(strings.ToLower(value), func(c rune) bool { return strings.ContainsRune("?&; ", c) })
	return len(fields) > 1 && slices.ContainsFunc(fields, func(field string) bool {
		key, password, _ := strings.Cut(field, "=")
		return password != "" && password[0] != '$' && password[0] != '"' && (key == "password" || key == "pwd" || key == "accountkey")
	})
}
