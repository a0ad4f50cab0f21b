package gitrepo

import (
	"bytes"
	"compress/zlib"
	"os"
	"path/filepath"
	"testing"
)

// A command can write any pack. It must not crash us, or send us round in circles.
func FuzzUnpack(f *testing.F) {
	deflated := func(header, data string) string {
		out := bytes.NewBufferString(header)
		w := zlib.NewWriter(out)
		_, _ = w.Write([]byte(data))
		_ = w.Close()
		return out.String()
	}
	base := deflated("\x35", "hello")
	chain := base + deflated("\x67"+string(rune(len(base))), "\x05\x05\x91\x01\x04\x01!")
	unpack := func(t testing.TB, data string, offset int64) (object, error) {
		name := filepath.Join(t.TempDir(), "p")
		if err := os.WriteFile(name+".pack", []byte("."+data), 0o600); err != nil {
			t.Fatal(err)
		}
		p := &pack{name: name, opened: true}
		p.data, _ = os.Open(name + ".pack")
		defer p.close()
		return OpenObjects().unpack(packed{p, offset + 1}, 20, 0)
	}
	if o, err := unpack(f, chain, int64(len(base))); err != nil || o.kind != blob || string(o.data) != "ello!" {
		f.Fatalf("%q, %v", o, err)
	}
	f.Add(chain, int64(len(base)))
	f.Add(deflated("\x62\x00", "\x00\x00"), int64(0))
	f.Fuzz(func(t *testing.T, data string, offset int64) {
		if o, err := unpack(t, data, offset); err == nil && o.kind == "" {
			t.Fatal("an object of no kind")
		}
	})
}
