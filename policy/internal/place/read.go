package place

import (
	"errors"
	"strconv"
	"strings"
	"syscall"
)

var errNotRegular = errors.New("not a regular file")

// File is a file's content, and the facts about the very file that it came from.
type File struct {
	Data []byte
	Mode uint32
	UID  uint32
}

// Read reads up to limit bytes of a regular file. It never waits on a FIFO.
func Read(name string, limit int) (File, error) { return read(name, limit, syscall.O_NONBLOCK) }

// ReadStream is Read for a name that a person gave, which may be a pipe.
func ReadStream(name string, limit int) (File, error) { return read(name, limit, 0) }

func read(name string, limit, flags int) (File, error) {
	fd, err := syscall.Open(name, syscall.O_RDONLY|syscall.O_CLOEXEC|syscall.O_NOCTTY|flags, 0)
	if err != nil {
		return File{}, err
	}
	defer syscall.Close(fd)
	var st syscall.Stat_t
	if err := syscall.Fstat(fd, &st); err != nil {
		return File{}, err
	}
	if kind := st.Mode & syscall.S_IFMT; flags != 0 && kind != syscall.S_IFREG && kind != syscall.S_IFDIR {
		return File{}, errNotRegular
	}
	data := make([]byte, 0, min(int(st.Size), limit)+1)
	for len(data) < limit {
		if len(data) == cap(data) {
			data = append(data, make([]byte, 4096)...)[:len(data)]
		}
		n, err := syscall.Read(fd, data[len(data):min(cap(data), limit)])
		if err == syscall.EINTR {
			continue
		} else if err != nil {
			return File{}, err
		} else if n == 0 {
			break
		}
		data = data[:len(data)+n]
	}
	return File{data, st.Mode, st.Uid}, nil
}

// Account returns the name and home of uid in a passwd file. They are empty if it is not there.
func Account(passwd string, uid int) (name, home string) {
	file, _ := Read(passwd, 64<<20)
	id := strconv.Itoa(uid)
	for line := range strings.SplitSeq(string(file.Data), "\n") {
		if fields := strings.Split(line, ":"); len(fields) >= 7 && fields[2] == id {
			return fields[0], fields[5]
		}
	}
	return "", ""
}
