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

// maxLine bounds what is read of a line, in bytes.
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
	if v.task = t; err == nil && st.Layout != v.layout {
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
		if file := strings.TrimSpace(line[at:]); file == exe || strings.HasPrefix(path.Base(file), "libreadline.so") {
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
	zshJob, _ := v.number("thisjob")
	inBash, _ := v.number("executing")
	return zshJob > 0 || inBash != 0
}

// continues reports whether the prompt asks for more of a command.
func (v *insight) continues() bool {
	lines, _ := v.number("current_command_line_count")
	return lines > 0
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
	// zsh gives the terminal back once it has parsed a whole command, which is then in its history's buffer.
	start, end := v.pointer("chline"), v.pointer("hptr")
	if interrupted, _ := v.number("errflag"); start != 0 && interrupted != 0 {
		return "", abandoned
	}
	text := make([]byte, min(end-start, maxLine))
	if start == 0 || end < start || v.task.Read(start, text) != nil {
		return "", unknown
	}
	return strings.TrimSuffix(unmetafy(text), "\n"), accepted
}

// unmetafy undoes zsh's escape of the bytes that it uses for itself.
func unmetafy(text []byte) string {
	const meta = 0x83
	plain := text[:0]
	for i := 0; i < len(text); i++ {
		if text[i] == meta && i+1 < len(text) {
			i++
			text[i] ^= 0x20
		}
		plain = append(plain, text[i])
	}
	return string(plain)
}
