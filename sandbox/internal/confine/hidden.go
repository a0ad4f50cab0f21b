package confine

import (
	"math/rand/v2"
	"os"
	"path"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/landlock"
)

// Readable reports whether Landlock is to let a file be read, or all that lies in a directory.
func Readable(rules *policy.Policy, name string, isDir bool) bool {
	reach := rules.Readable(name)
	return reach == policy.ReachAll ||
		reach == policy.ReachPartial && !isDir && rules.JudgeFile(policy.FileRequest{Op: policy.OpRead, Path: name}).Verdict <= policy.Audit
}

// grantAround grants reading whatever lies in dir, and is not hidden or on the way to what is.
// Landlock only grants, so the siblings along each denied path are granted one by one.
func grantAround(ruleset landlock.Ruleset, rules *policy.Policy, dir string) {
	f, err := os.OpenFile(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW, 0)
	if err != nil {
		// The home directory may lie beyond one that can be searched but not listed.
		for at := rules.Home; len(at) > len(dir); at = path.Dir(at) {
			if path.Dir(at) == dir {
				grantAround(ruleset, rules, at)
			}
		}
		return
	}
	defer f.Close()
	entries, _ := f.ReadDir(-1)
	fd := int(f.Fd())
	for _, e := range entries {
		switch name := path.Join(dir, e.Name()); {
		case e.Type()&os.ModeSymlink != 0:
		case Readable(rules, name, e.IsDir()):
			_ = ruleset.GrantAt(fd, e.Name(), landlock.Read)
		case e.IsDir() && rules.Readable(name) == policy.ReachPartial:
			grantAround(ruleset, rules, name)
		}
	}
}

const spareDirs, spareFiles = 24, 8

// Spares provides for entries that are made beside a hidden path, which would be unreadable since a domain
// cannot grow. But rules follow inodes, and we perform every mkdir: so a few empty directories and files
// wait in the state directory, granted in advance, and one of them is moved into place instead.
func Spares(stateDir string) Layer {
	return func(p Plan) (Plan, error) {
		if !p.hidesReads || stateDir == "" {
			return p, nil
		}
		pool := stateDir + "/spare/"
		take := func(name string, isDir bool) {
			switch {
			case p.ruleset.GrantAt(unix.AT_FDCWD, pool+name, landlock.Read) != nil:
			case isDir:
				p.spareDirs = append(p.spareDirs, pool+name)
			default:
				p.spareFiles = append(p.spareFiles, pool+name)
			}
		}
		_ = os.MkdirAll(pool, 0o700)
		entries, _ := os.ReadDir(pool)
		for _, e := range entries {
			take(e.Name(), e.IsDir())
		}
		// A name is never used twice, so that it stands for the inode that was granted.
		for range spareDirs - len(p.spareDirs) {
			if name := strconv.FormatUint(rand.Uint64(), 36); unix.Mkdir(pool+name, 0o700) == nil {
				take(name, true)
			}
		}
		for range spareFiles - len(p.spareFiles) {
			if name := strconv.FormatUint(rand.Uint64(), 36); unix.Mknod(pool+name, unix.S_IFREG|0o600, 0) == nil {
				take(name, false)
			}
		}
		return p, nil
	}
}
