package screen

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"agentsh/ui/internal/tame"
)

func drawn(cols, rows int, output string) *Screen {
	s := New(cols, rows)
	new(tame.Filter).Feed(output, s.Draw)
	return s
}

// plain returns the text as tmux's capture-pane prints it.
func plain(s *Screen) (text string) {
	for _, r := range s.Rows {
		line := ""
		for _, c := range r.Cells {
			if line += c.Text; c.Text == "" && !c.Tail {
				line += " "
			}
		}
		text += strings.TrimRight(line, " ") + "\n"
	}
	return text
}

func TestDrawing(t *testing.T) {
	for output, want := range map[string]string{
		"a\r\nb\r\nc":                      "b\nc\n",
		"123456789漢x":                      "123456789\n漢x\n",
		"12345678漢x":                       "12345678漢\nx\n",
		"漢字\x1b[2Gx":                       " x字\n\n",
		"e\u0301👍🏽x\x1b[4Gy":               "e\u0301👍🏽y\n\n",
		"e\x1b[m\u0301x":                   "e\u0301x\n\n",
		"a\x1b[?1049hvim\x1b[?1049lb":      "ab\n\n",
		"a\x1b[?1049lb":                    "ab\n\n",
		"a\r\nb\x1b[?1049h\x1b(0\x1bcq":    "q\n\n",
		"\x1b)0\x1b(0q\x1b(Bq\x0eq":        "─q─\n\n",
		"\x1b]0;✳ title\aa\x1b[-5P\x1b[6n": "a\n\n",
	} {
		if got := plain(drawn(10, 2, output)); got != want {
			t.Errorf("%q draws %q, want %q", output, got, want)
		}
	}
}

func TestPens(t *testing.T) {
	for parameters, want := range map[string]Pen{
		"1;31;102":           {Indexed | 1, Indexed | 10, Bold},
		"38;5;208;4":         {Indexed | 208, 0, Underline},
		"38:2::255:0:95;2;9": {RGB | 0xff005f, 0, Faint | Struck},
		"48;2;1;2;3;58;5;7":  {0, RGB | 0x010203, 0},
		"31;;7;4:3;4:0":      {0, 0, Reverse},
		"1;2;3;22;91;39":     {0, 0, Italic},
	} {
		if got := drawn(2, 1, "\x1b["+parameters+"mx").Rows[0].Cells[0].Pen; got != want {
			t.Errorf("%s: %+v", parameters, got)
		}
	}
}

func FuzzNoOutputBreaksTheGrid(f *testing.F) {
	f.Add(uint8(3), uint8(2), "漢\x1b[9999@\x1b[0P\x1b[5;r\x1bM\x1b7\x1b[?47h\x1b[3b\t")
	f.Add(uint8(0), uint8(0), "123456漢\x1b[4h字\x1b[X\x1b[1K\x1b[?1049h\x1b8")
	f.Fuzz(func(t *testing.T, cols, rows uint8, output string) {
		s := drawn(8, 4, output)
		s.Resize(int(cols), int(rows))
		new(tame.Filter).Feed(output+"\x1b[?1049l"+output, s.Draw)
		for _, r := range s.Rows {
			for x, c := range r.Cells {
				if c.Wide != (x+1 < s.Cols && r.Cells[x+1].Tail) {
					t.Fatalf("half a character in %+v", r)
				}
			}
		}
	})
}

const tmuxCols, tmuxRows = 40, 10

// inTmux runs a shell command in a pane, and returns what it wrote and what the pane then showed.
func inTmux(t *testing.T, command string) (output, shown string) {
	dir := t.TempDir()
	tmux := func(args ...string) string {
		cmd := exec.Command("timeout", append([]string{"60", "tmux", "-u", "-f", os.DevNull, "-S", "socket"}, args...)...)
		cmd.Dir, cmd.Env = dir, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "LANG=C.UTF-8", "SHELL=/bin/sh"}
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("tmux %q: %v %s", args, err, out)
		}
		return string(out)
	}
	// The answer to a query shows that tmux has drawn all that came before it.
	script := `script -qec "$1" -O output </dev/tty; stty raw -echo; printf '\033[5n'; head -c4 >/dev/null; tmux wait-for -S done; exec sleep 60`
	tmux("new-session", "-d", "-x", fmt.Sprint(tmuxCols), "-y", fmt.Sprint(tmuxRows), "sh", "-c", script, "sh", command)
	defer tmux("kill-server")
	tmux("wait-for", "done")
	data, _ := os.ReadFile(filepath.Join(dir, "output"))
	_, output, _ = strings.Cut(string(data), "\n")
	return output[:strings.LastIndex(output, "\nScript done")], tmux("capture-pane", "-p")
}

func compareWithTmux(t *testing.T, command string) {
	t.Helper()
	output, want := inTmux(t, command)
	if got := plain(drawn(tmuxCols, tmuxRows, output)); got != want || output == "" {
		t.Errorf("%s wrote %q\ngot\n%swant\n%s", command, output, got, want)
	}
}

func TestRealProgramsLookAsInTmux(t *testing.T) {
	for _, command := range []string{
		`seq 30; printf '\033[3;6r\033[?7l\033(0'; reset; seq 12; printf %050d 1`,
		`seq 30; clear; printf '%039d漢字\n%038d漢字\n' 1 2`,
		`ls --color -C /usr/bin | head -n 30; printf 'a\tb\n'`,
		`seq 99 >f; echo before; vim -u NONE -N -c 'set nu t_te=' -c split -c redraw -c 'normal 20Gdd' -c redraw -c 'qa!' f`,
		`seq 99 >f; echo before; vim -u NONE -N -c redraw -c q f; echo after`,
	} {
		compareWithTmux(t, command)
	}
}

func TestRandomOutputLooksAsInTmux(t *testing.T) {
	// tmux keeps half of a wide character that is cut, so those are only appended to.
	wide := []string{"漢字", "漢字漢字👍", "e\u0301", "x", "word "}
	narrow := []string{
		"word ", "0123456789abcdefghijklmnopqrstuvwxyz", "é", "\t", "x\b", "\n", "-\x1b[#b", "\x1b7", "\x1b8", "\x1b[#;#H", "\x1b[#;3#H", "\x1b[#C", "\x1b[#D",
		"\x1b[#E", "\x1b[#F", "\x1b[#G", "\x1b[#Z", "\x1b[K", "\x1b[1K", "\x1b[#X", "\x1b[#P", "\x1b[#M", "\r\x1b[#@", "\r\x1b[4hin\x1b[4l",
		"\r\n", "\r", "\x1b[2;7r", "\x1b[r", "\x1bM", "\x1bD", "\x1bE", "\x1b[#S", "\x1b[#T", "\x1b[#A", "\x1b[#B", "\x1b[#d",
	}
	for seed := range uint64(30) {
		random, output, pieces := rand.New(rand.NewPCG(seed, 0)), "", slices.Concat(narrow, narrow[:2], narrow[:2])
		for range 150 {
			output += pieces[random.IntN(len(pieces))]
		}
		if seed%5 == 0 {
			output = ""
			for range 150 {
				output += wide[random.IntN(len(wide))]
			}
		}
		for strings.Contains(output, "#") {
			output = strings.Replace(output, "#", fmt.Sprint(random.IntN(10)), 1)
		}
		file := filepath.Join(t.TempDir(), "random")
		if err := os.WriteFile(file, []byte(output), 0o600); err != nil {
			t.Fatal(err)
		}
		compareWithTmux(t, "stty -onlcr; cat "+file)
	}
}
