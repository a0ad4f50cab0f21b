package proxy

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/http/httputil"
	"slices"
	"strings"
)

// head is a message's first line and headers as they were spelled. net/http keeps neither their order nor their case,
// and adds and drops some.
type head struct {
	line   string
	names  []string
	header http.Header
}

var errHead = errors.New("a message's head is malformed, or longer than 64 KiB")

// peekHead returns the next head, and leaves it in the buffer for net/http. raw is the buffer's own memory.
func peekHead(in *bufio.Reader) (h head, raw []byte, err error) {
	for seen := 0; ; {
		if _, err := in.Peek(seen + 1); errors.Is(err, bufio.ErrBufferFull) {
			return h, nil, errHead
		} else if err != nil {
			return h, nil, err
		}
		raw, _ = in.Peek(in.Buffered())
		if fresh := raw[max(0, seen-2):]; bytes.Contains(fresh, []byte("\n\r\n")) || bytes.Contains(fresh, []byte("\n\n")) {
			return h, raw, h.split(raw)
		}
		seen = len(raw)
	}
}

func (h *head) split(raw []byte) error {
	h.header = http.Header{}
	var last []string
	for text := range bytes.Lines(raw) {
		line := strings.TrimSuffix(strings.TrimSuffix(string(text), "\n"), "\r")
		name, value, found := strings.Cut(line, ":")
		switch {
		case strings.ContainsAny(line, "\r\x00"):
			return errHead
		case line == "":
			return nil
		case h.line == "":
			h.line = line
		case (line[0] == ' ' || line[0] == '\t') && last != nil:
			last[len(last)-1] = strings.Trim(last[len(last)-1]+" "+strings.Trim(line, " \t"), " ")
		// A server could take "Content-Length :" for a length that net/http did not see.
		case !found || strings.ContainsAny(name, " \t"):
			return errHead
		default:
			h.names = append(h.names, name)
			h.header.Add(name, strings.Trim(value, " \t"))
			last = h.header.Values(name)
		}
	}
	return errHead
}

// bytes spells the head with its present values. New headers come last.
func (h *head) bytes() []byte {
	text := append(append(make([]byte, 0, 1024), h.line...), "\r\n"...)
	left := maps.Clone(h.header)
	add := func(name string) bool {
		key := http.CanonicalHeaderKey(name)
		if len(left[key]) == 0 {
			return false
		}
		text = append(append(append(append(text, name...), ": "...), left[key][0]...), "\r\n"...)
		left[key] = left[key][1:]
		return true
	}
	for _, name := range h.names {
		add(name)
	}
	for _, name := range slices.Sorted(maps.Keys(left)) {
		for add(name) {
		}
	}
	return append(text, "\r\n"...)
}

// writeBody frames a body as it came. trailer is asked once the body has been read.
func writeBody(to io.Writer, body io.Reader, chunked bool, trailer func() http.Header) error {
	if !chunked {
		return pour(to, body)
	}
	out := bufio.NewWriterSize(to, 16<<10)
	chunks := httputil.NewChunkedWriter(out)
	if err := pour(flushing{chunks, out.Flush}, body); err != nil {
		return err
	}
	_ = chunks.Close()
	_ = trailer().Write(out)
	if _, _ = out.WriteString("\r\n"); out.Flush() != nil {
		return errDelivery
	}
	return nil
}

// flushing sends each write on at once, as a stream of events needs.
type flushing struct {
	io.Writer
	flush func() error
}

func (f flushing) Write(p []byte) (int, error) {
	n, err := f.Writer.Write(p)
	if err == nil {
		err = f.flush()
	}
	return n, err
}
