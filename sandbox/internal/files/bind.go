package files

import (
	"errors"
	"path"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// Bind passes the file that a bind will make through the gate. The socket's own event tells of an allowed one.
//
// ssh ends if its control socket is refused, but goes on without one if the name is taken. The socket
// cannot simply be allowed in ~/.ssh: the user's own ssh would hand it a terminal.
func (fs *Family) Bind(c *trap.Call, f *resolve.File) error {
	req := changing(policy.OpCreate, keep.Create, f, nil)
	req.Routine = true
	r, control := fs.Judge.Path(c.Who, policy.OpCreate, f.Path), isControlSocket(f.Name)
	r.Quiet = r.Quiet || control && r.Verdict == policy.Deny
	if err := fs.futile(c, r, req, adding(f.Dir)); err != nil {
		return err
	}
	err := fs.Gate.Do(c.Who, r, req, nil)
	if control && errors.As(err, new(gate.Refusal)) {
		return unix.EADDRINUSE
	}
	return err
}

// isControlSocket knows the name under which ssh binds: the ControlPath, a dot, and 16 letters or digits.
func isControlSocket(name string) bool {
	suffix := strings.TrimPrefix(path.Ext(name), ".")
	return len(suffix) == 16 && !strings.ContainsFunc(suffix, func(r rune) bool {
		return (r < '0' || r > '9') && (r|0x20 < 'a' || r|0x20 > 'z')
	})
}
