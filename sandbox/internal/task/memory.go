package task

import (
	"bytes"
	"encoding/binary"
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// No page is smaller, so a read that stays within such a block cannot fail halfway.
const block = 4096

// Read fills buf from the task's memory. A bad address is EFAULT; any other error means that
// the task is gone or closed to us.
func (t *Task) Read(addr uint64, buf []byte) error {
	return t.transfer(unix.SYS_PROCESS_VM_READV, addr, buf)
}

// Write copies buf into the task's memory.
func (t *Task) Write(addr uint64, buf []byte) error {
	return t.transfer(unix.SYS_PROCESS_VM_WRITEV, addr, buf)
}

// BytesOf returns the memory of a structure that holds no Go pointer.
func BytesOf[T any](v *T) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(v)), unsafe.Sizeof(*v)) }

func (t *Task) transfer(nr uintptr, addr uint64, buf []byte) error {
	if len(buf) == 0 {
		return nil
	}
	if t.Host.NoVMAccess {
		return t.transferByFile(nr == unix.SYS_PROCESS_VM_WRITEV, addr, buf)
	}
	local := unix.Iovec{Base: &buf[0], Len: uint64(len(buf))}
	remote := unix.RemoteIovec{Base: uintptr(addr), Len: len(buf)}
	n, _, errno := unix.Syscall6(nr, uintptr(t.TID), uintptr(unsafe.Pointer(&local)), 1, uintptr(unsafe.Pointer(&remote)), 1, 0)
	switch {
	case errno != 0:
		return errno
	case int(n) < len(buf):
		return unix.EFAULT
	}
	return nil
}

func (t *Task) transferByFile(write bool, addr uint64, buf []byte) error {
	fd, err := unix.Open(proc.Path(t.TID, "mem"), unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	move := unix.Pread
	if write {
		move = unix.Pwrite
	}
	if n, err := move(fd, buf, int64(addr)); err != nil || n < len(buf) {
		return unix.EFAULT
	}
	return nil
}

// String reads a C string of fewer than limit bytes, or fails with ENAMETOOLONG.
func (t *Task) String(addr uint64, limit int) (string, error) {
	buf := t.short[:0]
	for want := len(t.short); len(buf) < limit; want = block {
		at := addr + uint64(len(buf))
		n := min(want, block-int(at%block), limit-len(buf))
		buf = append(buf, make([]byte, n)...)
		if err := t.Read(at, buf[len(buf)-n:]); err != nil {
			return "", err
		}
		if end := bytes.IndexByte(buf[len(buf)-n:], 0); end >= 0 {
			return string(buf[:len(buf)-n+end]), nil
		}
	}
	return "", unix.ENAMETOOLONG
}

// Strings reads an argv or an environment. Beyond what exec could take, it fails with E2BIG.
func (t *Task) Strings(addr uint64) ([]string, error) {
	const maxTotal = 6 << 20
	var all []string
	if t.blocks == nil {
		t.blocks = new([2][block]byte)
	}
	pointers, text := window{t: t, data: &t.blocks[0]}, window{t: t, data: &t.blocks[1]}
	for total := 0; addr != 0; addr += 8 {
		var word [8]byte
		if err := pointers.read(addr, word[:]); err != nil {
			return nil, err
		}
		p := binary.NativeEndian.Uint64(word[:])
		if p == 0 {
			break
		}
		s, err := text.string(p, maxTotal-total)
		if errors.Is(err, unix.ENAMETOOLONG) {
			err = unix.E2BIG
		}
		if err != nil {
			return nil, err
		}
		all, total = append(all, s), total+len(s)+9
	}
	return all, nil
}

// window keeps the last block read, since the strings of a list mostly lie side by side.
type window struct {
	t      *Task
	start  uint64
	data   *[block]byte
	filled bool
}

// from returns the rest of addr's block.
func (w *window) from(addr uint64) ([]byte, error) {
	if start := addr - addr%block; !w.filled || start != w.start {
		w.start, w.filled = start, true
		if err := w.t.Read(start, w.data[:]); err != nil {
			return nil, err
		}
	}
	return w.data[addr-w.start:], nil
}

func (w *window) read(addr uint64, buf []byte) error {
	for done := 0; done < len(buf); {
		rest, err := w.from(addr + uint64(done))
		if err != nil {
			return err
		}
		done += copy(buf[done:], rest)
	}
	return nil
}

func (w *window) string(addr uint64, limit int) (string, error) {
	for s := ""; len(s) < limit; {
		rest, err := w.from(addr + uint64(len(s)))
		if err != nil {
			return "", err
		}
		if end := bytes.IndexByte(rest, 0); end >= 0 {
			return s + string(rest[:end]), nil
		}
		s += string(rest)
	}
	return "", unix.ENAMETOOLONG
}
