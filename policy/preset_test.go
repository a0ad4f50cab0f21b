package policy

import (
	"slices"
	"strings"
	"testing"
)

func TestEachPresetIsAPolicyFileUnderItsOwnName(t *testing.T) {
	w := newWorld(t)
	names := embeddedNames("presets")
	for i, preset := range Presets() {
		doc, _ := readPreset(names[i])
		if preset.Name != names[i] || preset.Description == "" || doc.Standalone || doc.Locked {
			t.Errorf("%s: %+v", names[i], doc)
		}
		for _, part := range doc.Presets {
			if inner, _ := readPreset(part.Value); inner == nil || inner.Presets != nil {
				t.Errorf("%s: %s is no preset, or names others", preset.Name, part.Value)
			}
		}
		if warnings, err := Check(w.write("^/copy.yaml", preset.Text), w.Options); preset.Name == "fast" {
			wantText(t, warnings, "env-files: reads are not audited")
		} else if err != nil || len(warnings) > 0 {
			t.Errorf("%s: %v %v", preset.Name, err, warnings)
		}
	}
}

func TestPresetsComeBetweenTheFilesAndTheBuiltInRules(t *testing.T) {
	w := newWorld(t)
	w.Presets = []string{"gpu"}
	w.expect(w.load("file_rules: [{name: mine, paths: [/dev/kfd], decision: deny}]"), `
		write /dev/kfd -> deny mine
		write /dev/nvidia0 -> allow gpu-devices
		write /dev/dri/renderD128 -> allow gpu-devices
		mknod /dev/nvidia9 -> deny gpu-device-nodes
		chmod /dev/dri/card0 -> deny gpu-device-nodes
		create ~/.config/miopen/db -> allow gpu-caches
		write /dev/sda -> deny outside-workspace`)
	w.expect(w.load("{extends: none, file_rules: []}"), "write /dev/kfd -> allow\nwrite x -> deny no-match")
}

func TestTheOrderOfPresetsMakesNoDifference(t *testing.T) {
	w := newWorld(t)
	load := func(names ...string) *Policy { w.Presets = names; return w.load() }
	a, b := load("gpu", "debug"), load("debug", "GPU", "gpu")
	if a.Hash != b.Hash || !slices.Equal(a.Presets, b.Presets) || a.Name != "built-in" || a.Hash == load("gpu").Hash || load("gpu").Hash == load().Hash {
		t.Errorf("%s %v, %s %v", a.Hash, a.Presets, b.Hash, b.Presets)
	}
}

func TestADenialNamesOnlyAPresetThatLiftsIt(t *testing.T) {
	w := newWorld(t)
	for _, c := range []struct{ policy, request, want string }{
		{"", "write /dev/nvidia0", "gpu"},
		{"", "mkdir ~/.config/miopen", "gpu"},
		{"", "mv x ~/.config/miopen/x", "gpu"},
		{"", "write /proc/42/mem", "debug"},
		{"presets: gpu", "write /proc/43/task/44/mem", "debug"},
		{"{extends: none, file_rules: []}", "write /dev/kfd", "gpu"},
		{"", "connect /run/nvidia-persistenced/socket", "gpu"},
		{"", "mknod /dev/nvidia0", ""},
		{"", "write ~/.bashrc", ""},
		{"", "exec /usr/bin/sudo", ""},
		{"file_rules: [{paths: [/dev/nvidia0], decision: deny}]", "write /dev/nvidia0", ""},
	} {
		d := w.judge(w.load(c.policy), strings.Fields(c.request))
		if d.Verdict != Deny || d.Preset != c.want || strings.Contains(d.Message, "--with "+c.want) != (c.want != "") {
			t.Errorf("%+v: %+v", c, d)
		}
	}
	w.write(".agentsh.yaml", "file_rules: [{paths: [/dev/kfd], decision: deny}]")
	if d := w.judge(w.load(), []string{"write", "/dev/kfd"}); d.Preset != "" {
		t.Errorf("no preset overrules a project file: %+v", d)
	}
}

func TestDebugChangesOnlyTheBuiltInBlockList(t *testing.T) {
	w := newWorld(t)
	w.write("^/sets/no-trace.yaml", "{version: 1, id: no-trace, seccomp: {syscalls: {block: [ptrace]}}}")
	for _, c := range []struct {
		seccomp            string
		lifts, defaultList bool
	}{
		{"{}", true, true},
		{"{syscalls: {on_block: errno}}", true, true},
		{"{syscalls: {block: [ptrace]}}", false, false},
		{"{syscalls: {default_action: block}}", false, true},
		{"{mitigation_dirs: [sets], mitigation_sets: [no-trace]}", false, false},
	} {
		file := "sandbox: {seccomp: " + c.seccomp + "}\n"
		without, with := w.load(file), w.load(file+"presets: [debug]")
		s := with.Settings.Syscalls
		if (without.PresetForSyscall("ptrace") == "debug") != c.lifts || without.PresetForSyscall("mount") != "" || with.PresetForSyscall("ptrace") != "" {
			t.Errorf("%+v: the wrong preset is named", c)
		}
		if s.Blocks("ptrace") == c.lifts || c.lifts && (!s.Blocks("pidfd_getfd") || !s.Blocks("mount")) ||
			s.DefaultList != c.defaultList || s.OnBlockSet != strings.Contains(file, "on_block") || (len(with.Warnings) == 0) != c.lifts {
			t.Errorf("%+v: %+v %v", c, s, with.Warnings)
		}
	}
}
