package shell

import (
	"slices"

	"agentsh/sandbox"
)

// readCredentials comes before the log is opened, which masks their values.
func (v *invocation) readCredentials() (err error) {
	if v.credentials, err = sandbox.ReadCredentials(v.policy, v.id); err != nil {
		return err
	}
	e := &v.env
	e.secrets = append(e.secrets, v.credentials.Values()...)
	for _, c := range v.policy.Credentials {
		// The variable will be there for everyone, with a stand-in.
		is := func(name string) bool { return name == c.Env }
		e.removed, e.wouldRemove, e.agentOnly = slices.DeleteFunc(e.removed, is), slices.DeleteFunc(e.wouldRemove, is), slices.DeleteFunc(e.agentOnly, is)
	}
	return nil
}
