package advice

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/policy/internal/place"
)

// Judge returns p's decision on the request.
func (r Request) Judge(p *policy.Policy) policy.Decision {
	switch {
	case r.Command != nil:
		return p.JudgeCommand(*r.Command)
	case r.isPlanted(p):
		return r.Planted
	case r.File != nil:
		return p.JudgeFile(*r.File)
	case r.Socket != nil:
		return p.JudgeSocket(*r.Socket)
	case r.Network != nil:
		return p.JudgeNetwork(*r.Network)
	case r.Signal != nil:
		return p.JudgeSignal(*r.Signal)
	}
	return policy.Decision{Preset: r.Preset}
}

func (r Request) isPlanted(p *policy.Policy) bool {
	return r.File != nil && r.Planted.Verdict == policy.Deny && r.File.Op.Changes() && p.InProject(r.File.Subject, r.File.Path)
}

// Risk says how allowing a request that p denies could give away a secret or lead out of the sandbox, or is "".
func (r Request) Risk(p *policy.Policy) string {
	switch d := r.Judge(p); {
	case r.isPlanted(p):
		return "git or an agent may run this outside the sandbox"
	case r.File != nil:
		return fileRisk(p, *r.File, d)
	case r.Socket != nil && d.Rule == "container-engines":
		return "whoever can use this socket can run anything outside the sandbox"
	case r.Socket != nil:
		return "this socket's server acts outside the sandbox"
	case r.Network != nil && d.Rule == "cloud-metadata":
		return "this address hands out the machine's cloud credentials"
	case r.Signal != nil && r.Signal.Name == "" && r.Signal.Relations&(policy.System|policy.User|policy.External) != 0:
		return "this reaches every such process outside the session, not only the one that was meant"
	}
	return ""
}

func fileRisk(p *policy.Policy, r policy.FileRequest, d policy.Decision) string {
	sensitivity, read := p.Sensitivity(), r
	read.Op = policy.OpRead
	onPath := slices.ContainsFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool {
		return place.Within(place.Canonical(dir), r.Path) || place.Canonical(dir) == path.Dir(r.Path)
	})
	// What a tool keeps in the home, by its convention, under a name with a dot.
	dotted := p.Home != "" && strings.HasPrefix(r.Path, p.Home+"/.")
	switch {
	case sensitivity.Secret(r) || sensitivity.Secret(read):
		return "this holds secrets, or is read by programs that run outside the sandbox"
	case r.Op.Changes() && (onPath || dotted && !place.Within(r.Path, p.Home+"/.cache")):
		return "programs outside the sandbox may run this, or take their settings from it"
	case r.Op.Changes() && place.IsSystem(r.Path) && !place.Within(r.Path, "/dev"):
		return "this is part of the system, which programs outside the sandbox rely on"
	case !r.Op.Changes() && (d.At.File != "preset private-home" || looksSecret(strings.TrimPrefix(r.Path, p.Home))):
		return "a rule hides this, so it may be a secret"
	}
	return ""
}

// looksSecret takes a path from the home directory down. A snap keeps its dot files under ~/snap.
func looksSecret(name string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc([]string{"/.", "/snap/", "/id_", "secret", "credential", "passw", "token"}, func(part string) bool {
		return strings.Contains(name, part)
	}) || slices.Contains([]string{".pem", ".key", ".p12", ".pfx", ".jks", ".keystore", ".kdbx", ".env", ".tfstate", ".tfvars"}, path.Ext(name))
}
