package unwrap

import "strings"

// coreutilsTools is needed because both GNU's single binary and uutils read
// the tool from their arguments whenever argv[0] is not one of these.
const coreutilsTools = `[ arch b2sum b3sum base32 base64 basename basenc cat chcon chgrp chmod chown chroot cksum
	comm cp csplit cut date dd df dir dircolors dirname du echo env expand expr factor false fmt fold ginstall groups
	hashsum head hostid hostname id install join kill link ln logname ls md5sum mkdir mkfifo mknod mktemp more mv nice
	nl nohup nproc numfmt od paste pathchk pinky pr printenv printf ptx pwd readlink realpath rm rmdir runcon seq
	sha1sum sha224sum sha256sum sha384sum sha512sum shred shuf sleep sort split stat stdbuf stty sum sync tac tail tee
	test timeout touch tr true truncate tsort tty uname unexpand uniq unlink uptime users vdir wc who whoami yes`

const gnuSelector = "--coreutils-prog"

func coreutilsApplet(argv []string) string {
	name := calledName(argv)
	if !hasWord(coreutilsTools, name) || len(argv) > 1 && strings.HasPrefix(argv[1], gnuSelector) {
		return ""
	}
	return name
}

// dispatchCoreutils returns each tool that some build would run: versions of
// uutils differ on when a name such as uu-rm selects the tool that it ends in.
func dispatchCoreutils(argv []string) ([]Payload, error) {
	var payloads []Payload
	if tool := toolSuffix(calledName(argv)); tool != "" {
		payloads = append(payloads, appletPayload(tool, argv))
	}
	if len(argv) < 2 {
		return payloads, nil
	}
	first, rest := argv[1], argv[2:]
	if tool, ok := strings.CutPrefix(first, gnuSelector+"="); ok {
		return append(payloads, appletPayload(tool, append([]string{tool}, rest...))), nil
	}
	// From a #! line, the script's path follows and becomes argv[0].
	if tool, ok := strings.CutPrefix(first, gnuSelector+"-shebang="); ok && len(rest) > 0 {
		return append(payloads, appletPayload(tool, rest)), nil
	}
	switch {
	case hasWord(coreutilsTools, first):
		return append(payloads, appletPayload(first, argv[1:])), nil
	case payloads != nil || hasWord("--help -h --list --version -V", first):
		return payloads, nil
	case strings.HasPrefix(first, "-"):
		return nil, unknownOption("coreutils", first)
	}
	return []Payload{appletPayload(first, argv[1:])}, nil
}

func toolSuffix(name string) (longest string) {
	if strings.HasSuffix(name, "utils") {
		return ""
	}
	for tool := range strings.FieldsSeq(coreutilsTools) {
		if strings.HasSuffix(name, tool) && len(tool) > len(longest) {
			longest = tool
		}
	}
	return longest
}
