package harness

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// A test binary runs in three roles: the suite starts a keeper for each run, and the keeper starts the test.
const (
	keeperVariable = "AGENTSH_TEST_KEEPER"
	runVariable    = "AGENTSH_TEST_RUN"
)

var (
	// current is set in a test's own process.
	current *run
	// suiteDir holds what all runs share.
	suiteDir string
	prepared = sync.OnceValue(prepare)
)

// Main is the TestMain of a package that uses the harness.
func Main(m *testing.M) {
	if r := inherited(keeperVariable); r != nil {
		os.Exit(r.keep())
	}
	current = inherited(runVariable)
	// Whoever started the tests may have left descriptors open.
	_ = unix.CloseRange(3, ^uint(0)>>33, unix.CLOSE_RANGE_CLOEXEC)
	status := m.Run()
	if suiteDir != "" {
		remove(suiteDir)
	}
	os.Exit(status)
}

func inherited(variable string) *run {
	text, ok := os.LookupEnv(variable)
	if !ok {
		return nil
	}
	os.Unsetenv(variable)
	r := new(run)
	if err := json.Unmarshal([]byte(text), r); err != nil {
		panic(err)
	}
	return r
}

// prepare copies the programs to where an ordinary user can run them, which the checkout may not be.
func prepare() error {
	binary, programs := os.Getenv("AGENTSH_TEST_BINARY"), os.Getenv("AGENTSH_TEST_PROGRAMS")
	var targets []string
	if binary == "" {
		binary, targets = filepath.Join(checkout(), "bin/agentsh"), append(targets, "build")
	}
	if programs == "" {
		programs, targets = filepath.Join(checkout(), "bin/test"), append(targets, "test-programs")
	}
	if len(targets) > 0 {
		lock, err := os.Open(checkout())
		if err != nil {
			return err
		}
		defer lock.Close()
		if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX); err != nil {
			return err
		}
		if err := command(append([]string{"make", "-s", "-C", checkout()}, targets...)...); err != nil {
			return err
		}
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if suiteDir, err = scratchDir(); err != nil {
		return err
	}
	in := func(name string) string { return filepath.Join(suiteDir, name) }
	err = errors.Join(
		command("cp", "-rL", programs, in("bin")), command("cp", binary, in("bin/agentsh")),
		command("cp", self, in("test")), os.Mkdir(in("links"), 0o755))
	for _, name := range []string{"bash", "sh", "zsh"} {
		err = errors.Join(err, os.Symlink(in("bin/agentsh"), in("links/"+name)))
	}
	return errors.Join(err, command("chmod", "-R", "a+rX", suiteDir))
}

// scratchDir is in no temporary directory, since the built-in policy allows those.
func scratchDir() (string, error) {
	cache := "/var/cache"
	if os.Getuid() != 0 {
		cache, _ = os.UserCacheDir()
	}
	root := cmp.Or(os.Getenv("AGENTSH_TEST_ROOT"), filepath.Join(cache, "agentsh-test"))
	if err := os.MkdirAll(root, 0o755); err != nil {
		return "", fmt.Errorf("%w\nhint: set AGENTSH_TEST_ROOT", err)
	}
	root, err := filepath.EvalSymlinks(root)
	if err != nil {
		return "", err
	}
	return os.MkdirTemp(root, "")
}

// checkout is the nearest directory with a go.mod, or else the current one.
func checkout() string {
	start, _ := os.Getwd()
	for dir := start; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return start
}

func remove(dir string) {
	if os.Getenv("AGENTSH_TEST_KEEP") == "" && os.RemoveAll(dir) != nil {
		_ = command("chmod", "-R", "u+rwX", dir)
		_ = os.RemoveAll(dir)
	}
}

func command(argv ...string) error {
	if out, err := exec.Command(argv[0], argv[1:]...).CombinedOutput(); err != nil {
		return fmt.Errorf("%v: %w\n%s", argv, err, out)
	}
	return nil
}

func slowed(d time.Duration) time.Duration {
	if current != nil {
		return d * current.Factor
	}
	factor, _ := strconv.Atoi(os.Getenv("AGENTSH_TEST_SLOW"))
	return d * time.Duration(max(factor, 1))
}

// Rounds is n, or on an emulated machine as many as take about the same time.
func Rounds(n int) int { return max(n/int(slowed(1)), 1) }

// Eventually polls done until it holds, and reports whether it did so within twenty seconds.
func Eventually(done func() bool) bool {
	for deadline := time.Now().Add(slowed(20 * time.Second)); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}
