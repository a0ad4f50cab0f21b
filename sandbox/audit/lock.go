package audit

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// Writers exclude each other with record locks for writing, which only a descriptor open for writing can
// take. A supervised command can at most hold flock, which is another lock altogether, or a record lock for
// reading, which shows that the holder is no writer, so that there is nothing to wait for.
const (
	// mutexByte is locked during each flush.
	mutexByte = 0
	// aliveByte plus its pid is locked by each writer for as long as it has the log open.
	aliveByte = 1

	// patience bounds the wait for a pipe's reader.
	patience = 5 * time.Second
	noFD     = -1
)

// lockPatience bounds the wait for a writer that was stopped with the lock held. Only tests change it.
var lockPatience = 20 * time.Second

func setLock(fd int, kind int16, start, length int64) error {
	return unix.FcntlFlock(uintptr(fd), unix.F_OFD_SETLK, &unix.Flock_t{Type: kind, Start: start, Len: length})
}

// heldLock returns the kind of lock that another holds on the range, or F_UNLCK.
func heldLock(fd int, start, length int64) int16 {
	lock := unix.Flock_t{Type: unix.F_WRLCK, Start: start, Len: length}
	if unix.FcntlFlock(uintptr(fd), unix.F_OFD_GETLK, &lock) != nil {
		return unix.F_UNLCK
	}
	return lock.Type
}

// A mutex is the writers' lock on one file. Where it cannot be had the writer goes on without it: a chain
// that may fork is better than a log that is silent.
type mutex struct {
	fd int
	// stuck spares later flushes the wait that has already run out once.
	stuck bool
}

func (m *mutex) lock() {
	if m.fd == noFD {
		return
	}
	var written unix.Timespec
	for waited, pause := time.Duration(0), 50*time.Microsecond; ; pause = min(2*pause, 40*time.Millisecond) {
		if err := setLock(m.fd, unix.F_WRLCK, mutexByte, 1); !errors.Is(err, unix.EAGAIN) {
			m.stuck = false
			return
		}
		if heldLock(m.fd, mutexByte, 1) == unix.F_RDLCK {
			return
		}
		// While others write, the lock is changing hands, however long our turn takes to come.
		var st unix.Stat_t
		if unix.Fstat(m.fd, &st) == nil && st.Mtim != written {
			written, waited = st.Mtim, 0
		}
		if m.stuck = m.stuck || waited > lockPatience; m.stuck {
			return
		}
		time.Sleep(pause)
		waited += pause
	}
}

func (m *mutex) unlock() {
	if m.fd != noFD {
		_ = setLock(m.fd, unix.F_UNLCK, mutexByte, 1)
	}
}

// openLock opens the lock file in dir, making it if need be, and marks this process as alive in it.
func openLock(dir string, makeDir bool, pid int) (fd int, created bool, err error) {
	const flags = unix.O_RDWR | unix.O_CLOEXEC | unix.O_NOFOLLOW
	path := filepath.Join(dir, lockName)
	// Another writer may make the file first, and Prune may be taking the directory away.
	for range 100 {
		fd, err = open(path, flags)
		created = errors.Is(err, unix.ENOENT)
		if created {
			if makeDir {
				if err := os.MkdirAll(dir, 0o700); err != nil {
					return noFD, true, err
				}
			}
			fd, err = open(path, flags|unix.O_CREAT|unix.O_EXCL)
		}
		if errors.Is(err, unix.EEXIST) {
			continue
		}
		if err != nil {
			return noFD, true, err
		}
		if err = setLock(fd, unix.F_RDLCK, aliveByte+int64(pid), 1); !errors.Is(err, unix.EAGAIN) {
			return fd, created, nil
		}
		unix.Close(fd)
		time.Sleep(time.Millisecond)
	}
	return noFD, true, &os.PathError{Op: "lock", Path: path, Err: err}
}

func open(path string, flags int) (int, error) {
	for {
		fd, err := unix.Open(path, flags, 0o600)
		if err == nil {
			return fd, nil
		}
		if !errors.Is(err, unix.EINTR) {
			return noFD, &os.PathError{Op: "open", Path: path, Err: err}
		}
	}
}

// A head is the end of the log as its last writer left it, kept in the lock file as "SEQ SIZE HASH". Without
// it, a log cut between two lines would look whole.
type head struct {
	link
	size int64
}

const headLength = 128

func readHead(fd int) head {
	var buf [headLength]byte
	n, _ := unix.Pread(fd, buf[:], 0)
	parts := bytes.Fields(buf[:max(n, 0)])
	if len(parts) != 3 || len(parts[2]) != hashLength {
		return head{}
	}
	seq, seqErr := strconv.ParseUint(string(parts[0]), 10, 61)
	size, sizeErr := strconv.ParseUint(string(parts[1]), 10, 61)
	if seqErr != nil || sizeErr != nil {
		return head{}
	}
	return head{link{int64(seq), [hashLength]byte(parts[2])}, int64(size)}
}

// write has no error to return: the next writer finds the end in the log itself if the head lags behind.
func (h *head) write(fd int) {
	buf := append(strconv.AppendInt(make([]byte, 0, headLength), h.seq, 10), ' ')
	buf = append(append(strconv.AppendInt(buf, h.size, 10), ' '), h.hash[:]...)
	for len(buf) < headLength-1 {
		buf = append(buf, ' ')
	}
	_, _ = unix.Pwrite(fd, append(buf, '\n'), 0)
}
