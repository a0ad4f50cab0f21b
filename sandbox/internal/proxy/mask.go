package proxy

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
)

// A Mask is a secret, and the text of the same length that takes its place in an answer.
type Mask struct{ Shown, Real []byte }

// Masks are applied in order.
type Masks []Mask

func (ms Masks) apply(text []byte) []byte {
	for _, m := range ms {
		for rest := text; ; {
			i := bytes.Index(rest, m.Real)
			if i < 0 {
				break
			}
			copy(rest[i:i+len(m.Real)], m.Shown)
			rest = rest[i+len(m.Real):]
		}
	}
	return text
}

// doubtful is the length of the longest end of text with which a secret starts.
func (ms Masks) doubtful(text []byte) (n int) {
	for _, m := range ms {
		for size := min(len(m.Real)-1, len(text)); size > n; size-- {
			if end := text[len(text)-size:]; end[0] == m.Real[0] && bytes.HasPrefix(m.Real, end) {
				n = size
			}
		}
	}
	return n
}

// across reports whether cutting text at n would cut a secret.
func (ms Masks) across(text []byte, n int) bool {
	return slices.ContainsFunc(ms, func(m Mask) bool {
		return bytes.Contains(text[max(0, n-len(m.Real)+1):min(len(text), n+len(m.Real)-1)], m.Real)
	})
}

// header returns h masked. net/http has changed the case of the names, so one that holds a secret is dropped.
func (ms Masks) header(h http.Header) http.Header {
	for name, values := range h {
		for _, m := range ms {
			if len(name) >= len(m.Real) && strings.Contains(strings.ToLower(name), strings.ToLower(string(m.Real))) {
				delete(h, name)
			}
		}
		for i, value := range values {
			values[i] = string(ms.apply([]byte(value)))
		}
	}
	return h
}

// narrow asks only for what we can look into.
func (ms Masks) narrow(request http.Header) {
	if ms == nil {
		return
	}
	request.Del("Sec-Websocket-Extensions")
	if offered := request["Accept-Encoding"]; offered != nil {
		// A part of a compressed body cannot be read.
		if request.Set("Accept-Encoding", "identity"); strings.Contains(strings.Join(offered, ","), "gzip") && request["Range"] == nil {
			request.Set("Accept-Encoding", "gzip")
		}
	}
}

var errEncoding = errors.New("the answer has an encoding that was not asked for, and could hide a secret")

// body returns an answer's, masked. If that takes decoding it, h no longer has its encoding and its length.
func (ms Masks) body(h http.Header, body io.Reader) (_ io.Reader, decoded bool, err error) {
	if ms == nil {
		return body, false, nil
	}
	switch strings.ToLower(strings.Join(h["Content-Encoding"], ",")) {
	case "", "identity":
	case "gzip", "x-gzip":
		h.Del("Content-Encoding")
		h.Del("Content-Length")
		body, decoded = &inflated{from: body}, true
	default:
		return nil, false, errEncoding
	}
	return &masked{Masks: ms, from: body}, decoded, nil
}

// inflated waits for gzip's header only once it is read.
type inflated struct {
	from io.Reader
	gzip *gzip.Reader
}

func (r *inflated) Read(p []byte) (n int, err error) {
	if r.gzip == nil {
		if r.gzip, err = gzip.NewReader(r.from); err != nil {
			return 0, err
		}
	}
	return r.gzip.Read(p)
}

// masked holds back only what may be the start of a secret, so that a stream keeps its pace.
type masked struct {
	Masks
	from io.Reader
	held []byte
	// sieve is made for the first long piece.
	sieve *sieve
}

func (r *masked) Read(p []byte) (int, error) {
	if len(p) <= len(r.held) {
		return 0, io.ErrShortBuffer
	}
	kept := copy(p, r.held)
	n, err := r.from.Read(p[kept:])
	text := p[:kept+n]
	sure := func() int {
		if errors.Is(err, io.EOF) {
			return len(text)
		}
		return len(text) - r.doubtful(text)
	}
	// The doubtful end stays as it is: a short secret that was masked there would keep a longer one around it from being found.
	if n = sure(); r.across(text, n) {
		r.mask(text)
		n = sure()
	} else {
		r.mask(text[:n])
	}
	r.held = append(r.held[:0], text[n:]...)
	return n, err
}

func (r *masked) mask(text []byte) {
	if r.sieve == nil && len(text) > 4096 {
		r.sieve = newSieve(r.Masks)
	}
	if r.sieve != nil {
		r.sieve.apply(r.Masks, text)
	} else {
		r.apply(text)
	}
}
