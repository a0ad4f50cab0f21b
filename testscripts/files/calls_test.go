package files

import (
	"runtime"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// A spelling is a way to make an operation on something in the directory "d". %1 is a descriptor
// of that directory, and %2 one of the file d/f, both open for reading.
type spelling struct{ op, call string }

var spellings = []spelling{
	{"read", "openat AT_FDCWD s:d/g O_RDONLY"},
	{"read", "openat %1 s:g O_RDWR"},
	{"read", "openat2 %1 s:g longs:0,0,0 24"},
	{"list", "openat %1 s:sub O_DIRECTORY"},
	{"write", "openat %1 s:f O_WRONLY"},
	{"write", "openat %1 s:f O_RDONLY|O_TRUNC"},
	{"write", "openat %1 s:f 3"},
	{"write", "openat2 %1 s:f longs:O_WRONLY,0,8 24"},
	{"write", "truncate s:d/f 0"},
	{"write", "utimensat %1 s:f 0 0"},
	{"write", "utimensat %2 0 0 0"},
	{"write", "utimensat %2 s: 0 AT_EMPTY_PATH"},
	{"write", "setxattr s:d/f s:user.b s:v 1 0"},
	{"write", "lsetxattr s:d/f s:user.b s:v 1 0"},
	{"write", "fsetxattr %2 s:user.b s:v 1 0"},
	{"write", "removexattr s:d/f s:user.a"},
	{"write", "lremovexattr s:d/f s:user.a"},
	{"write", "fremovexattr %2 s:user.a"},
	{"create", "openat %1 s:new O_RDONLY|O_CREAT 0600"},
	{"create", "openat %1 s:. O_WRONLY|O_TMPFILE 0600"},
	{"create", "mknodat %1 s:new S_IFREG|0600 0"},
	{"mknod", "mknodat %1 s:new S_IFIFO|0600 0"},
	{"mkdir", "mkdirat %1 s:new 0700"},
	{"delete", "unlinkat %1 s:f 0"},
	{"rmdir", "unlinkat %1 s:sub AT_REMOVEDIR"},
	{"rename", "renameat %1 s:f AT_FDCWD s:out"},
	{"rename", "renameat2 AT_FDCWD s:free %1 s:new RENAME_NOREPLACE"},
	{"rename", "renameat2 AT_FDCWD s:free %1 s:f RENAME_EXCHANGE"},
	{"link", "linkat %1 s:f AT_FDCWD s:out 0"},
	{"link", "linkat AT_FDCWD s:free %1 s:new 0"},
	{"symlink", "symlinkat s:x %1 s:new"},
	{"chmod", "fchmod %2 0600"},
	{"chmod", "fchmodat %1 s:f 0600"},
	{"chmod", "452 %2 s: 0600 AT_EMPTY_PATH"},
	{"chmod", "ioctl %2 0x40086602 longs:0x80040"},
	{"chown", "fchown %2 -1 -1"},
	{"chown", "fchownat %1 s:f -1 -1 0"},
	{"chown", "fchownat %2 s: -1 -1 AT_EMPTY_PATH"},
	{"stat", "newfstatat %1 s:f buf:256 0"},
	{"stat", "statx %1 s:f 0 0 buf:256"},
	{"access", "faccessat %1 s:f 0"},
	{"access", "faccessat2 %1 s:f 0 0"},
	{"readlink", "readlinkat %1 s:link buf:8 8"},
}

var oldSpellings = []spelling{
	{"read", "open s:d/g O_RDONLY"},
	{"write", "creat s:d/f 0600"},
	{"write", "utime s:d/f 0"},
	{"write", "utimes s:d/f 0"},
	{"write", "futimesat %1 s:f 0"},
	{"mknod", "mknod s:d/new S_IFIFO|0600 0"},
	{"mkdir", "mkdir s:d/new 0700"},
	{"delete", "unlink s:d/f"},
	{"rmdir", "rmdir s:d/sub"},
	{"rename", "rename s:d/f s:out"},
	{"link", "link s:d/f s:out"},
	{"symlink", "symlink s:x s:d/new"},
	{"chmod", "chmod s:d/f 0600"},
	{"chown", "chown s:d/f -1 -1"},
	{"chown", "lchown s:d/f -1 -1"},
	{"stat", "stat s:d/f buf:256"},
	{"stat", "lstat s:d/f buf:256"},
	{"access", "access s:d/f 0"},
	{"readlink", "readlink s:d/link buf:8 8"},
}

// Each spelling is stopped by a rule on its operation and changes nothing, works without the rule,
// and gives one event either way, on both engines.
func TestEverySpellingIsJudged(t *testing.T) {
	all := spellings
	if runtime.GOARCH == "amd64" {
		all = append(all, oldSpellings...)
	}
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		tree := func() string { return b.Exec("find", ".", "-printf", `%p %m %s %n %T@ %C@\n`).Stdout }
		for _, s := range all {
			b.Exec("sh", "-c", "rm -rf ./*; mkdir -p d/sub; echo x | tee d/f d/g free; ln -s f d/link; rawcall setxattr s:d/f s:user.a s:v 1 0")
			try := func(decision string) string {
				paths := `"d/*"`
				if s.op == "read" {
					paths = "d/g"
				}
				b.Policy("sandbox: {seccomp: {file_monitor: {intercept_metadata: true}}}\n" +
					"file_rules: [{name: it, paths: [" + paths + "], operations: [" + s.op + "], decision: " + decision + "}]")
				b.ResetEvents()
				out := b.Exec("agentsh", strings.Fields("run -- rawcall openat AT_FDCWD s:d 0 , openat AT_FDCWD s:d/f 0 , "+s.call)...).Stdout
				if events := b.Events("policy.rule=it"); len(events) != 1 || len(b.Events("policy.rule=it", "type=file_"+s.op)) != 1 {
					t.Errorf("%s, %s: events %v", s.call, decision, events)
				}
				return strings.TrimSpace(out[strings.LastIndexByte(out, ' ')+1:])
			}
			before := tree()
			if got := try("deny"); got != "EACCES" || tree() != before {
				t.Errorf("%s: %s under a denial\nbefore:\n%safter:\n%s", s.call, got, before, tree())
			}
			// An older kernel lacks fchmodat2, and chattr's flags depend on the file system.
			if got := try("audit"); strings.HasPrefix(got, "E") && got != "ENOSYS" && got != "EOPNOTSUPP" && got != "ENOTTY" {
				t.Errorf("%s: %s without the denial", s.call, got)
			}
		}
	})
}
