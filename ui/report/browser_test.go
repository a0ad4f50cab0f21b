package report

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A browser is headless Chromium, driven through its DevTools pipe.
type browser struct {
	t       *testing.T
	to      *os.File
	from    *bufio.Reader
	id      int
	session string
	// requests are the addresses that the page asked for, and problems its exceptions and console errors.
	requests, problems []string
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func browse(t *testing.T, file string) *browser {
	commands, to, err := os.Pipe()
	must(t, err)
	from, answers, err := os.Pipe()
	must(t, err)
	home := t.TempDir()
	cmd := exec.Command("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--remote-debugging-pipe",
		"--disable-background-networking", "--disable-component-update", "--disable-crash-reporter", "--no-first-run",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+home, "--window-size=1300,900")
	cmd.Env, cmd.ExtraFiles = []string{"HOME=" + home, "TZ=UTC", "PATH=" + os.Getenv("PATH")}, []*os.File{commands, answers}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if os.Getuid() == 0 {
		// With a process namespace of its own, none of it outlives the test to write in its directory.
		cmd.SysProcAttr.Cloneflags = syscall.CLONE_NEWNET | syscall.CLONE_NEWPID
	}
	must(t, cmd.Start())
	commands.Close()
	answers.Close()
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
		to.Close()
		from.Close()
	})
	must(t, from.SetReadDeadline(time.Now().Add(3*time.Minute)))
	b := &browser{t: t, to: to, from: bufio.NewReader(from)}
	target := b.call("Target.createTarget", map[string]any{"url": "about:blank"})["targetId"]
	b.session = b.call("Target.attachToTarget", map[string]any{"targetId": target, "flatten": true})["sessionId"].(string)
	for _, domain := range []string{"Page", "Network", "Runtime", "Log"} {
		b.call(domain+".enable", nil)
	}
	b.call("Page.navigate", map[string]any{"url": "file://" + file})
	b.await(`location.protocol == "file:" && document.readyState == "complete"`)
	return b
}

func (b *browser) call(method string, params map[string]any) map[string]any {
	b.t.Helper()
	b.id++
	message := map[string]any{"id": b.id, "method": method, "params": params}
	if b.session != "" {
		message["sessionId"] = b.session
	}
	if params == nil {
		delete(message, "params")
	}
	data, _ := json.Marshal(message)
	_, err := b.to.Write(append(data, 0))
	must(b.t, err)
	for {
		data, err := b.from.ReadString(0)
		must(b.t, err)
		var answer struct {
			ID            int
			Method        string
			Result, Error map[string]any
			Params        struct{ Request struct{ URL string } }
		}
		must(b.t, json.Unmarshal([]byte(strings.TrimSuffix(data, "\x00")), &answer))
		switch {
		case answer.Method == "Network.requestWillBeSent":
			b.requests = append(b.requests, answer.Params.Request.URL)
		case answer.Method == "Runtime.exceptionThrown" || answer.Method == "Log.entryAdded":
			b.problems = append(b.problems, data)
		case answer.ID == b.id && (answer.Error != nil || answer.Result["exceptionDetails"] != nil):
			b.t.Fatalf("%s %v: %s", method, params, data)
		case answer.ID == b.id:
			return answer.Result
		}
	}
}

func (b *browser) eval(expression string) any {
	b.t.Helper()
	return b.call("Runtime.evaluate", map[string]any{"expression": expression, "returnByValue": true})["result"].(map[string]any)["value"]
}

func (b *browser) await(condition string) {
	b.t.Helper()
	for b.eval(condition) != true {
		time.Sleep(20 * time.Millisecond)
	}
}

// texts returns the text of each element that matches, one a line.
func (b *browser) texts(selector string) string {
	b.t.Helper()
	return b.eval(`[...document.querySelectorAll("` + selector + `")].map(e => e.textContent).join("\n")`).(string)
}

// click uses the mouse, so the element has to be in sight and uncovered.
func (b *browser) click(selector string) {
	b.t.Helper()
	at := b.eval(`{ const e = document.querySelector("` + selector + `"); e.scrollIntoView({block: "center"});
		const r = e.getBoundingClientRect(); [r.x + r.width / 2, r.y + r.height / 2] }`).([]any)
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", map[string]any{"type": kind, "x": at[0], "y": at[1], "button": "left", "clickCount": 1})
	}
}

func (b *browser) filter(text string) {
	b.click("#filter")
	b.eval(`document.getElementById("filter").select()`)
	b.call("Input.insertText", map[string]any{"text": text})
}
