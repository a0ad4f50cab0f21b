package files

import (
	"slices"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// A change that the kernel refuses anyway gets its error, an event and no line. Any other keeps its line.
func TestKernelsRefusalComesFirst(t *testing.T) {
	const stranger = "setpriv --reuid 12345 --regid 12345 --clear-groups "
	calls := []string{
		"openat %1 s:f O_WRONLY|O_APPEND", "utimensat %1 s:f longs:1,0,1,0 0", "fchown %2 0 0", "fchown %2 -1 12345",
		"setxattr s:m/d/f s:trusted.a s:v 1 0", "mknodat %1 s:new S_IFCHR|0600 0x103", "bind %3 unix:m/d/new len",
	}
	for _, s := range spellings {
		if !slices.Contains([]string{"read", "list", "stat", "access", "readlink"}, s.op) {
			calls = append(calls, strings.NewReplacer("s:d/", "s:m/d/", "s:out", "s:m/out", "s:free", "s:m/free").Replace(s.call))
		}
	}
	for name, state := range map[string]struct{ setUp, as string }{
		"permissions": {"true", stranger},
		"sticky":      {"chmod 1777 m/d; chmod 666 m/d/f", stranger},
		"read-only":   {"mount -o remount,ro m", ""},
		"immutable":   {"rawcall openat AT_FDCWD s:m/d 0 , ioctl 3 0x40086602 longs:16 , openat 3 s:f 0 , ioctl 4 0x40086602 longs:16", ""},
		"append-only": {"rawcall openat AT_FDCWD s:m/d 0 , ioctl 3 0x40086602 longs:32 , openat 3 s:f 0 , ioctl 4 0x40086602 longs:32", ""},
	} {
		t.Run(name, func(t *testing.T) {
			harness.Run(t, harness.Options{Root: true, Isolated: true, Slow: true}, func(t *testing.T, b *harness.Box) {
				b.Policy(`file_rules: [{name: it, paths: ["m/d/*"], operations: [write], decision: deny}]`)
				fresh := func() {
					b.Exec("sh", "-c", "chmod 755 .; umount m; mkdir -p m; mount -t tmpfs none m; chmod 777 m; mkdir -p m/d/sub; echo x | tee m/d/f m/free;"+
						"chown 12345 m/free; rawcall setxattr s:m/d/f s:user.a s:v 1 0;"+state.setUp)
				}
				fresh()
				refused := 0
				for _, call := range calls {
					words := strings.Fields(state.as + "rawcall openat AT_FDCWD s:m/d 0 , openat AT_FDCWD s:m/d/f 0 , socket AF_UNIX SOCK_STREAM 0 , " + call)
					b.ResetEvents()
					inside, bare := b.Exec("agentsh", append([]string{"run", "--"}, words...)...), b.Exec(words[0], words[1:]...)
					switch fails := strings.Contains(bare.Stdout, ": E"); {
					case len(b.Events("policy.rule=it", "effective_action=blocked")) != 1:
						t.Errorf("%s: no event: %q", call, inside)
					case strings.Contains(bare.Stdout, "ENOSYS") || strings.Contains(bare.Stdout, "EOPNOTSUPP"):
					case fails && (inside.Stdout != bare.Stdout || inside.Stderr != ""), !fails && !strings.Contains(inside.Stderr, "rule it"):
						t.Errorf("%s:\ninside %q\nbare   %q", call, inside, bare)
						fresh()
					case fails:
						refused++
					default:
						fresh()
					}
				}
				if b.Exec("umount", "m"); refused < 10 {
					t.Errorf("the kernel refused only %d calls", refused)
				}
			})
		})
	}
}
