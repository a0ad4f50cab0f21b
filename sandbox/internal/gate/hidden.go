package gate

import (
	"agentsh/policy"
	"agentsh/sandbox/audit"
)

// markHidden notes on a change that commands may not read its file. A report is made later, perhaps under
// another policy, and must not show that file's content.
func markHidden(p *policy.Policy, e *audit.Event) {
	if !e.Type.IsChange() || e.Denied() {
		return
	}
	paths, renamed := []string{e.Path}, e.Type == audit.TypeFilePrefix+"rename"
	if renamed || e.Type == audit.TypeFilePrefix+"link" {
		paths = append(paths, e.NewPath)
	}
	for _, path := range paths {
		if p.FileVerdict(policy.FileRequest{Op: policy.OpRead, Path: path}) > policy.Audit {
			e.Hidden = audit.HiddenPath
		} else if renamed && e.Hidden == "" && p.Readable(path) != policy.ReachAll {
			e.Hidden = audit.HiddenBeneath
		}
	}
}
