package sandbox

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// socketFact names a socket's file. The time tells it from a later one with the same inode.
func socketFact(st *unix.Stat_t) string { return fmt.Sprint("socket ", st.Dev, st.Ino, st.Mtim) }

func inodeFact(inode string) string { return "socket inode " + inode }

// noteServed records that the call's socket is the session's own.
func (c *call) noteServed() {
	if f, err := c.paths.Descriptor(c.int(0)); err == nil {
		c.ledger.Add(inodeFact(fmt.Sprint(f.Stat.Ino)))
		f.Close()
	}
}

// servesPath reports whether the session bound a socket's file. Where we did not perform the bind,
// the path is all that there is to go by.
func (c *call) servesPath(f *resolve.File) bool {
	if c.ledger.Has(socketFact(&f.Stat)) {
		return true
	}
	return !c.can.performSockets && c.ledger.Has("socket path "+f.Path)
}

// sockets lists the rows of one of a thread's tables in /proc/net: so many words, and the rest.
func sockets(tid int, table string, words int) (rows [][]string) {
	text, _ := os.ReadFile(proc.Path(tid, "net/"+table))
	for line := range strings.Lines(string(text)) {
		row, rest := make([]string, 0, words+1), strings.TrimSuffix(line, "\n")
		for len(row) < words && rest != "" {
			var word string
			word, rest, _ = strings.Cut(strings.TrimLeft(rest, " "), " ")
			row = append(row, word)
		}
		if len(row) == words {
			rows = append(rows, append(row, rest))
		}
	}
	return rows
}

// servesAbstract reports whether any socket has the name, and whether the session bound all that do.
func (c *call) servesAbstract(name string) (exists, served bool) {
	const inode, path, connected = 6, 7, "03"
	shown, _, _ := strings.Cut(strings.ReplaceAll(name, "\x00", "@"), "\n")
	served = true
	for _, row := range sockets(c.task.TID, "unix", path) {
		// A stream that a server accepted carries its name too.
		if row[path] == shown && (row[5] != connected || row[4] == "0002") {
			exists, served = true, served && c.ledger.Has(inodeFact(row[inode]))
		}
	}
	return exists, served && exists
}

// servesPort reports whether the session, and nobody else, listens on a port of this machine.
func (s *supervisor) servesPort(tid int, port uint16, datagram bool) bool {
	const local, state, inode, listening = 1, 3, 9, "0A"
	tables := [...]string{"tcp", "tcp6"}
	if datagram {
		tables = [...]string{"udp", "udp6"}
	}
	found := false
	for _, table := range tables {
		for _, row := range sockets(tid, table, inode+1) {
			if strings.HasSuffix(row[local], fmt.Sprintf(":%04X", port)) && (datagram || row[state] == listening) {
				if found = true; !s.ledger.Has(inodeFact(row[inode])) {
					return false
				}
			}
		}
	}
	return found
}
