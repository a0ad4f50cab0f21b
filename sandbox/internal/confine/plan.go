// Package confine works out what the kernel is to enforce: the seccomp filter, and Landlock underneath it.
// Layers build one plan, which nothing changes afterwards. It imports policy and the leaves.
package confine

import (
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/spawn"
)

// Plan is what the program is started under.
type Plan struct {
	trapsReads bool
	mounts     resolve.Mounts
	ruleset    landlock.Ruleset
	view       *View
	domains    *Domains
	filter     []byte
	degraded   []string
	warning    string
}

// A Layer returns the plan so far with its own part added.
type Layer func(Plan) (Plan, error)

// Build applies the layers in order.
func Build(layers ...Layer) (p Plan, err error) {
	for _, add := range layers {
		if p, err = add(p); err != nil {
			p.Close()
			return Plan{}, err
		}
	}
	return p, nil
}

// TrapsReads reports whether opens for reading come to the supervisor.
func (p Plan) TrapsReads() bool { return p.trapsReads }

// View is nil unless Landlock enforces the rules on reading instead.
func (p Plan) View() *View { return p.view }

// Domains is nil unless a launch's commands can have domains of their own.
func (p Plan) Domains() *Domains { return p.domains }

// HasLandlock reports whether a ruleset lies underneath the filter.
func (p Plan) HasLandlock() bool { return p.ruleset > 0 }

// Mounts is nil unless tasks may mount.
func (p Plan) Mounts() resolve.Mounts { return p.mounts }

// Warning says why a setting has no effect, or is "".
func (p Plan) Warning() string { return p.warning }

// Degraded names each guarantee that the plan cannot give.
func (p Plan) Degraded() []string { return slices.Clone(p.degraded) }

// Confinement is the plan as the child puts it on.
func (p Plan) Confinement(engine policy.Engine) spawn.Confinement {
	traced := engine == policy.EnginePtrace
	return spawn.Confinement{Filter: p.filter, Listener: !traced, Hold: traced, Landlock: int(p.ruleset)}
}

// Close releases the ruleset, once the child has put it on.
func (p Plan) Close() {
	if p.ruleset > 0 {
		unix.Close(int(p.ruleset))
	}
}

func (p Plan) without(guarantee string) Plan {
	p.degraded = append(p.Degraded(), guarantee)
	return p
}

// Filter compiles the rules that go with the plan so far.
func Filter(spec func(Plan) *filter.Spec) Layer {
	return func(p Plan) (_ Plan, err error) {
		p.filter, err = filter.Program(spec(p))
		return p, err
	}
}
