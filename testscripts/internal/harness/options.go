package harness

import (
	"fmt"
	"strings"
	"time"
)

// Options say how a test is run. A script gives them by their names in lower case.
type Options struct {
	// Root and User limit the test to that account. Root and Etc skip it where the suite is not run by root.
	Root, User bool
	// Isolated says that the test is only harmless in its own network and process namespaces. Root always has
	// them; anyone else gets them from a user namespace.
	Isolated bool
	// Etc says that the test needs the scratch /etc. EtcFiles are written there, by whole path, as root.
	Etc      bool
	EtcFiles map[string]string
	// Engines runs the test a second time for the ptrace engine.
	Engines bool
	// BadLog says that the test damages a log on purpose.
	BadLog bool
	// Timeout is two minutes if zero.
	Timeout time.Duration

	// Needs names the programs that the test runs, other than those of the smallest Debian and of the build.
	Needs []string
	// Slow says that a run takes more than about three seconds.
	Slow bool
	// VM says that the test needs something that only the kernel of make test-vm is sure to have.
	VM bool
}

// ParseOptions reads words such as root, timeout=5m and needs=ssh,rsync.
func ParseOptions(words []string) (o Options, err error) {
	switches := map[string]*bool{
		"root": &o.Root, "user": &o.User, "isolated": &o.Isolated, "etc": &o.Etc, "engines": &o.Engines, "badlog": &o.BadLog,
		"slow": &o.Slow, "vm": &o.VM,
	}
	for _, word := range words {
		switch name, value, _ := strings.Cut(word, "="); {
		case switches[word] != nil:
			*switches[word] = true
		case name == "needs" && value != "":
			o.Needs = append(o.Needs, strings.Split(value, ",")...)
		case name == "timeout":
			if o.Timeout, err = time.ParseDuration(value); err != nil {
				return o, err
			}
		default:
			return o, fmt.Errorf("unknown harness option %q", word)
		}
	}
	return o, nil
}
