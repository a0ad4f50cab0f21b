package browser

import (
	"bufio"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

type chromium struct{ *wire }

// Chromium starts it, on its DevTools pipe.
func Chromium(t *testing.T, dark bool) *Browser {
	commands, to, err := os.Pipe()
	must(t, err)
	from, answers, err := os.Pipe()
	must(t, err)
	t.Cleanup(func() {
		to.Close()
		from.Close()
	})
	home := t.TempDir()
	cmd := exec.Command("chromium", "--headless", "--disable-gpu", "--disable-dev-shm-usage", "--remote-debugging-pipe",
		"--disable-background-networking", "--disable-component-update", "--disable-crash-reporter", "--no-first-run",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--hide-scrollbars", "--user-data-dir="+home)
	if os.Getuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox")
	}
	cmd.ExtraFiles = []*os.File{commands, answers}
	must(t, start(t, cmd, home, syscall.CLONE_NEWNET))
	commands.Close()
	answers.Close()
	must(t, from.SetReadDeadline(time.Now().Add(patience)))
	in := bufio.NewReader(from)
	w := &wire{t: t, receive: func() (string, error) { return in.ReadString(0) }, send: func(data []byte) error {
		_, err := to.Write(append(data, 0))
		return err
	}}
	target := w.call("Target.createTarget", object{"url": "about:blank"}).TargetID
	w.session = w.call("Target.attachToTarget", object{"targetId": target, "flatten": true}).SessionID
	for _, domain := range []string{"Page", "Network", "Runtime", "Log"} {
		w.call(domain+".enable", object{})
	}
	if dark {
		w.call("Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": "dark"}}})
	}
	return &Browser{t, chromium{w}, w}
}

func (c chromium) navigate(url string) { c.call("Page.navigate", object{"url": url}) }

func (c chromium) evaluate(expression string) string {
	c.t.Helper()
	return c.call("Runtime.evaluate", object{"expression": expression}).Result.Value
}

func (c chromium) click(x, y int) {
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		c.call("Input.dispatchMouseEvent", object{"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1})
	}
}

func (c chromium) press(key Key) {
	event := object{"type": "keyDown", "key": key.name, "code": key.name, "windowsVirtualKeyCode": key.code}
	if key == Enter {
		event["text"] = "\r"
	}
	c.call("Input.dispatchKeyEvent", event)
	event["type"] = "keyUp"
	c.call("Input.dispatchKeyEvent", event)
}

func (c chromium) typeText(text string) {
	for _, r := range text {
		c.call("Input.dispatchKeyEvent", object{"type": "char", "text": string(r)})
	}
}

func (c chromium) resize(width, height int) {
	c.call("Emulation.setDeviceMetricsOverride", object{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false})
}
