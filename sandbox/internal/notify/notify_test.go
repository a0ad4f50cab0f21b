package notify

import (
	"os"
	"testing"
	"time"
)

// A pipe is as good as a listener to poll.
func TestPollEndsAtACallOrAtItsLimit(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	l := Listener(r.Fd())
	if l.Poll(time.Millisecond) {
		t.Error("found a call where there is none")
	}
	time.AfterFunc(time.Millisecond, func() { _, _ = w.WriteString("x") })
	if !l.Poll(time.Minute) {
		t.Error("missed a call")
	}
}
