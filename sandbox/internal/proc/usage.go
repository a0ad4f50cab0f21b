package proc

import (
	"bytes"
	"time"

	"golang.org/x/sys/unix"
)

// Times is processor time.
type Times struct{ User, System time.Duration }

// Total is both together.
func (t Times) Total() time.Duration { return t.User + t.System }

func times(user, system uint64) Times {
	const tick = 10 * time.Millisecond
	return Times{time.Duration(user) * tick, time.Duration(system) * tick}
}

// Memory returns the bytes that a process holds, with a page that several map divided among them: all that is resident,
// and what the kernel cannot drop. It takes milliseconds for each gigabyte.
func Memory(st Stat) (resident, held int64) {
	if text, err := Read(unix.AT_FDCWD, Path(st.PID, "smaps_rollup"), make([]byte, 2048)); err == nil && bytes.Contains(text, []byte("\nPss_Anon:")) {
		return kilobytes(text, "Pss"), kilobytes(text, "Pss_Anon") + kilobytes(text, "Pss_Shmem")
	}
	// The process is closed to us.
	text, _ := ReadStatus(st.PID)
	return st.Resident, kilobytes(text, "RssAnon") + kilobytes(text, "RssShmem")
}

func kilobytes(text []byte, name string) int64 {
	_, rest, _ := bytes.Cut(text, []byte("\n"+name+":"))
	return int64(number(bytes.TrimLeft(rest, " \t"), 10)) << 10
}
