package browser

import (
	"encoding/json"
	"strings"
	"testing"
)

// A wire carries calls and events, which look much the same in DevTools' protocol and in WebDriver BiDi.
type wire struct {
	// Requests are the addresses that the page asked for, and Problems its exceptions and console errors.
	Requests, Problems []string

	t       *testing.T
	send    func([]byte) error
	receive func() (string, error)
	id      int
	session string
}

type result struct {
	TargetID, SessionID, Context string
	Result                       struct{ Value string }
	ExceptionDetails             any
}

func (w *wire) call(method string, params object) result {
	w.t.Helper()
	w.id++
	message := object{"id": w.id, "method": method, "params": params}
	if w.session != "" {
		message["sessionId"] = w.session
	}
	data, _ := json.Marshal(message)
	must(w.t, w.send(data))
	for {
		text, err := w.receive()
		must(w.t, err)
		var answer struct {
			ID     int
			Method string
			Result result
			Error  any
			Params struct{ Request struct{ URL string } }
		}
		must(w.t, json.Unmarshal([]byte(strings.TrimSuffix(text, "\x00")), &answer))
		switch answer.Method {
		case "Network.requestWillBeSent", "network.beforeRequestSent":
			if url := answer.Params.Request.URL; !strings.HasSuffix(url, ".html") || !strings.HasPrefix(url, "file:") {
				w.Requests = append(w.Requests, url)
			}
		case "Runtime.exceptionThrown", "Log.entryAdded", "log.entryAdded":
			w.Problems = append(w.Problems, text)
		}
		if answer.ID != w.id {
			continue
		}
		if answer.Error != nil || answer.Result.ExceptionDetails != nil {
			w.t.Fatalf("%s %v: %s\n%q", method, params, text, w.Problems)
		}
		return answer.Result
	}
}
