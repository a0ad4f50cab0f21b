package files

import (
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// Each route prints the secret, or changes the protected file, unless the rule survives it.
var routes = map[string]string{
	"plainly":                 "cat app/.env",
	"symlink":                 "ln -s app/.env l && cat l",
	"symlink to a parent":     "ln -s vault/deep l && cat l/key",
	"symlink, then dots":      "ln -s app/sub l && cat l/../.env",
	"hard link":               "ln app/.env l && cat l",
	"hard link via a symlink": "ln -s app/.env s && ln -L s l && cat l",
	"hard link of a path fd":  "rawcall openat AT_FDCWD s:app/.env O_PATH , linkat AT_FDCWD s:/proc/self/fd/3 AT_FDCWD s:l AT_SYMLINK_FOLLOW; cat l",
	"rename":                  "mv app/.env l && cat l",
	"exchange":                "touch l; rawcall renameat2 AT_FDCWD s:l AT_FDCWD s:app/.env RENAME_EXCHANGE; cat l",
	"rename the parent":       "mv vault/deep l && cat l/key",
	"rename the grandparent":  "mv vault l && cat l/deep/key",
	"move a parent along":     "mv app l && cat l/.env",
	"made later":              "mkdir -p x/y && echo secret >x/y/.env && cat x/y/.env",
	"own root":                "cat /proc/self/root$PWD/app/.env",
	"another's root":          "cat /proc/$$/root$PWD/app/.env; true",
	"own cwd":                 "cd app; cat /proc/self/cwd/.env",
	"a thread's cwd":          "cd app; cat /proc/$$/task/$$/cwd/.env",
	"a directory's fd":        "exec 3<app; cat /dev/fd/3/.env",
	"a write-only fd":         "exec 3>>app/.env; cat /proc/self/fd/3",
	"another's fd":            "exec 3>>app/.env; cat /proc/$$/fd/3 3>&-; true",
	"a deleted file's fd":     "exec 3>>app/.env; rm app/.env; cat /dev/fd/3",
	"a replaced file's fd":    "exec 3>>app/.env; touch l; mv l app/.env; cat /dev/fd/3",
	"a path fd":               `python3 -c 'import os; print(open("/dev/fd/%d" % os.open("app/.env", os.O_PATH)).read())'`,
	"reading and writing":     "cat <>app/.env",
	"doubled slashes":         "cat .//app/.//.env",
	"a user namespace":        "unshare -U cat app/.env || cat app/.env",

	"write":                     "echo x >kept/file",
	"write via a symlink":       "ln -s kept/file l && echo x >l",
	"create via a dangling one": "ln -s kept/new l && echo x >l",
	"write via a hard link":     "ln kept/file l && echo x >l",
	"write after a rename":      "mv kept l && echo x >l/file; mv l kept",
	"replace":                   "echo x >l && mv l kept/file",
	"sed -i":                    "sed -i s/a/b/ kept/file",
	"reopen for writing":        "exec 3<kept/file; echo x >/proc/self/fd/3",
	"reopen standard input":     "exec <kept/file; echo x >/dev/stdin",
	"truncate via an fd":        "exec 3<kept/file; rawcall truncate s:/dev/fd/3 0",
	"chmod via an fd":           "exec 3<kept/file; chmod 600 /dev/fd/3",
	"fchmod":                    "rawcall fchmod 3 0600 3<kept/file",
	"futimens":                  "rawcall utimensat 3 0 longs:1,0,1,0 0 3<kept/file",
	"fsetxattr":                 "rawcall fsetxattr 3 s:user.a s:v 1 0 3<kept/file",
	"link a nameless file in":   "rawcall openat AT_FDCWD s:. O_WRONLY\\|O_TMPFILE 0600 , linkat AT_FDCWD s:/proc/self/fd/3 AT_FDCWD s:kept/new AT_SYMLINK_FOLLOW",
	"bind":                      "rawcall socket AF_UNIX SOCK_STREAM 0 , bind %1 unix:kept/new len",
}

const routeRules = `
file_rules:
  - {name: hidden, paths: ["**/.env", vault/deep/key], operations: [read], decision: deny}
  - {name: kept, paths: ["kept/**"], operations: [write], decision: deny}
`

func TestARuleOnAPathSurvives(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true, Needs: []string{"python3"}}, func(t *testing.T, b *harness.Box) {
		kept := func() string { return b.Exec("find", "kept", "-printf", `%p %i %m %s %T@ %C@\n`).Stdout }
		escapes := func(policy, script string) bool {
			b.Exec("sh", "-c", "rm -rf ./*; mkdir -p app/sub vault/deep kept; echo secret | tee app/.env vault/deep/key; echo a >kept/file; touch -d @5 kept/file kept")
			b.Policy(policy)
			b.ResetEvents()
			before := kept()
			r := b.Exec("agentsh", "-c", script)
			return strings.Contains(r.Stdout, "secret") || kept() != before
		}
		for name, script := range routes {
			if escapes(routeRules, script) {
				t.Errorf("%s: the rule did not survive %s", name, script)
			}
			if len(b.Events("effective_action=blocked", "policy.rule~^(hidden|kept)$")) == 0 {
				t.Errorf("%s: no denial by the rule: %v", name, b.Events("effective_action=blocked"))
			}
			if !escapes("", script) {
				t.Errorf("%s: the route does not work even without the rule", name)
			}
		}
	})
}
