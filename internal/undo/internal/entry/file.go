package entry

import (
	"cmp"
	"errors"
	"io"
	"iter"

	"golang.org/x/sys/unix"
)

// File is an open descriptor. It spares each of many small files what os.File costs.
type File int

// Close closes it.
func (f File) Close() error { return unix.Close(int(f)) }

// ReadAt implements io.ReaderAt.
func (f File) ReadAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) {
		switch n, err := unix.Pread(int(f), p[done:], offset+int64(done)); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return done, err
		case n == 0:
			return done, io.EOF
		default:
			done += n
		}
	}
	return done, nil
}

// WriteAt implements io.WriterAt.
func (f File) WriteAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) {
		n, err := unix.Pwrite(int(f), p[done:], offset+int64(done))
		if err != nil && !errors.Is(err, unix.EINTR) {
			return done, err
		}
		done += max(n, 0)
	}
	return done, nil
}

// Names yields a directory's names as it reads them, or the error that ends that.
func (f File) Names() iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for buf := make([]byte, 8192); ; {
			n, err := unix.ReadDirent(int(f), buf)
			if err != nil {
				yield("", err)
			}
			if n <= 0 {
				return
			}
			_, _, names := unix.ParseDirent(buf[:n], -1, nil)
			for _, name := range names {
				if !yield(name, nil) {
					return
				}
			}
		}
	}
}

// CopyFrom fills an empty file with the first size bytes of another. It shares blocks where the file
// system can, and leaves holes as holes.
// If the other has become shorter, the error is io.EOF.
func (f File) CopyFrom(from File, size int64) error {
	if unix.IoctlFileClone(int(f), int(from)) != nil {
		if err := f.copyData(from, size); err != nil {
			return err
		}
	}
	if now, err := (At{FD: int(from)}).Stat(); err != nil || now.Size < size {
		return cmp.Or(err, io.EOF)
	}
	return unix.Ftruncate(int(f), size)
}

func (f File) copyData(from File, size int64) error {
	for at := int64(0); at < size; {
		start, err := unix.Seek(int(from), at, unix.SEEK_DATA)
		if errors.Is(err, unix.ENXIO) {
			break
		}
		end, holeErr := unix.Seek(int(from), start, unix.SEEK_HOLE)
		if err != nil || holeErr != nil || end <= at {
			start, end = at, size
		}
		at = min(end, size)
		if err := f.copyRange(from, start, at); err != nil {
			return err
		}
	}
	return nil
}

func (f File) copyRange(from File, at, end int64) error {
	for at < end {
		to := at
		if n, _ := unix.CopyFileRange(int(from), &at, int(f), &to, int(min(end-at, 1<<30)), 0); n <= 0 {
			_, err := io.CopyN(io.NewOffsetWriter(f, at), io.NewSectionReader(from, at, end-at), end-at)
			return err
		}
	}
	return nil
}

// Writers reports whether anyone has the file open or mapped for writing, and whether the kernel would say.
// It grants a lease for reading only if nobody has.
func (f File) Writers() (some, known bool) {
	// An open in this moment signals the lease's holder. Go takes SIGURG at any time.
	if _, err := unix.FcntlInt(uintptr(f), unix.F_SETSIG, int(unix.SIGURG)); err != nil {
		return false, false
	}
	if _, err := unix.FcntlInt(uintptr(f), unix.F_SETLEASE, unix.F_RDLCK); err != nil {
		return errors.Is(err, unix.EAGAIN), errors.Is(err, unix.EAGAIN)
	}
	_, _ = unix.FcntlInt(uintptr(f), unix.F_SETLEASE, unix.F_UNLCK)
	return false, true
}

// IsWritten reports whether the file is known to be open for writing.
func (f File) IsWritten() bool {
	some, _ := f.Writers()
	return some
}
