package credential

import (
	"cmp"
	"encoding/base64"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"agentsh/policy"
)

// readNpmrc takes the secrets of an npmrc, and returns its text with stand-ins. Those in comments are only hidden.
func (v *Vault) readNpmrc(c *policy.Credential, text string) ([]byte, error) {
	var shown []byte
	for line := range strings.Lines(strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")) {
		key, value, _ := strings.Cut(line, "=")
		name := strings.ToLower(strings.Trim(key[strings.LastIndexByte(key, ':')+1:], "\ufeff#; \t\"'"))
		switch name {
		case "_authtoken", "_auth", "_password":
			line = key + "=" + v.takeNpm(c, name, v.npmValue(value), registry(key)) + "\n"
		// The proxy can make no use of a client's key, or of a password in an address.
		case "key":
			line = key + "=\n"
		default:
			if u, err := url.Parse(unquote(value)); err == nil && u.User != nil {
				u.User = nil
				line = key + "=" + u.String() + "\n"
			}
		}
		shown = append(shown, line...)
	}
	if !slices.ContainsFunc(v.Secrets, func(s *Secret) bool { return s.Credential == c && s.Registry.Pattern != "" }) {
		return nil, errors.New(c.From.Npmrc + " has no token of 8 or more characters\nhint: run npm login, or export the variable that its _authToken names")
	}
	return shown, nil
}

// takeNpm returns the stand-in for a setting's value, or nothing for one that cannot be used.
func (v *Vault) takeNpm(c *policy.Credential, name, value string, at policy.Host) string {
	user, spell := "", func(text string) string { return text }
	if name != "_authtoken" {
		decoded, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "="))
		if value, spell = string(decoded), encode; name == "_auth" {
			colon := strings.IndexByte(value, ':') + 1
			user, value = value[:colon], value[colon:]
		}
	}
	if check(value) != nil {
		return ""
	}
	return spell(user + v.add(c, value, at).StandIn)
}

// NpmRoots returns the file of roots that the user has given npm, if any.
func NpmRoots(env []string) (name string) {
	text, _, _ := readFile(cmp.Or(Getenv(env, "NPM_CONFIG_USERCONFIG"), Getenv(env, "npm_config_userconfig"), Getenv(env, "HOME")+"/.npmrc"))
	for line := range strings.Lines(text) {
		if key, value, _ := strings.Cut(line, "="); strings.TrimSpace(key) == "cafile" {
			name = unquote(value)
		}
	}
	return cmp.Or(Getenv(env, "npm_config_cafile"), Getenv(env, "NPM_CONFIG_CAFILE"), name)
}

// unquote reads a value as npm's ini does: in quotes, or up to a comment.
func unquote(value string) string {
	value = strings.TrimSpace(value)
	if len(value) > 1 && (value[0] == '"' || value[0] == '\'') && value[len(value)-1] == value[0] {
		return value[1 : len(value)-1]
	}
	return strings.TrimSpace(value[:strings.IndexAny(value+";", ";#")])
}

// npmValue also fills in ${NAME} and ${NAME?}.
func (v *Vault) npmValue(value string) (filled string) {
	for rest := unquote(value); ; {
		before, inner, _ := strings.Cut(rest, "${")
		name, after, found := strings.Cut(inner, "}")
		if !found {
			return filled + rest
		}
		filled, rest = filled+before+Getenv(v.rules.Environ(), strings.TrimSuffix(name, "?")), after
	}
}

// registry is the host of a key such as //registry.example.com/path/:_authToken. npm itself refuses a secret that has none.
func registry(key string) policy.Host {
	u, err := url.Parse(strings.Trim(key[:strings.LastIndexByte(key, ':')+1], "\ufeff: \t\"'"))
	if err != nil || u.Scheme != "" || u.Hostname() == "" {
		return policy.Host{}
	}
	port, _ := strconv.ParseUint(cmp.Or(u.Port(), "443"), 10, 16)
	return policy.Host{Pattern: strings.ToLower(u.Hostname()), Port: uint16(port)}
}
