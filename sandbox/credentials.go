package sandbox

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"agentsh/policy"
	"agentsh/sandbox/internal/authority"
	"agentsh/sandbox/internal/credential"
	"agentsh/sandbox/internal/proxy"
)

// Credentials are the secrets that a policy names.
type Credentials struct{ vault *credential.Vault }

// ReadCredentials reads their sources, and may run programs for that. A source that fails is an error.
func ReadCredentials(p *policy.Policy, sessionID string) (Credentials, error) {
	if len(p.Credentials) == 0 || p.Settings.Mode == policy.ModeDisabled {
		return Credentials{new(credential.Vault)}, nil
	}
	vault, err := credential.Open(p, sessionID)
	return Credentials{vault}, err
}

// Values returns the real ones, for a log to mask.
func (c Credentials) Values() (values []string) {
	for _, s := range c.vault.Secrets {
		values = append(values, s.Real)
	}
	return values
}

// startProxy gives the program the proxy, the stand-ins, and trust in the authority. remove takes away that one's files.
func (s *supervisor) startProxy() (remove func(), err error) {
	c, vault := &s.config, s.config.Credentials.vault
	s.network.Vault, s.files.StandIns = vault, vault.Shown
	env, remove := c.Program.Env, func() {}
	tlsConfig := proxy.TLS{
		Roots:   sync.OnceValue(func() *x509.CertPool { return authority.Roots(c.Policy.Environ(), c.Policy.Plantable) }),
		Certify: func(string) (*tls.Certificate, error) { return nil, errors.ErrUnsupported },
	}
	names := append(vault.Names(), c.Policy.InspectedNames()...)
	if len(names) > 0 {
		var dir string
		signer, err := authority.New(names)
		if err == nil {
			dir, err = trustDir(c.SessionDir)
		}
		if err == nil {
			remove, tlsConfig.Certify = func() { _ = os.RemoveAll(dir) }, signer.Certify
			s.files.TrustDir, _ = filepath.EvalSymlinks(dir)
			env, err = signer.Install(dir, env)
		}
		if err != nil {
			return remove, fmt.Errorf("make the session's certificate authority: %w\nhint: check that the state directory or TMPDIR has room", err)
		}
	}
	if env, err = s.network.StartProxy(env, tlsConfig); err != nil {
		return remove, err
	}
	if at := s.network.Proxy(); len(names) > 0 {
		// Java reads no proxy variable.
		env = authority.AddJavaOptions(env, fmt.Sprintf("-Dhttps.proxyHost=%[1]s -Dhttps.proxyPort=%[2]d -Dhttp.proxyHost=%[1]s -Dhttp.proxyPort=%[2]d", at.Addr(), at.Port()))
	}
	c.Program.Env = vault.Environ(env)
	return remove, nil
}

// trustDir prefers the session's directory, which commands cannot change.
func trustDir(sessionDir string) (string, error) {
	if dir, err := os.MkdirTemp(sessionDir, "agentsh-trust-"); err == nil {
		return dir, nil
	}
	return os.MkdirTemp("", "agentsh-trust-")
}

// exposedSecrets says where real values stay within commands' reach.
func (s *supervisor) exposedSecrets() []string {
	if len(s.config.Credentials.vault.Secrets) > 0 && s.session.Settings.Files != policy.ModeEnforce {
		return []string{"commands can read and change the sources of credentials: file rules are not enforced"}
	}
	return nil
}
