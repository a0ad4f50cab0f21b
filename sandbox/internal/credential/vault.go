// Package credential reads secrets from their sources, and makes the stand-ins that commands get for them.
// A real value leaves it only in Secret.Real and Secret.Put. It imports policy and audit.
package credential

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"agentsh/policy"
)

// A Secret is a credential's value, or one of an npmrc's.
type Secret struct {
	*policy.Credential
	Real, StandIn string
	// Registry is the host that an npmrc gives it. With neither that nor Hosts, it is only hidden.
	Registry policy.Host
}

// For reports whether the secret belongs to a server.
func (s *Secret) For(host string, port uint16) bool {
	return s.Registry == policy.Host{Pattern: host, Port: port} || s.Covers(host, port)
}

// Vault is an invocation's secrets. The zero value has none.
type Vault struct {
	Secrets []*Secret
	// Shown is what commands read in place of a source file, by its canonical path.
	Shown map[string][]byte

	rules   *policy.Policy
	session string
}

// Open reads every source. Stand-ins depend on the session, so that its invocations agree on them.
func Open(rules *policy.Policy, session string) (*Vault, error) {
	v := &Vault{Shown: map[string][]byte{}, rules: rules, session: session}
	for _, c := range rules.Credentials {
		if err := v.read(c); err != nil {
			return nil, fmt.Errorf("credential %s (%s): %w", c.Name, c.At, err)
		}
	}
	return v, nil
}

// shortest keeps a secret from being found by chance in an answer, which would damage that and give it away.
const shortest = 8

func check(value string) error {
	switch {
	case value == "":
		return errors.New("its source is empty\nhint: log in, or store the secret there")
	case len(value) < shortest:
		return fmt.Errorf("its value has fewer than %d characters, so it could not be kept out of answers\nhint: use a longer secret", shortest)
	case len(value) > 16<<10:
		return errors.New("its value is longer than 16 KiB, which no server takes in a header\nhint: have the source give the secret alone")
	case strings.ContainsFunc(value, func(c rune) bool { return c < ' ' || c == 0x7f }):
		return errors.New("its value has several lines or a control character, which no header can carry\nhint: have the source give the secret alone")
	}
	return nil
}

// add gives the same value in one credential the same stand-in.
func (v *Vault) add(c *policy.Credential, value string, registry policy.Host) *Secret {
	s := &Secret{Credential: c, Real: value, Registry: registry}
	if i := slices.IndexFunc(v.Secrets, func(o *Secret) bool { return o.Credential == c && o.Real == value }); i >= 0 {
		s.StandIn = v.Secrets[i].StandIn
	} else {
		s.StandIn = standIn(value, fmt.Sprint(v.session, " ", c.Name, " ", len(v.Secrets)))
	}
	v.Secrets = append(v.Secrets, s)
	return s
}

// For returns the secrets that belong to a server.
func (v *Vault) For(host string, port uint16) []*Secret {
	return slices.DeleteFunc(slices.Clone(v.Secrets), func(s *Secret) bool { return !s.For(host, port) })
}

// Names returns the domain globs and addresses of all secrets.
func (v *Vault) Names() (names []string) {
	for _, s := range v.Secrets {
		for _, h := range append(slices.Clip(s.Hosts), s.Registry) {
			if h.Pattern != "" {
				names = append(names, h.Pattern)
			}
		}
	}
	return names
}
