package intent

import (
	"errors"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// MaxBody is the most that is read of a request's body.
const MaxBody = 4 << 20

// An Update is a push's command for one ref.
type Update struct {
	Ref     string
	Deletes bool
}

var (
	errPush    = errors.New("the push cannot be read")
	errWebDAV  = errors.New("a repository's files cannot be written directly")
	errEncoded = errors.New("its body is encoded")
)

// Push returns the commands of a request that is a push, and reads the body no further than those.
func Push(method string, paths []string, h http.Header, body io.Reader) ([]Update, error) {
	has := func(texts []string, part string) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(strings.ToLower(text), part) })
	}
	switch {
	case slices.Contains([]string{"PUT", "DELETE", "MOVE", "COPY"}, method) && (has(paths, ".git/refs/") || has(paths, ".git/packed-refs")),
		method == "LOCK":
		return nil, errWebDAV
	case !has(paths, "git-receive-pack") && !has(h["Content-Type"], "git-receive-pack"):
		return nil, nil
	case h["Content-Encoding"] != nil:
		return nil, errEncoded
	}
	return commands(io.LimitReader(body, MaxBody))
}

// commands reads up to the first flush packet. Those of a signed push stand in its certificate, after an empty line.
func commands(body io.Reader) (updates []Update, err error) {
	var certificate strings.Builder
	for signed, first := false, true; ; first = false {
		line, flush, err := packet(body)
		// Capabilities follow a NUL.
		text, _, _ := strings.Cut(line, "\x00")
		switch {
		case first && errors.Is(err, io.EOF):
			return nil, nil
		case err != nil, flush && signed:
			return nil, errPush
		case flush:
			return certified(updates, certificate.String())
		case signed && line == "push-cert-end\n":
			signed = false
		case signed && text == line:
			certificate.WriteString(line)
		case signed:
			return nil, errPush
		case strings.TrimSuffix(text, "\n") == "push-cert":
			signed = true
		case !strings.HasPrefix(line, "shallow "):
			u, ok := command(text)
			if updates = append(updates, u); !ok {
				return nil, errPush
			}
		}
	}
}

// certified adds every line that has a command's form, so that it makes no difference where git takes the signature to begin.
func certified(updates []Update, certificate string) ([]Update, error) {
	for line := range strings.Lines(certificate) {
		if u, ok := command(line); ok {
			updates = append(updates, u)
		} else if old, _, _ := strings.Cut(line, " "); isID(old) {
			return nil, errPush
		}
	}
	return updates, nil
}

func packet(body io.Reader) (line string, flush bool, err error) {
	var digits [4]byte
	if _, err := io.ReadFull(body, digits[:]); err != nil {
		return "", false, err
	}
	size, err := strconv.ParseUint(string(digits[:]), 16, 16)
	if err != nil || size > 0 && size <= 4 {
		return "", false, errPush
	} else if size == 0 {
		return "", true, nil
	}
	data := make([]byte, size-4)
	if _, err = io.ReadFull(body, data); err != nil {
		return "", false, errPush
	}
	return string(data), false, nil
}

func command(line string) (u Update, ok bool) {
	words := strings.Split(strings.TrimSuffix(line, "\n"), " ")
	if len(words) != 3 || !isID(words[0]) || !isID(words[1]) || !isRef(words[2]) {
		return u, false
	}
	return Update{words[2], strings.Trim(words[1], "0") == ""}, true
}

func isID(word string) bool {
	return (len(word) == 40 || len(word) == 64) && strings.Trim(word, "0123456789abcdefABCDEF") == ""
}

// isRef refuses the names that could be another's on a file system.
func isRef(name string) bool {
	return strings.HasPrefix(name, "refs/") && !strings.HasSuffix(name, "/") && !strings.Contains(name, "//") && !strings.Contains(name, "/.") &&
		!strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' || c == '\\' || c == 0x7f })
}
