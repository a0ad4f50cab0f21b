package filter

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"

	seccomp "github.com/seccomp/libseccomp-golang"
	"golang.org/x/sys/unix"
)

// libseccomp has no rule order: of two overlapping rules it keeps the wider. So rules are sorted
// into layers in which a call has one action, each layer is compiled alone, and a layer's
// "no match" becomes a jump to the next.

// Compile builds the program with libseccomp.
func Compile(s *Spec) ([]byte, error) {
	const (
		load      = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS
		ifEqual   = unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K
		ifGreater = unix.BPF_JMP | unix.BPF_JGT | unix.BPF_K
	)
	program := []unix.SockFilter{
		{Code: load, K: 4},
		{Code: ifEqual, K: NativeArch, Jt: 1},
		{Code: unix.BPF_RET, K: uint32(s.Foreign)},
		{Code: load, K: 0},
		{Code: ifGreater, K: uint32(s.Last), Jf: 1},
		{Code: unix.BPF_RET, K: uint32(Errno(unix.ENOSYS))},
	}
	for _, layer := range layers(s.Rules) {
		code, err := compileLayer(layer)
		if err != nil {
			return nil, fmt.Errorf("compile seccomp filter: %w", err)
		}
		program = append(program, code...)
	}
	program = append(program, unix.SockFilter{Code: unix.BPF_RET, K: uint32(s.Default)})
	if len(program) > unix.BPF_MAXINSNS {
		return nil, fmt.Errorf("the seccomp filter has %d instructions, and the kernel takes %d\nhint: use fewer socket rules", len(program), unix.BPF_MAXINSNS)
	}
	return binary.Append(nil, binary.NativeEndian, program)
}

func layers(rules []Rule) [][]Rule {
	type state struct {
		layer  int
		action Action
		closed bool
	}
	var all [][]Rule
	calls := map[int]state{}
	for _, r := range rules {
		st, seen := calls[r.Nr]
		if st.closed {
			continue
		}
		if seen && st.action != r.Action {
			st.layer++
		}
		calls[r.Nr] = state{st.layer, r.Action, len(r.When) == 0}
		if st.layer == len(all) {
			all = append(all, nil)
		}
		all[st.layer] = append(all[st.layer], r)
	}
	return all
}

// compileLayer gives libseccomp a numbered errno in place of each action, and 0 for no match:
// it refuses actions that its own probe of the kernel did not find.
func compileLayer(rules []Rule) ([]unix.SockFilter, error) {
	f, err := seccomp.NewFilter(seccomp.ActErrno.SetReturnCode(0))
	if err != nil {
		return nil, err
	}
	defer f.Release()
	// The kernel runs the program for every call number when it is loaded, so a tree starts faster.
	if err := f.SetOptimize(2); err != nil {
		return nil, err
	}
	actions, codes := []Action{0}, map[Action]int16{}
	for _, r := range rules {
		if codes[r.Action] == 0 {
			codes[r.Action] = int16(len(actions))
			actions = append(actions, r.Action)
		}
		if err := f.AddRuleConditional(seccomp.ScmpSyscall(r.Nr), seccomp.ActErrno.SetReturnCode(codes[r.Action]), conditions(r.When)); err != nil {
			return nil, fmt.Errorf("call %d: %w", r.Nr, err)
		}
	}
	code, err := export(f)
	for i, ins := range code {
		if ins.Code != unix.BPF_RET || ins.K&unix.SECCOMP_RET_ACTION_FULL != unix.SECCOMP_RET_ERRNO {
			continue
		}
		if n := ins.K & unix.SECCOMP_RET_DATA; n > 0 {
			code[i].K = uint32(actions[n])
		} else {
			code[i] = unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JA, K: uint32(len(code) - i - 1)}
		}
	}
	return code, err
}

func conditions(when []Cond) []seccomp.ScmpCondition {
	var out []seccomp.ScmpCondition
	for _, c := range when {
		cond := seccomp.ScmpCondition{Argument: uint(c.Arg), Op: seccomp.CompareMaskedEqual, Operand1: c.Mask, Operand2: c.Value}
		if c.Mask == 0 {
			cond.Op = seccomp.CompareNotEqual
		}
		out = append(out, cond)
	}
	return out
}

func export(f *seccomp.ScmpFilter) ([]unix.SockFilter, error) {
	fd, err := unix.MemfdCreate("filter", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "filter")
	defer file.Close()
	if err := f.ExportBPF(file); err != nil {
		return nil, err
	}
	raw, err := io.ReadAll(io.NewSectionReader(file, 0, 1<<20))
	if err != nil {
		return nil, err
	}
	code := make([]unix.SockFilter, len(raw)/8)
	_, err = binary.Decode(raw, binary.NativeEndian, code)
	return code, err
}
