package sshconfig

import "strings"

// keywordStarts are the beginnings of ssh's keywords, which leaves room for those of later versions.
const keywordStarts = `addkeystoagent addressfamily batchmode bind canonical casignature certificatefile challengeresponse channeltimeout
	checkhostip cipher clearall compression connect control dynamicforward enable escapechar exitonforward fingerprinthash forkafter forward
	gatewayports globalknownhosts gssapi hashknownhosts host identit ignoreunknown include ipqos kbdinteractive kexalgorithms knownhostscommand
	localcommand localforward loglevel logverbose macs match nohostauth numberofpassword obscurekeystroke passwordauthentication permit pkcs11
	port preferredauth protocol proxy pubkey refuseconnection rekeylimit remote requesttty requiredrsasize revokedhostkeys securitykeyprovider
	sendenv serveralive sessiontype setenv stdinnull streamlocal stricthostkey syslogfacility tag tcpkeepalive tunnel updatehostkeys
	user usekeychain useroaming verifyhostkeydns versionaddendum visualhostkey warnweakcrypto xauthlocation`

// holdsSettings reports whether a file has no private key, and begins as ssh's settings do.
func holdsSettings(text string) bool {
	if strings.Contains(text, "PRIVATE KEY-----") {
		return false
	}
	for line := range strings.Lines(text) {
		keyword, rest := directive(line)
		if keyword == "" && rest == "" {
			continue
		}
		for start := range strings.FieldsSeq(keywordStarts) {
			if rest != "" && strings.HasPrefix(strings.ToLower(keyword), start) {
				return true
			}
		}
		return false
	}
	return true
}

// directive splits a line after its keyword. Both parts of a comment are empty.
func directive(line string) (keyword, rest string) {
	if line = strings.TrimSpace(line); strings.HasPrefix(line, "#") {
		return "", ""
	}
	end := strings.IndexAny(line, " \t=")
	if end < 0 {
		return line, ""
	}
	return line[:end], strings.TrimLeft(line[end:], " \t=")
}

// arguments splits at blanks, but for quoted and escaped ones, up to a comment.
func arguments(text string) (words []string) {
	var word []byte
	var quote byte
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && i+1 < len(text) && strings.IndexByte(` "'\`, text[i+1]) >= 0:
			i++
			word = append(word, text[i])
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0:
			word = append(word, c)
		case c == '"' || c == '\'':
			quote = c
		case c == '#' && word == nil:
			return words
		case c != ' ' && c != '\t':
			word = append(word, c)
		case word != nil:
			words, word = append(words, string(word)), nil
		}
	}
	if word != nil {
		words = append(words, string(word))
	}
	return words
}
