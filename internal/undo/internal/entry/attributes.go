package entry

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

const maxXattr = 1 << 16

// xattrs packs each attribute as NAME, NUL, the value in hexadecimal, NUL.
func (a At) xattrs() (string, error) {
	list, get, path := unix.Llistxattr, unix.Lgetxattr, a.alias()
	if a.Name == "" {
		if n, err := unix.Flistxattr(a.FD, nil); n == 0 && err == nil {
			return "", nil
		}
		list, get = unix.Listxattr, unix.Getxattr
	}
	if n, err := list(path, nil); n == 0 || errors.Is(err, unix.EOPNOTSUPP) || err != nil && unlessMissing(err) == nil {
		return "", nil
	}
	buf := make([]byte, maxXattr)
	n, err := list(path, buf)
	if err != nil {
		return "", err
	}
	var packed strings.Builder
	for _, name := range slices.Sorted(strings.SplitSeq(string(buf[:n]), "\x00")) {
		if n, err := get(path, name, buf); err == nil {
			fmt.Fprintf(&packed, "%s\x00%x\x00", name, buf[:n])
		}
	}
	return packed.String(), nil
}

func unpack(packed string) map[string]string {
	values := map[string]string{}
	for parts := strings.Split(packed, "\x00"); len(parts) > 1; parts = parts[2:] {
		values[parts[0]] = parts[1]
	}
	return values
}

// Dress gives a pinned entry, whose state is now, the owner, extended attributes and mode of want.
// What only root may set is left as it is.
func (a At) Dress(now, want *State) error {
	mode := now.Mode
	if now.UID != want.UID || now.GID != want.GID {
		if unix.Fchownat(a.FD, "", int(want.UID), int(want.GID), unix.AT_EMPTY_PATH) == nil {
			mode = 0
		} else if want.Mode&(unix.S_ISUID|unix.S_ISGID) != 0 && want.IsFile() {
			// It would run as us, and not as whom it did.
			plain := *want
			plain.Mode &^= unix.S_ISUID | unix.S_ISGID
			want = &plain
		}
	}
	if now.Xattrs != want.Xattrs {
		if err := a.Do(func() error { return a.setXattrs(unpack(now.Xattrs), unpack(want.Xattrs)) }); err != nil {
			return err
		}
		mode = 0
	}
	if mode == want.Mode || want.Type() == unix.S_IFLNK || unix.Fchmod(a.FD, want.Mode&0o7777) == nil {
		return nil
	}
	return unix.Chmod(a.alias(), want.Mode&0o7777)
}

func (a At) setXattrs(now, want map[string]string) error {
	var errs []error
	note := func(name string, err error) {
		if err != nil && !errors.Is(err, unix.ENODATA) && !strings.HasPrefix(name, "security.") {
			errs = append(errs, fmt.Errorf("attribute %s: %w", name, err))
		}
	}
	for name := range now {
		if _, wanted := want[name]; !wanted {
			note(name, unix.Removexattr(a.alias(), name))
		}
	}
	for name, text := range want {
		value, _ := hex.DecodeString(text)
		note(name, unix.Setxattr(a.alias(), name, value, 0))
	}
	return errors.Join(errs...)
}

// SetTimes sets a pinned entry's times.
func (a At) SetTimes(atime, mtime int64) error {
	times := []unix.Timespec{unix.NsecToTimespec(atime), unix.NsecToTimespec(mtime)}
	err := unix.UtimesNanoAt(a.FD, "", times, unix.AT_EMPTY_PATH)
	if errors.Is(err, unix.EINVAL) {
		// AT_EMPTY_PATH came in Linux 5.8.
		return unix.UtimesNanoAt(unix.AT_FDCWD, a.alias(), times, 0)
	}
	return err
}
