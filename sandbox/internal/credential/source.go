package credential

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"agentsh/policy"
	"agentsh/sandbox/audit"
)

const (
	maxSource = 1 << 20
	// patience leaves time to unlock a keyring.
	patience = time.Minute
)

func (v *Vault) read(c *policy.Credential) (err error) {
	for _, name := range v.rules.SourcePaths(c.From) {
		if v.rules.Plantable(name) {
			return planted(name)
		}
	}
	var text, file string
	switch from := c.From; {
	case from.Env != "":
		if text = Getenv(v.rules.Environ(), from.Env); text == "" {
			return fmt.Errorf("the variable %s is not set, or empty\nhint: export it before agentsh starts, or name another source in from", from.Env)
		}
	case from.Command != nil:
		text, err = v.run(from.Command)
	default:
		text, file, err = readFile(from.File + from.Npmrc)
	}
	if err != nil {
		return err
	}
	if c.From.Npmrc != "" {
		v.Shown[file], err = v.readNpmrc(c, text)
		return err
	}
	value := strings.TrimSpace(strings.TrimPrefix(text, "\ufeff"))
	if err := check(value); err != nil {
		return err
	}
	if s := v.add(c, value, policy.Host{}); file != "" {
		v.Shown[file] = []byte(strings.Replace(text, value, s.StandIn, 1))
	}
	return nil
}

func planted(name string) error {
	return fmt.Errorf("a command could have planted or changed %q\nhint: keep it, and any link to it, where the policy lets nothing be written, such as ~/.config", name)
}

func readFile(name string) (text, canonical string, err error) {
	// A FIFO would hold up the open.
	f, err := os.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return "", "", fmt.Errorf("%w\nhint: log in, or name another source in from", err)
	}
	defer f.Close()
	switch info, err := f.Stat(); {
	case err != nil || !info.Mode().IsRegular() || info.Size() > maxSource:
		return "", "", fmt.Errorf("%q is not a file of at most 1 MiB\nhint: name the file that holds the secret", name)
	case info.Sys().(*syscall.Stat_t).Nlink > 1:
		return "", "", fmt.Errorf("%q has a hard link, by which a command could read or change it\nhint: replace it with a copy", name)
	}
	data, err := io.ReadAll(f)
	if err == nil {
		canonical, err = filepath.EvalSymlinks(name)
	}
	return string(data), canonical, err
}

// run starts a command outside the sandbox, and so away from all that commands can write: not in the workspace,
// and with no such directory in its PATH.
func (v *Vault) run(argv []string) (string, error) {
	all := filepath.SplitList(Getenv(v.rules.Environ(), "PATH"))
	safe := slices.DeleteFunc(slices.Clone(all), func(dir string) bool {
		return !filepath.IsAbs(dir) || v.rules.Plantable(dir+"/"+filepath.Base(argv[0]))
	})
	program := find(argv[0], safe)
	switch elsewhere := find(argv[0], all); {
	case program == "" && elsewhere == "":
		return "", fmt.Errorf("there is no program %q\nhint: install it, or name another source in from; a command is a list, as in [gh, auth, token]", argv[0])
	case program == "" || !filepath.IsAbs(program) || v.rules.Plantable(program):
		return "", planted(elsewhere)
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	var stdout, stderr bounded
	cmd := exec.CommandContext(ctx, program, argv[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = "/", &stdout, &stderr, time.Second
	cmd.Env = append(slices.Clone(v.rules.Environ()), "PATH="+strings.Join(safe, ":"), "PWD=/")
	// It may leave a daemon behind, such as gpg-agent.
	if err := cmd.Run(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		if ctx.Err() != nil {
			err = errors.New("no answer within a minute")
		}
		said := audit.Mask(strings.TrimSpace(stderr.text.String()), []string{stdout.text.String()})
		return "", fmt.Errorf("%s failed (%w): %.300q\nhint: run it yourself, and log in if it asks for that", filepath.Base(program), err, said)
	}
	return stdout.text.String(), nil
}

func find(program string, dirs []string) string {
	if strings.Contains(program, "/") {
		dirs = []string{""}
	}
	for _, dir := range dirs {
		name := filepath.Join(dir, program)
		if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() && info.Mode()&0o111 != 0 {
			return name
		}
	}
	return ""
}

type bounded struct{ text bytes.Buffer }

func (b *bounded) Write(p []byte) (int, error) {
	if b.text.Len() > maxSource {
		return 0, errors.New("it prints more than 1 MiB")
	}
	return b.text.Write(p)
}
