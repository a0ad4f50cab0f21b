package gitargs

import (
	"slices"
	"strings"
	"testing"
)

// Words are parted by spaces, and _ is a space in a word.
var lines = map[string]bool{
	"git push -f": true, "git push --mirror": true, "git push --mir": true, "git push -fo x": true, "git push -uf o": true,
	"git push o +main": true, "git push o -- +main": true, "git push o main --force": true, "/x/git-push -f": true,
	"git -c remote.origin.push=+HEAD push": true, "git -c REMOTE.a.b.Mirror push a.b": true, "git --config-env remote.o.push=V push o": true,
	"git send-pack --force r main": true, "git send-pack r +main": true, "git-http-push --force u": true,
	"git -C push --git-dir x --work-tree=y push -f": true, "git push -n --no-dry-run -f": true, "git push -f -o -n": true, "git push -fon": true,
	"git push -f --repo -n": true, "git push -f --push-opt --dry-run": true, "git push --force-with-lease -f": true, "git push -f o -- -n": true,
	"git push --no-repo -f": true,

	"git push": false, "git": false, "git -C": false, "git push -n -f": false, "git push --dry --mirror": false, "git push -f --no-force": false,
	"git -C . commit -m never_push_with_--force": false, "git -C push commit -f": false, "git stash push -f": false, "git --help push -f": false,
	"git push --force-with-lease --force-if-includes": false, "git push -o -f": false, "git push -of": false, "git push -o +x o": false,
	"git push +odd main": false, "git -c remote.other.push=+HEAD push origin": false, "git -c remote.o.push=HEAD push": false,
	"git -c remote.o.mirror -c remote.o.mirror=no push": false, "git -c remote.o.push=+HEAD fetch -f": false,
	"git send-pack --stateless-rpc --helper-status --thin --no-progress u --stdin": false,
}

func words(line string) []string {
	list := strings.Split(line, " ")
	for i := range list {
		list[i] = strings.ReplaceAll(list[i], "_", " ")
	}
	return list
}

func forces(argv []string) bool { return Parse(argv[0], argv[1:]).ForcesPush() }

func TestForcesPush(t *testing.T) {
	for line, want := range lines {
		if got := forces(words(line)); got != want {
			t.Errorf("%s: %v", line, got)
		}
	}
}

func FuzzForcesPush(f *testing.F) {
	for line := range lines {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		argv := words(line)
		l := Parse(argv[0], argv[1:])
		forced := l.ForcesPush()
		if _, pushes := pushOptions[l.Verb]; forced && !pushes {
			t.Fatal("another subcommand forces")
		}
		// A directory's name and an option's value are no options, whatever they look like.
		if argv[0] == "git" && forces(slices.Concat([]string{"git", "-C", line}, argv[1:])) != forced {
			t.Fatal("-C makes a difference")
		}
		if l.Verb != "push" {
			return
		}
		with := func(first ...string) bool {
			other := l
			other.Args = append(first, l.Args...)
			return other.ForcesPush()
		}
		if with("-o", line) != forced || forced && !with("-f") {
			t.Fatal("an option in front makes a difference")
		}
	})
}
