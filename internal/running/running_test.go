package running

import (
	"os"
	"path/filepath"
	"testing"
)

func TestEntryNamesOneProcess(t *testing.T) {
	state := t.TempDir()
	leave, err := Enter(state, Supervisor{Session: "sess_abc", Workspace: "/a b\nc", Program: 7})
	if err != nil {
		t.Fatal(err)
	}
	all, _ := List(state)
	if len(all) != 1 || all[0].PID != os.Getpid() || all[0].Workspace != "/a b\nc" || all[0].Program != 7 {
		t.Fatalf("%+v", all)
	}
	// An earlier holder of our id, and one with our id and start time in another boot.
	reused, dir := all[0], filepath.Join(state, dirName)
	reused.Started--
	for _, name := range []string{reused.name(), "x" + all[0].name()} {
		if err := os.Symlink("1 sess_old 7 false  /old", filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		id, workspace string
		found         bool
	}{{"ab", "", true}, {"sess_", "", true}, {"", "/a b\nc", true}, {"", "/other", false}, {"", "", false}, {"old", "", false}} {
		if s, err := Find(state, c.id, c.workspace); (err == nil && s.ID == "sess_abc") != c.found {
			t.Errorf("%+v: %+v, %v", c, s, err)
		}
	}
	leave()
	Sweep(state)
	if left, _ := os.ReadDir(dir); len(left) != 1 || left[0].Name()[0] != 'x' {
		t.Errorf("left: %v", left)
	}
}
