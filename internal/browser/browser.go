// Package browser drives headless Chromium and Firefox with a real mouse and keyboard. Only tests may import it.
// A browser runs in a network namespace that has nothing but loopback.
package browser

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

// A Key is one that types no text.
type Key struct {
	name string
	// code is the key's number for Chromium, and private its character in WebDriver.
	code    int
	private string
}

// The keys.
var (
	Tab   = Key{"Tab", 9, "\ue004"}
	Enter = Key{"Enter", 13, "\ue007"}
	End   = Key{"End", 35, "\ue010"}
	Home  = Key{"Home", 36, "\ue011"}
	Left  = Key{"ArrowLeft", 37, "\ue012"}
	Right = Key{"ArrowRight", 39, "\ue014"}
	Down  = Key{"ArrowDown", 40, "\ue015"}
)

// object is a message of either protocol.
type object = map[string]any

type driver interface {
	navigate(url string)
	// evaluate takes an expression whose value is a string.
	evaluate(expression string) string
	click(x, y int)
	press(Key)
	typeText(string)
	resize(width, height int)
}

// A Browser has one page.
type Browser struct {
	t *testing.T
	driver
	*wire
}

const patience = 4 * time.Minute

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start gives the browser a process namespace, so that none of it outlives the test to write in its directory.
func start(t *testing.T, cmd *exec.Cmd, home string, namespaces uintptr) error {
	cmd.Env = []string{"HOME=" + home, "TZ=UTC", "LANG=C.UTF-8", "PATH=" + os.Getenv("PATH")}
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: namespaces | syscall.CLONE_NEWPID}
	if uid, gid := os.Getuid(), os.Getgid(); uid != 0 {
		cmd.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}}
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	return nil
}

// Open loads a file in a window of that size.
func (b *Browser) Open(file string, width, height int) {
	b.navigate("about:blank")
	b.resize(width, height)
	b.navigate("file://" + file)
	b.Await(`location.protocol == "file:" && document.readyState == "complete"`)
}

// Eval returns an expression's value, as a string.
func (b *Browser) Eval(expression string) string {
	b.t.Helper()
	return b.evaluate("String(" + expression + ")")
}

// Await waits until a condition holds.
func (b *Browser) Await(condition string) {
	b.t.Helper()
	for b.Eval(condition) != "true" {
		time.Sleep(20 * time.Millisecond)
	}
}

// Texts returns the text of each element that matches and is displayed, one a line.
func (b *Browser) Texts(selector string) string {
	b.t.Helper()
	return b.Eval(fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent).join("\n")`, selector))
}

// Click clicks the first displayed element that matches and has the text. It has to be uncovered.
func (b *Browser) Click(selector, text string) {
	b.t.Helper()
	var at [2]float64
	must(b.t, json.Unmarshal([]byte(b.Eval(fmt.Sprintf(`(() => {
		const e = [...document.querySelectorAll(%q)].find(e => e.checkVisibility() && e.textContent.includes(%q));
		e.scrollIntoView({block: "center"});
		const r = e.getBoundingClientRect(), at = [r.x + r.width / 2, r.y + r.height / 2];
		if (!e.contains(document.elementFromPoint(...at))) throw "it is covered";
		return JSON.stringify(at);
	})()`, selector, text))), &at))
	b.click(int(at[0]), int(at[1]))
}

// Press presses the keys in turn.
func (b *Browser) Press(keys ...Key) {
	for _, key := range keys {
		b.press(key)
	}
}

// Fill types over a field's text.
func (b *Browser) Fill(selector, text string) {
	b.Click(selector, "")
	b.Eval("document.activeElement.select()")
	b.typeText(text)
}
