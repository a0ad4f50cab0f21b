package files

import (
	"bytes"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

const session = `
touch -d @1 new; touch new; mkdir d; echo a >d/a; echo b >>d/a; mv d/a d/b; ln d/b d/c; ln -s b d/l; chmod 600 d/b; mkfifo d/p; cat d/b .env
rawcall socket AF_UNIX SOCK_DGRAM 0 , bind %1 unix:d/s len , sendto %1 s:x 1 0 unix:d/s len
rm d/b d/c d/l d/p d/s; rmdir d; cat ~/.ssh/id; echo x >$OUTSIDE/new; mv .env $OUTSIDE; true`

const touched = `file_create WORK/new allowed workspace
file_write WORK/new allowed workspace
file_write WORK/new allowed workspace
file_mkdir WORK/d allowed workspace
file_create WORK/d/a allowed workspace
file_write WORK/d/a allowed workspace
file_rename WORK/d/a WORK/d/b allowed workspace
file_link WORK/d/b WORK/d/c allowed workspace
file_symlink WORK/d/l b allowed workspace
file_chmod WORK/d/b allowed workspace
file_mknod WORK/d/p allowed workspace
file_read WORK/.env allowed env-files
unix_socket_op WORK/d/s allowed session-sockets
unix_socket_op WORK/d/s allowed session-sockets
file_delete WORK/d/b allowed workspace
file_delete WORK/d/c allowed workspace
file_delete WORK/d/l allowed workspace
file_delete WORK/d/p allowed workspace
file_delete WORK/d/s allowed workspace
file_rmdir WORK/d allowed workspace
file_read HOME/.ssh/id blocked ssh-keys
file_create OUTSIDE/new blocked outside-workspace
file_rename WORK/.env OUTSIDE/.env blocked outside-workspace
`

// The log lists all that a session touched, in order, and nothing else. Both engines give the same.
func TestEventsListWhatWasTouched(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy("")
		b.Write(".env", "")
		b.Write(b.Home+"/.ssh/id", "")
		b.Exec("agentsh", "-c", session)
		var got strings.Builder
		for _, e := range b.Events("type~^(file|unix)_", "engine="+b.Engine) {
			var words []string
			for _, key := range []string{"type", "path", "new_path", "effective_action", "policy.rule"} {
				if text, ok := e.Get(key); ok {
					words = append(words, text)
				}
			}
			got.WriteString(strings.Join(words, " ") + "\n")
		}
		if text := strings.NewReplacer(b.Work, "WORK", b.Home, "HOME", b.Outside, "OUTSIDE").Replace(got.String()); text != touched {
			t.Errorf("got:\n%s", text)
		}
	})
}

// tar sets each file's times, owner and mode too, and those add nothing to the log.
func TestALargeInstallLogsEachFileOnce(t *testing.T) {
	harness.Run(t, harness.Options{User: true, Slow: true, Timeout: 10 * time.Minute}, func(t *testing.T, b *harness.Box) {
		files := harness.Rounds(50_000)
		if r := b.Exec("sh", "-ec", "mkdir from to; cd from; seq "+strconv.Itoa(files)+" | xargs touch; tar cf ../files.tar -- *"); r.Status != "0" {
			t.Fatal(r)
		}
		log := b.Outside + "/events.log"
		r := b.Exec("agentsh", "--events", log, "-c", "tar xpf files.tar --same-owner -C to && ls -U to | wc -l")
		text, err := os.ReadFile(log)
		if err != nil || r.Stdout != strconv.Itoa(files)+"\n" || r.Stderr != "" {
			t.Fatal(err, r)
		}
		created, all := bytes.Count(text, []byte(`"type":"file_create"`)), bytes.Count(text, []byte(`"type":"file_`))
		if created != files || all != files {
			t.Errorf("%d files gave %d file events, of which %d are file_create", files, all, created)
		}
	})
}
