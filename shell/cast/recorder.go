// Package cast writes and reads terminal recordings in asciicast v2. Of agentsh it imports only audit.
package cast

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"agentsh/sandbox/audit"
)

const (
	flushDelay = 100 * time.Millisecond
	flushSize  = 64 << 10
	// maxChunk bounds the output in one line, for the sake of readers and of the size limit.
	maxChunk = 16 << 10

	limitNote = "agentsh: the recording ends here, at its size limit"
)

// A Recorder writes one recording. Its methods may be called concurrently, and none of them holds up the
// shell for an error: Close returns the first.
type Recorder struct {
	mu      sync.Mutex
	file    *os.File
	sum     hash.Hash
	buf     []byte
	timer   *time.Timer
	streams [2]textStream

	start   time.Time
	elapsed time.Duration

	written, limit      int64
	onLimit             func()
	piped, full, closed bool
	err                 error
}

// Create starts a recording in dir. Once it would grow beyond limit bytes it ends with a note; 0 is no limit.
func Create(dir string, cols, rows int, term string, limit int64) (*Recorder, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("recording: %w", err)
	}
	// UTC drops the monotonic reading: events carry wall time, which also counts a suspend.
	r := &Recorder{sum: sha256.New(), limit: limit, start: time.Now().UTC().Truncate(time.Microsecond)}
	name := r.start.Format("20060102T150405.000000Z-") + strconv.Itoa(os.Getpid()) + ".cast"
	var err error
	if r.file, err = os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
		return nil, fmt.Errorf("recording: %w", err)
	}
	if cols <= 0 || rows <= 0 {
		cols, rows = defaultCols, defaultRows
	}
	// The format's own timestamp has whole seconds only, too coarse to match events to frames.
	r.buf = fmt.Appendf(nil, `{"version":2,"width":%d,"height":%d,"timestamp":%d,"started_at":"%s","env":{"TERM":%s}}`+"\n",
		cols, rows, r.start.Unix(), r.start.Format(time.RFC3339Nano), audit.AppendJSONString(nil, term))
	if r.flush(); r.err != nil {
		r.file.Close()
		os.Remove(r.file.Name())
		return nil, r.err
	}
	return r, nil
}

// Piped says that no terminal driver turns the output's \n into \r\n, so the recording has to.
func (r *Recorder) Piped() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.piped = true
}

// OnLimit sets a function to call once, with no lock held, when the size limit ends the recording.
func (r *Recorder) OnLimit(f func()) {
	r.mu.Lock()
	defer r.unlock()
	r.onLimit = f
}

// Output records what was written to stream 1 or 2.
func (r *Recorder) Output(stream int, p []byte) {
	r.mu.Lock()
	defer r.unlock()
	s := &r.streams[0]
	if stream == 2 {
		s = &r.streams[1]
	}
	for len(p) > 0 && !r.full {
		n := min(len(p), maxChunk)
		if r.limit > 0 {
			// Small pieces near the limit let the recording come close to it.
			n = min(n, int(max(64, (r.limit-r.written-int64(len(r.buf)))/8)))
		}
		if text := s.decode(p[:n], r.piped); text != "" {
			r.add(Output, text)
		}
		p = p[n:]
	}
}

// Resize records the terminal's new size.
func (r *Recorder) Resize(cols, rows int) {
	r.mu.Lock()
	defer r.unlock()
	if cols > 0 && rows > 0 {
		r.add(Resize, strconv.Itoa(cols)+"x"+strconv.Itoa(rows))
	}
}

// Marker records a place to jump to.
func (r *Recorder) Marker(label string) {
	r.mu.Lock()
	defer r.unlock()
	r.add(Marker, label)
}

// Close ends the recording, and returns the event that puts its hash in the chain. That holds for what is in
// the file even if there is an error too.
func (r *Recorder) Close() (audit.Event, error) {
	r.mu.Lock()
	defer r.unlock()
	if !r.closed {
		for i := range r.streams {
			if rest := r.streams[i].partial; len(rest) > 0 {
				r.add(Output, string(rest))
			}
		}
		r.flush()
		r.closed, r.err = true, errors.Join(r.err, r.file.Close())
	}
	return audit.Event{
		Type: audit.TypeRecording, Path: filepath.Base(r.file.Name()),
		SHA256: hex.EncodeToString(r.sum.Sum(nil)), Bytes: r.written, Truncated: r.full,
	}, r.err
}

func (r *Recorder) add(code Code, data string) {
	if r.full || r.closed || r.err != nil {
		return
	}
	r.elapsed = max(r.elapsed, time.Since(r.start))
	before := len(r.buf)
	r.buf = appendEntry(r.buf, r.elapsed, code, data)
	if r.full = r.limit > 0 && r.written+int64(len(r.buf)) > r.limit; r.full {
		r.buf = appendEntry(r.buf[:before], r.elapsed, Output, "\x1b[0m\r\n"+limitNote+"\r\n")
	}
	if r.full || len(r.buf) >= flushSize {
		r.flush()
	} else if r.timer == nil {
		r.timer = time.AfterFunc(flushDelay, func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.flush()
		})
	}
}

func (r *Recorder) flush() {
	if r.timer != nil {
		r.timer.Stop()
		r.timer = nil
	}
	if len(r.buf) == 0 {
		return
	}
	n, err := r.file.Write(r.buf)
	if err != nil {
		r.err = fmt.Errorf("recording: %w", err)
		// Players stop with an error at half a line.
		if whole := bytes.LastIndexByte(r.buf[:n], '\n') + 1; r.file.Truncate(r.written+int64(whole)) == nil {
			n = whole
		}
	}
	r.sum.Write(r.buf[:n])
	r.written += int64(n)
	r.buf = r.buf[:0]
}

func (r *Recorder) unlock() {
	var notify func()
	if r.full {
		notify, r.onLimit = r.onLimit, nil
	}
	r.mu.Unlock()
	if notify != nil {
		notify()
	}
}
