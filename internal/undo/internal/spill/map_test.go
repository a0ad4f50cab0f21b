package spill

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type inner struct {
	small bool
	wide  int64
	text  string
}

type value struct {
	inner
	last    uint8
	pointer *inner
	list    []inner
}

func TestAMapHoldsWhatGosOwnDoes(t *testing.T) {
	for name, dir := range map[string]string{"in a file": t.TempDir(), "with no file to be had": t.TempDir() + "/missing"} {
		t.Run(name, func(t *testing.T) {
			f, r := &File{Dir: dir}, rand.New(rand.NewPCG(1, 2))
			defer f.Close()
			m, want := NewMap[string, value](f), map[string]value{}
			for i := range 20_000 {
				key, v := fmt.Sprint(r.IntN(12_000)), value{inner: inner{i%2 == 0, r.Int64(), strings.Repeat("\x00x", r.IntN(100))}, last: uint8(i)}
				if i%3 == 0 {
					key, v.pointer, v.list = fmt.Sprintf("z%06d", i), &inner{text: key}, []inner{{wide: -1}, v.inner}
				}
				if got := m.Get(key); !reflect.DeepEqual(got, want[key]) {
					t.Fatalf("%s is %v, want %v", key, got, want[key])
				}
				m.Set(key, v)
				want[key] = v
			}
			var keys []string
			for key, v := range m.All() {
				if keys = append(keys, key); !reflect.DeepEqual(v, want[key]) {
					t.Fatalf("%s is %v, want %v", key, v, want[key])
				}
			}
			if !slices.Equal(keys, slices.Sorted(maps.Keys(want))) || m.Len() != len(want) {
				t.Errorf("%d keys, and Len is %d, of %d", len(keys), m.Len(), len(want))
			}
			if names, err := os.ReadDir(dir); len(names) > 0 || (err == nil) != (len(m.pages.stuck) == 0) {
				t.Errorf("%d pages stayed in memory, and the directory has %v (%v)", len(m.pages.stuck), names, err)
			}
		})
	}
}

func TestAMapCanGrowWhileItIsRead(t *testing.T) {
	f := &File{Dir: t.TempDir()}
	defer f.Close()
	m, next := NewMap[int, bool](f), 0
	m.Set(0, true)
	for key := range m.From(0) {
		if key != next {
			t.Fatalf("got %d, want %d", key, next)
		}
		if next++; next < 5000 {
			m.Set(next, true)
			m.Set(-next, true)
		}
	}
	if next != 5000 {
		t.Errorf("it ended at %d", next)
	}
}
