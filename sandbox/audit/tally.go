package audit

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// tallyName has a line "1 KEY EVENTS DENIALS TIME" for each log that is owed a count. The 1 is the version.
	tallyName   = "lost"
	tallyFormat = "1 %s %d %d %d\n"
	tallyRoom   = 4096
)

// A tally counts one log's lost events across invocations, until a line of the log can tell of them. It has to
// work on a full disk, where not even the session's directory can be made. So its file is padded beforehand and
// rewritten in place. Where that fails too (copy-on-write, or a disk that was full from the first), the line
// is the text of a symbolic link, which needs no block. The two add up.
type tally struct{ stateDir, key string }

type debt struct {
	key string
	count
	when int64
}

// tallyOf returns the tally of a log in a state directory, or the zero tally, which keeps nothing.
func tallyOf(events string) tally {
	dir := filepath.Dir(events)
	if filepath.Base(events) != eventsName || filepath.Base(filepath.Dir(dir)) != sessionsName {
		return tally{}
	}
	return tally{filepath.Dir(filepath.Dir(dir)), filepath.Base(dir)}
}

func (t tally) file() string { return filepath.Join(t.stateDir, tallyName) }
func (t tally) link() string { return t.file() + "." + t.key }

func parseDebts(text string) (debts []debt) {
	for line := range strings.Lines(strings.TrimRight(text, " ")) {
		var d debt
		if _, err := fmt.Sscanf(line, tallyFormat, &d.key, &d.events, &d.denials, &d.when); err == nil {
			debts = append(debts, d)
		}
	}
	return debts
}

// sum returns what the lines of text hold for t.
func (t tally) sum(text string) (c count) {
	for _, d := range parseDebts(text) {
		if d.key == t.key {
			c = c.plus(d.count)
		}
	}
	return c
}

func (t tally) read() count {
	if t.stateDir == "" {
		return count{}
	}
	text, _ := os.ReadFile(t.file())
	link, _ := os.Readlink(t.link())
	return t.sum(string(text)).plus(t.sum(link))
}

// reserve takes the file's room while there is some.
func (t tally) reserve() {
	var st unix.Stat_t
	if t.stateDir != "" && (unix.Stat(t.file(), &st) != nil || st.Size == 0) {
		t.add(count{})
	}
}

// add reports whether it could store the change, which may be negative.
func (t tally) add(change count) bool {
	if t.stateDir == "" {
		return false
	}
	fd, err := open(t.file(), unix.O_RDWR|unix.O_CREAT|unix.O_CLOEXEC|unix.O_NOFOLLOW)
	if err != nil {
		return false
	}
	file, turn := os.NewFile(uintptr(fd), tallyName), mutex{fd: fd}
	defer file.Close()
	turn.lock()
	old, err := io.ReadAll(file)
	if err != nil {
		return false
	}
	link, _ := os.Readlink(t.link())
	rest, now := t.sum(link).plus(change), time.Now().UnixNano()
	debts := slices.DeleteFunc(parseDebts(string(old)), func(d debt) bool { return d.key == t.key })
	if total := rest.plus(t.sum(string(old))); total.events > 0 {
		debts = append(debts, debt{t.key, total, now})
	}
	if storeDebts(file, old, debts) || rest == (count{}) {
		return link == "" || os.Remove(t.link()) == nil
	}
	next := t.file() + "~"
	_ = os.Remove(next)
	return os.Symlink(fmt.Sprintf(tallyFormat, t.key, rest.events, rest.denials, now), next) == nil && os.Rename(next, t.link()) == nil
}

func (t tally) forget() {
	if c := t.read(); c.events > 0 {
		t.add(count{}.minus(c))
	}
}

func storeDebts(file *os.File, old []byte, debts []debt) bool {
	var text []byte
	for _, d := range debts {
		text = fmt.Appendf(text, tallyFormat, d.key, d.events, d.denials, d.when)
	}
	// Room comes first, so that a write that fails leaves no half line.
	if len(text) >= len(old) {
		if _, err := file.WriteAt(bytes.Repeat([]byte{' '}, tallyRoom), int64(len(old))); err != nil {
			return false
		}
	}
	stale := len(bytes.TrimRight(old, " ")) - len(text)
	_, err := file.WriteAt(append(text, bytes.Repeat([]byte{' '}, max(stale, 0))...), 0)
	return err == nil
}

// owed returns when each log that is owed a count last lost an event, by its key.
func owed(stateDir string) map[string]time.Time {
	file := filepath.Join(stateDir, tallyName)
	text, _ := os.ReadFile(file)
	debts := parseDebts(string(text))
	entries, _ := os.ReadDir(stateDir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), tallyName+".") {
			link, _ := os.Readlink(filepath.Join(stateDir, entry.Name()))
			debts = append(debts, parseDebts(link)...)
		}
	}
	last := map[string]time.Time{}
	for _, d := range debts {
		if (tally{stateDir, d.key}).read().events > 0 {
			last[d.key] = time.Unix(0, d.when)
		}
	}
	return last
}
