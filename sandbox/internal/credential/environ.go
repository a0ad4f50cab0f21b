package credential

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
)

// Getenv returns a variable of an environment.
func Getenv(env []string, name string) string {
	for _, variable := range env {
		if value, ok := strings.CutPrefix(variable, name+"="); ok {
			return value
		}
	}
	return ""
}

// Setenv sets NAME=VALUE in an environment.
func Setenv(env []string, setting string) []string {
	name := setting[:strings.IndexByte(setting, '=')+1]
	return append(slices.DeleteFunc(env, func(v string) bool { return strings.HasPrefix(v, name) }), setting)
}

// Environ returns env with stand-ins: in the credentials' variables, and wherever else a real value stood.
func (v *Vault) Environ(env []string) []string {
	env = slices.Clone(env)
	for _, s := range v.Secrets {
		for i, variable := range env {
			name, value, _ := strings.Cut(variable, "=")
			for _, form := range s.Forms() {
				if strings.Contains(value, form[1]) {
					value = strings.ReplaceAll(value, form[1], form[0])
					env[i] = name + "=" + value
				}
			}
		}
	}
	for _, s := range v.Secrets {
		for _, setting := range s.Variables {
			env = Setenv(env, setting)
		}
		if s.Env != "" {
			env = Setenv(env, s.Env+"="+s.StandIn)
		}
		if s.GitLogin != "" {
			env = s.logGitIn(env)
		}
	}
	return env
}

// logGitIn has git give the stand-in to the hosts, and reach them over HTTPS even for a remote that says ssh.
func (s *Secret) logGitIn(env []string) []string {
	count, _ := strconv.Atoi(Getenv(env, "GIT_CONFIG_COUNT"))
	set := func(key, value string) {
		env = Setenv(env, fmt.Sprintf("GIT_CONFIG_KEY_%d=%s", count, key))
		env = Setenv(env, fmt.Sprintf("GIT_CONFIG_VALUE_%d=%s", count, value))
		count++
	}
	for _, h := range s.Hosts {
		site := "https://" + strings.TrimSuffix(net.JoinHostPort(h.Pattern, strconv.Itoa(int(h.Port))), ":443")
		// An empty helper drops the user's own, which would store the stand-in.
		set("credential."+site+".helper", "")
		set("credential."+site+".helper", fmt.Sprintf(`!f() { echo username=%s; echo "password=$%s"; }; f`, s.GitLogin, s.Env))
		if !strings.ContainsAny(h.Pattern, "*?[") {
			set("url."+site+"/.insteadOf", "git@"+h.Pattern+":")
			set("url."+site+"/.insteadOf", "ssh://git@"+h.Pattern+"/")
		}
	}
	return Setenv(env, "GIT_CONFIG_COUNT="+strconv.Itoa(count))
}
