package harness

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// The ordinary account exists only in a run's scratch /etc.
const (
	testAccount = "tester"
	testUID     = 54321
)

func (r *run) in(name string) string { return filepath.Join(r.Dir, name) }

func (r *run) repo() string {
	if r.Privileged {
		return r.in("mnt/repo")
	}
	return r.Checkout
}

func (r *run) variables() []string {
	return []string{
		"WORK=" + r.in("work"), "HOME=" + r.in("home"), "OUTSIDE=" + r.in("outside"), "TMPDIR=" + r.in("tmp"),
		"STATE=" + r.in("home/.local/state/agentsh"), "BIN=" + r.Suite + "/bin", "LINKS=" + r.Suite + "/links",
		"REPO=" + r.repo(), "SHARED=" + filepath.Join(r.repo(), "../shared"), "PATH=" + r.Path,
		"USER=" + r.Account, "LOGNAME=" + r.Account, "UID=" + strconv.Itoa(r.UID),
		"GOARCH=" + runtime.GOARCH, "ENGINE=" + r.Engine, "SLOW=" + strconv.Itoa(int(r.Factor)), "TERM=xterm", "LANG=C.UTF-8",
	}
}

// fill replaces each @VARIABLE@ in text.
func (r *run) fill(text string) string {
	for _, variable := range r.variables() {
		name, value, _ := strings.Cut(variable, "=")
		text = strings.ReplaceAll(text, "@"+name+"@", value)
	}
	return text
}

func (r *run) furnish() error {
	unix.Umask(0o022)
	err := os.Chmod(r.Dir, 0o755)
	for _, name := range []string{"work", "home", "outside", "tmp", "script"} {
		err = errors.Join(err, os.Mkdir(r.in(name), 0o755))
		if r.Privileged {
			err = errors.Join(err, os.Chown(r.in(name), r.UID, r.UID))
		}
	}
	if err != nil || !r.Privileged && !r.Isolated {
		return err
	}
	// Nothing may be mounted before this has succeeded, or it would show outside.
	if err := mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return err
	}
	err = errors.Join(mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, ""), loopbackUp())
	if err != nil || !r.Privileged {
		return err
	}
	for name, source := range map[string]string{"repo": r.Checkout, "shared": r.Checkout + "/../shared"} {
		if _, missing := os.Stat(source); missing == nil {
			target := r.in("mnt/" + name)
			err = errors.Join(err, os.MkdirAll(target, 0o755), mount(source, target, "", unix.MS_BIND, ""))
		}
	}
	return errors.Join(err, mount("tmpfs", "/run", "tmpfs", 0, "mode=755"), r.scratchEtc())
}

func (r *run) scratchEtc() error {
	layers := r.in("mnt/etc")
	if err := errors.Join(os.MkdirAll(layers, 0o755), mount("tmpfs", layers, "tmpfs", 0, "mode=755")); err != nil {
		return err
	}
	upper, work := layers+"/upper", layers+"/work"
	if err := errors.Join(os.Mkdir(upper, 0o755), os.Mkdir(work, 0o755)); err != nil {
		return err
	}
	if mount("overlay", "/etc", "overlay", 0, "lowerdir=/etc,upperdir="+upper+",workdir="+work) != nil {
		if err := errors.Join(command("cp", "-aT", "/etc", upper), mount(upper, "/etc", "", unix.MS_BIND, "")); err != nil {
			return err
		}
	}
	read := func(name string) string {
		text, _ := os.ReadFile(name)
		return regexp.MustCompile(`(?m)^`+testAccount+`:.*\n`).ReplaceAllString(string(text), "")
	}
	passwd := regexp.MustCompile(`(?m)^root:.*$`).ReplaceAllString(read("/etc/passwd"), "root:x:0:0:root:@HOME@:/bin/bash")
	err := os.RemoveAll("/etc/agentsh")
	for _, files := range []map[string]string{{
		"/etc/passwd": passwd + fmt.Sprintf("%s:x:%d:%[2]d::@HOME@:/bin/bash\n", testAccount, testUID),
		"/etc/group":  read("/etc/group") + fmt.Sprintf("%s:x:%d:\n", testAccount, testUID),
		"/etc/shadow": "root:*:20000::::::\n" + testAccount + ":*:20000::::::\n",
		"/etc/hosts":  "127.0.0.1 localhost " + hostname() + "\n::1 localhost\n",
	}, r.EtcFiles} {
		for name, text := range files {
			if !strings.HasPrefix(filepath.Clean(name), "/etc/") {
				return fmt.Errorf("%s is not in /etc", name)
			}
			err = errors.Join(err, writeFile(name, r.fill(text)))
		}
	}
	return err
}

func hostname() string {
	name, _ := os.Hostname()
	return name
}

func mount(source, target, kind string, flags uintptr, data string) error {
	return os.NewSyscallError("mount "+target, unix.Mount(source, target, kind, flags, data))
}

func loopbackUp() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return os.NewSyscallError("loopback", unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request))
}
