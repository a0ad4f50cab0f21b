package shell

import (
	"cmp"
	"encoding/json"

	"agentsh/sandbox"
)

// Inherit fills in what no flag has set from the session that this process runs in, if any.
func (o *Options) Inherit() {
	var outer identity
	if json.Unmarshal(sandbox.Outer(), &outer) != nil {
		return
	}
	if len(o.Policies) == 0 {
		o.Policies = outer.Policies
	}
	o.Presets = append(o.Presets, outer.Presets...)
	o.Workspace, o.Mode = cmp.Or(o.Workspace, outer.Workspace), cmp.Or(o.Mode, outer.Mode)
}
