package prompt

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"os"
	"path"
	"strings"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
	"agentsh/unwrap"
)

// maxLine bounds what is read of a line, in characters.
const maxLine = 128 << 10

// insight reads the variables that bash and zsh export to their modules. They give the line as it was entered,
// after history and completion, and its status, with no hook in the user's settings. It only ever names a step.
type insight struct {
	layout proc.Layout
	// addresses is nil for a program that is no shell.
	addresses map[string]uint64
	task      *task.Task
}

type lineState uint8

const (
	unknown lineState = iota
	accepted
	abandoned
)

// into returns the view of the shell that t is, or nil.
func (v *insight) into(t *task.Task) *insight {
	st, err := proc.ReadStat(t.PID())
	// zsh loads its editor late.
	if v.task = t; err == nil && (st.Layout != v.layout || v.addresses["lastval"] != 0 && v.addresses["zleline"] == 0) {
		v.layout, v.addresses = st.Layout, nil
		exe, _ := os.Readlink(proc.Path(st.PID, "exe"))
		if name, _, _ := strings.Cut(path.Base(exe), "-"); unwrap.IsShell(name) {
			v.addresses = map[string]uint64{}
			v.learn(st.PID, exe)
		}
	}
	if v.addresses == nil {
		return nil
	}
	return v
}

// learn finds the symbols of the shell, and of its line editor where that is a file of its own.
func (v *insight) learn(pid int, exe string) {
	maps, _ := os.ReadFile(proc.Path(pid, "maps"))
	for line := range strings.Lines(string(maps)) {
		var start, end, offset uint64
		var rights string
		at := strings.IndexByte(line, '/')
		if _, err := fmt.Sscanf(line, "%x-%x %s %x", &start, &end, &rights, &offset); err != nil || at < 0 || offset != 0 {
			continue
		}
		if file := strings.TrimSpace(line[at:]); file == exe || path.Base(file) == "zle.so" || strings.HasPrefix(path.Base(file), "libreadline.so") {
			v.learnFrom(file, start)
		}
	}
}

func (v *insight) learnFrom(file string, base uint64) {
	// Package elf may panic on a damaged file.
	defer func() { _ = recover() }()
	f, err := elf.Open(file)
	if err != nil {
		return
	}
	defer f.Close()
	if f.Type == elf.ET_EXEC {
		base = 0
	}
	symbols, _ := f.DynamicSymbols()
	for _, s := range symbols {
		if s.Section != elf.SHN_UNDEF && elf.ST_TYPE(s.Info) == elf.STT_OBJECT && v.addresses[s.Name] == 0 {
			v.addresses[s.Name] = base + s.Value
		}
	}
}

func (v *insight) number(name string) (value int, known bool) {
	var b [4]byte
	known = v.addresses[name] != 0 && v.task.Read(v.addresses[name], b[:]) == nil
	return int(int32(binary.NativeEndian.Uint32(b[:]))), known
}

func (v *insight) pointer(name string) uint64 {
	var b [8]byte
	if v.addresses[name] != 0 {
		_ = v.task.Read(v.addresses[name], b[:])
	}
	return binary.NativeEndian.Uint64(b[:])
}

// executing reports whether a builtin such as read, and not the prompt, has the terminal.
func (v *insight) executing() bool {
	// zsh's editor is active at its prompt, in the contexts 0 and 1.
	if context, zsh := v.number("zlecontext"); zsh {
		jobs, _ := v.number("thisjob")
		return context > 1 || jobs > 0
	}
	executing, _ := v.number("executing")
	return executing != 0
}

// continues reports whether the prompt asks for more of a command.
func (v *insight) continues() bool {
	context, _ := v.number("zlecontext")
	lines, _ := v.number("current_command_line_count")
	return context == 1 || lines > 0
}

func (v *insight) status() (status int, known bool) {
	if status, known = v.number("last_command_exit_value"); known {
		return status, true
	}
	return v.number("lastval")
}

// line is what the editor holds as it gives the terminal back.
func (v *insight) line() (string, lineState) {
	if done, bash := v.number("rl_done"); bash {
		if done == 0 {
			return "", abandoned
		} else if text, err := v.task.String(v.pointer("rl_line_buffer"), maxLine); err == nil {
			return text, accepted
		}
	}
	length, zsh := v.number("zlell")
	if done, _ := v.number("done"); zsh && done == 0 {
		return "", abandoned
	}
	wide := make([]byte, 4*min(max(length, 0), maxLine))
	if !zsh || length > 0 && v.task.Read(v.pointer("zleline"), wide) != nil {
		return "", unknown
	}
	text := make([]rune, len(wide)/4)
	_, _ = binary.Decode(wide, binary.NativeEndian, text)
	return string(text), accepted
}
