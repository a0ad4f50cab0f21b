// Package approval carries a question from a supervisor to "agentsh approve" in another terminal,
// over a socket in the state directory, which the supervised side cannot reach.
// Of agentsh it imports only audit.
package approval

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/audit"
)

// Question is a request that waits for a person.
type Question struct {
	Session   string `json:"session"`
	Workspace string `json:"workspace"`
	Rule      string `json:"rule"`
	Request   string `json:"request"`
	Message   string `json:"message"`
}

// socketIn goes through a descriptor, since a socket's path may have only 107 bytes.
func socketIn(dir *os.File) string {
	return "/proc/self/fd/" + strconv.Itoa(int(dir.Fd())) + "/approve.sock"
}

// Ask puts a question to the approver, for as long as waiting holds. It returns "" when that ends.
func Ask(stateDir string, q Question, waiting func() bool) audit.Answer {
	dir, err := os.Open(stateDir)
	if err != nil {
		return audit.AnswerNobody
	}
	defer dir.Close()
	conn, err := net.Dial("unix", socketIn(dir))
	if err != nil {
		return audit.AnswerNobody
	}
	defer conn.Close()
	answers := make(chan audit.Answer, 1)
	go func() {
		answer := audit.AnswerNobody
		if json.NewEncoder(conn).Encode(q) == nil {
			_ = json.NewDecoder(conn).Decode(&answer)
		}
		answers <- answer
	}()
	for tick := time.Tick(100 * time.Millisecond); waiting(); {
		select {
		case answer := <-answers:
			return answer
		case <-tick:
		}
	}
	return ""
}

// Serve calls ready, and then answer for one question after another. withdrawn is closed when its
// asker gives up. Serve returns when answer says AnswerNobody.
func Serve(stateDir string, ready func(), answer func(q Question, withdrawn <-chan struct{}) audit.Answer) error {
	if err := os.MkdirAll(stateDir, 0o700); err != nil {
		return err
	}
	dir, err := os.Open(stateDir)
	if err != nil {
		return err
	}
	defer dir.Close()
	lock, err := os.OpenFile(stateDir+"/approve.lock", os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer lock.Close()
	// A write lock needs a descriptor that is open for writing, which the supervised side cannot get.
	if unix.FcntlFlock(lock.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}) != nil {
		return errors.New("another agentsh approve is waiting already\nhint: answer there, or end it first")
	}
	_ = os.Remove(socketIn(dir))
	listener, err := net.Listen("unix", socketIn(dir))
	if err != nil {
		return fmt.Errorf("listen in %s: %w", stateDir, err)
	}
	defer listener.Close()
	for ready(); ; {
		conn, err := listener.Accept()
		if err != nil || !serveOne(conn, answer) {
			return err
		}
	}
}

func serveOne(conn net.Conn, answer func(Question, <-chan struct{}) audit.Answer) (more bool) {
	defer conn.Close()
	var q Question
	if json.NewDecoder(conn).Decode(&q) != nil {
		return true
	}
	withdrawn := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, conn)
		close(withdrawn)
	}()
	a := answer(q, withdrawn)
	_ = json.NewEncoder(conn).Encode(a)
	return a != audit.AnswerNobody
}
