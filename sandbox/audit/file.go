package audit

import (
	"bytes"
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// A destination takes batches of event bodies and makes them lines of a chain.
type destination interface {
	// put appends the sealed lines to dst, also when it could not store them.
	put(dst, bodies []byte, batch count) ([]byte, error)
	close() error
}

// A sharedFile is a regular file in which all writers extend one chain.
type sharedFile struct {
	path string
	// Both are locked. The lock file is out of the supervised side's reach, and the log itself is all that
	// writers with different state directories share.
	log, guard mutex
	// external says that the user named the file, and may empty or replace it to start anew.
	external bool
	identity identity
	end      head
	// size is the file's, when this writer last looked.
	size int64

	// lost is what not even the tally could take. settled says that the tally was last seen to be empty.
	tally   tally
	lost    count
	settled bool
}

const logFlags = unix.O_RDWR | unix.O_APPEND | unix.O_CREAT | unix.O_CLOEXEC | unix.O_NOCTTY

func (f *sharedFile) put(dst, bodies []byte, batch count) ([]byte, error) {
	if f.log.fd == noFD {
		f.lose(batch)
		// Syslog still takes the lines.
		return f.end.seal(dst, bodies, gap{}, os.Getpid()), nil
	}
	f.guard.lock()
	defer f.guard.unlock()
	f.log.lock()
	defer f.log.unlock()

	size, _ := unix.Seek(f.log.fd, 0, io.SeekEnd)
	last, torn := f.findEnd(size)
	var owed count
	if !f.settled {
		f.tally.reserve()
		owed = f.tally.read()
	}
	before := gap{f.lost.plus(owed), size - last.size}
	if torn {
		dst = append(dst, '\n')
		if before.skippedBytes > 0 {
			before.skippedBytes++
		}
	}
	dst = last.seal(dst, bodies, before, 0)
	if n, err := writeAll(f.log.fd, dst); err != nil {
		// Taking back a partial batch keeps every line whole.
		if now, _ := unix.Seek(f.log.fd, 0, io.SeekEnd); n > 0 && now == size+int64(n) {
			_ = unix.Ftruncate(f.log.fd, size)
		}
		f.lose(batch)
		return dst, &os.PathError{Op: "write", Path: f.path, Err: err}
	}
	f.size = size + int64(len(dst))
	f.end, f.lost, f.settled = head{last.link, f.size}, count{}, true
	if owed.events > 0 {
		f.tally.add(count{}.minus(owed))
	}
	if f.guard.fd != noFD {
		f.end.write(f.guard.fd)
	}
	return dst, nil
}

func (f *sharedFile) lose(batch count) {
	if f.lost, f.settled = f.lost.plus(batch), false; f.tally.add(f.lost) {
		f.lost = count{}
	}
}

// findEnd returns the link to continue from and where its line ends. torn says that no newline ends the file.
func (f *sharedFile) findEnd(size int64) (last head, torn bool) {
	if size == f.end.size && size > 0 {
		return f.end, false
	}
	recorded := f.end
	if f.guard.fd != noFD {
		recorded = readHead(f.guard.fd)
	}
	if size == recorded.size && !f.external {
		return recorded, false
	}
	last, torn = lastLink(f.log.fd, size)
	if recorded.seq > last.seq && (last.seq > 0 || !f.external) {
		// The log was cut. Going on from the head keeps the gap in evidence.
		last.link = recorded.link
	}
	return last, torn
}

// lastLink searches the file backwards for a line of the chain.
func lastLink(fd int, size int64) (last head, torn bool) {
	const farthest = 16 << 20
	for window := int64(512); size > 0; window *= 32 {
		buf := make([]byte, min(window, size))
		start := size - int64(len(buf))
		if n, _ := unix.Pread(fd, buf, start); n != len(buf) {
			return head{}, true
		}
		torn = buf[len(buf)-1] != '\n'
		for end := len(buf); end > 0; {
			line := bytes.TrimSuffix(buf[:end], []byte{'\n'})
			if l, _, ok := parseLink(line); ok {
				return head{l, start + int64(end)}, torn
			}
			end = bytes.LastIndexByte(line, '\n') + 1
		}
		if start == 0 || window >= farthest {
			break
		}
	}
	return head{}, torn
}

func (f *sharedFile) close() error {
	if f.external && f.guard.fd != noFD {
		unix.Close(f.guard.fd)
	}
	if f.log.fd == noFD {
		return nil
	}
	if err := unix.Close(f.log.fd); err != nil {
		return &os.PathError{Op: "close", Path: f.path, Err: err}
	}
	return nil
}

func writeAll(fd int, p []byte) (written int, err error) {
	for written < len(p) {
		n, err := unix.Write(fd, p[written:])
		if err != nil && !errors.Is(err, unix.EINTR) {
			return written, err
		}
		written += max(n, 0)
	}
	return written, nil
}
