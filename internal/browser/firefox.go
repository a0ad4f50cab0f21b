package browser

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/net/websocket"
	"golang.org/x/sys/unix"
)

const firefoxPort = "9222"

type firefox struct {
	*wire
	context string
}

// Firefox starts it, with WebDriver BiDi.
func Firefox(t *testing.T, dark bool) *Browser {
	if os.Getuid() != 0 {
		t.Skip("needs root, to reach Firefox's port in its network namespace")
	}
	home, scheme := t.TempDir(), "1"
	if dark {
		scheme = "0"
	}
	must(t, os.WriteFile(filepath.Join(home, "user.js"), []byte(`user_pref("layout.css.prefers-color-scheme.content-override", `+scheme+");\n"), 0o600))
	cmd := exec.Command("firefox-esr", "--headless", "--no-remote", "--profile", home, "--remote-debugging-port", firefoxPort, "--remote-allow-origins", "http://localhost")
	var conn net.Conn
	done := make(chan error)
	go func() {
		// The thread ends with this goroutine, so no other gets its namespace.
		runtime.LockOSThread()
		err := onlyLoopback()
		if err == nil {
			err = start(t, cmd, home, 0)
		}
		for deadline := time.Now().Add(patience); err == nil; time.Sleep(100 * time.Millisecond) {
			if conn, err = net.Dial("tcp4", "127.0.0.1:"+firefoxPort); !errors.Is(err, unix.ECONNREFUSED) || time.Now().After(deadline) {
				break
			}
			err = nil
		}
		done <- err
	}()
	must(t, <-done)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	config, err := websocket.NewConfig("ws://127.0.0.1:"+firefoxPort+"/session", "http://localhost")
	must(t, err)
	socket, err := websocket.NewClient(config, conn)
	must(t, err)
	w := &wire{t: t, send: func(data []byte) error { return websocket.Message.Send(socket, string(data)) }, receive: func() (text string, err error) {
		err = websocket.Message.Receive(socket, &text)
		return text, err
	}}
	w.call("session.new", object{"capabilities": object{}})
	f := firefox{w, w.call("browsingContext.create", object{"type": "tab"}).Context}
	w.call("session.subscribe", object{"events": []string{"log.entryAdded", "network.beforeRequestSent"}, "contexts": []string{f.context}})
	return &Browser{t, f, w}
}

func onlyLoopback() error {
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	request, _ := unix.NewIfreq("lo")
	request.SetUint16(unix.IFF_UP)
	return unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request)
}

func (f firefox) navigate(url string) {
	f.call("browsingContext.navigate", object{"context": f.context, "url": url, "wait": "complete"})
}

func (f firefox) evaluate(expression string) string {
	f.t.Helper()
	return f.call("script.evaluate", object{"expression": expression, "target": object{"context": f.context}, "awaitPromise": false}).Result.Value
}

func (f firefox) perform(device string, actions ...object) {
	f.call("input.performActions", object{"context": f.context, "actions": []object{{"type": device, "id": device, "actions": actions}}})
}

func (f firefox) click(x, y int) {
	f.perform("pointer", object{"type": "pointerMove", "x": x, "y": y}, object{"type": "pointerDown", "button": 0}, object{"type": "pointerUp", "button": 0})
}

func (f firefox) press(key Key) { f.typeText(key.private) }

func (f firefox) typeText(text string) {
	for _, r := range text {
		f.perform("key", object{"type": "keyDown", "value": string(r)}, object{"type": "keyUp", "value": string(r)})
	}
}

func (f firefox) resize(width, height int) {
	f.call("browsingContext.setViewport", object{"context": f.context, "viewport": object{"width": width, "height": height}})
}
