package proxy

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"net/http"
	"strings"
	"testing"
)

var testMasks = Masks{{Shown: []byte("STAND-IN"), Real: []byte("ababcabd")}}

// pieces gives at most size bytes a read.
type pieces struct {
	io.Reader
	size int
}

func (r pieces) Read(p []byte) (int, error) { return r.Reader.Read(p[:min(len(p), r.size)]) }

// However an answer is cut up, in a body or in a frame, it is masked as if it had come whole.
func FuzzMasks(f *testing.F) {
	f.Add("abababcabd ababcabdababcabd abab", uint8(0))
	f.Add(strings.Repeat("ababcabd.", 9000), uint8(200))
	f.Add("\x81\x7f\xff\xff\xff\xff\xff\xff\xff\xffa", uint8(3))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		cut := func(text string) io.Reader { return pieces{strings.NewReader(text), int(size) + 1} }
		want := strings.ReplaceAll(text, "ababcabd", "STAND-IN")
		sieved := []byte(text)
		if newSieve(testMasks).apply(testMasks, sieved); string(sieved) != want {
			t.Errorf("sieved %q: %q", text, sieved)
		}
		var got bytes.Buffer
		if err := pour(&got, &masked{Masks: testMasks, from: cut(text)}); err != nil || got.String() != want {
			t.Errorf("%q: %q, %v", text, &got, err)
		}
		got.Reset()
		header := string(binary.BigEndian.AppendUint64([]byte{0x82, 127}, uint64(len(text))))
		if err := pour(&got, &frames{masks: testMasks, in: bufio.NewReader(cut(header + text + header + text))}); err != nil || got.String() != header+want+header+want {
			t.Errorf("frames of %q: %q, %v", text, &got, err)
		}
		_ = pour(io.Discard, &frames{masks: testMasks, in: bufio.NewReader(cut(text))})
	})
}

// An answer that has been passed on reads as the same answer.
func FuzzResponse(f *testing.F) {
	f.Add("HTTP/1.1 200 OK\r\nA: b\r\n c\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\nT: 1\r\n\r\n")
	f.Add("HTTP/1.0 404\nContent-Length: 1\n\nxy")
	f.Fuzz(func(t *testing.T, text string) {
		read := func(text string) (int, string, error) {
			r, err := http.ReadResponse(bufio.NewReaderSize(strings.NewReader(text), bufferSize), nil)
			if err != nil {
				return 0, "", err
			}
			body, err := io.ReadAll(r.Body)
			return r.StatusCode, string(body), err
		}
		var sent strings.Builder
		if r, err := readResponse(bufio.NewReaderSize(strings.NewReader(text), bufferSize), nil); err != nil || r.write(&sent, nil) != nil {
			return
		}
		status, body, _ := read(text)
		if again, bodyAgain, err := read(sent.String()); err != nil || again != status || bodyAgain != body {
			t.Errorf("%q became %q: %v", text, &sent, err)
		}
	})
}

func TestASecretInsideAnotherIsMaskedHoweverItIsCut(t *testing.T) {
	ms := Masks{{Shown: []byte("Basic STAND-IN=="), Real: []byte("Basic realrealQ=")}, {Shown: []byte("stand-in"), Real: []byte("realreal")}}
	for size := 1; size < 40; size++ {
		var got bytes.Buffer
		err := pour(&got, &masked{Masks: ms, from: pieces{strings.NewReader("a Basic realrealQ= b Basic realreal"), size}})
		if err != nil || got.String() != "a Basic STAND-IN== b Basic stand-in" {
			t.Errorf("pieces of %d: %q, %v", size, &got, err)
		}
	}
}
