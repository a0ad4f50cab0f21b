// Filecalls SEED COUNT makes a random sequence of file calls in a new directory "nest", and prints each
// with its result, and then the tree. The same seed gives the same text wherever the kernel behaves alike.
package main

import (
	"bufio"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Credentials are changed for one thread, which /proc/self must then be.
func init() { runtime.LockOSThread() }

var (
	random *rand.Rand
	out    = bufio.NewWriter(os.Stdout)
	// arena lies deep in the nest, where a dangling link with ".." can do no harm.
	arena string
	open  []int
)

func main() {
	seed, _ := strconv.ParseUint(os.Args[1], 10, 64)
	count, _ := strconv.Atoi(os.Args[2])
	random = rand.New(rand.NewPCG(seed, 0))
	nest, _ := filepath.Abs("nest")
	arena = nest + "/1/2/3/4/arena"
	check(os.MkdirAll(arena+"/a/b", 0o777))
	check(os.Chmod(arena, 0o1777))
	check(os.Chdir(arena))
	for range count {
		calls[random.IntN(len(calls))]()
		if len(open) > 8 {
			unix.Close(open[0])
			open = open[1:]
		}
	}
	become(0)
	check(filepath.WalkDir(nest, show))
	check(out.Flush())
}

func check(err error) {
	if err != nil {
		out.Flush()
		panic(err)
	}
}

// show prints an entry, and opens a directory up so that it can be listed and removed.
func show(name string, entry fs.DirEntry, err error) error {
	var st unix.Stat_t
	check(err)
	check(unix.Lstat(name, &st))
	link, _ := os.Readlink(name)
	value := make([]byte, 16)
	n, _ := unix.Lgetxattr(name, "user.a", value)
	fmt.Fprintf(out, "%q %s %q %q\n", name, describe(&st), link, value[:max(n, 0)])
	if entry.IsDir() {
		return os.Chmod(name, 0o700)
	}
	return nil
}

// describe leaves out the times that come from the clock.
func describe(st *unix.Stat_t) string {
	if st.Mtim.Sec > 1000 {
		st.Mtim = unix.Timespec{}
	}
	if st.Mode&unix.S_IFMT == unix.S_IFDIR {
		st.Size = 0
	}
	return fmt.Sprintf("mode %o owner %d:%d links %d size %d time %v", st.Mode, st.Uid, st.Gid, st.Nlink, st.Size, st.Mtim)
}

// An argument is a number, and the memory that it may point to.
type argument struct {
	text   string
	number int
	memory []byte
}

func n(number int) argument { return argument{text: fmt.Sprintf("%#x", number), number: number} }

func s(text string) argument {
	return argument{text: fmt.Sprintf("%.80q", text), memory: append([]byte(text), 0)}
}

func data[T any](v *T) argument {
	return argument{text: "&", memory: unsafe.Slice((*byte)(unsafe.Pointer(v)), unsafe.Sizeof(*v))}
}

// call makes a system call, and returns its result or -1.
func call(name string, nr uintptr, args ...argument) int {
	var raw [6]uintptr
	var pins runtime.Pinner
	defer pins.Unpin()
	texts := make([]string, len(args))
	for i, a := range args {
		if raw[i], texts[i] = uintptr(a.number), a.text; a.memory != nil {
			pins.Pin(&a.memory[0])
			raw[i] = uintptr(unsafe.Pointer(&a.memory[0]))
		}
	}
	result, _, errno := unix.Syscall6(nr, raw[0], raw[1], raw[2], raw[3], raw[4], raw[5])
	fmt.Fprintf(out, "%s(%s) = %d %s\n", name, strings.Join(texts, ", "), int(result), unix.ErrnoName(errno))
	return int(result)
}
