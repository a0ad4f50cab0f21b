package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const released = `package p

import ("io"; "m/internal/q")

const Limit, Ratio, Letter = 3, 1.5, 'a'

type Inner = q.Inner
type base struct{ Promoted int }
type Config struct { base; Name string; private int }
type Sink interface{ Put(io.Reader) }
type List[T any] []T

func (List[T]) First() T { panic(0) }
func (Config) Valid() bool { return true }
func Open(name string) *Config { return nil }
`

// sample loads a module with that text, after each pair of changes.
func sample(t *testing.T, changes ...string) *module {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"go.mod": "module m\ngo 1.26\n", "p/p.go": released,
		"internal/q/q.go": "package q\ntype Inner struct{ Deep int }\nfunc Unreached() {}\n",
	} {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(strings.NewReplacer(changes...).Replace(text)), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	m, err := load(dir)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestOnlyIncompatibleChangesFail(t *testing.T) {
	listing := sample(t).listing()
	for _, c := range []struct {
		want    string
		changes []string
	}{
		{"", nil},
		{"", []string{"Name string", "Name, Added string", "private", "other", "Unreached", "Gone", "base", "renamed"}},
		{"", []string{"type Inner struct{ Deep int }", "type Other struct{ Deep int }", "q.Inner", "q.Other"}},
		{"P_Open: removed", []string{"func Open", "func open"}},
		{"P_Open: changed", []string{"Open(name string)", "Open(name string, n int)"}},
		{"P_Limit: value changed", []string{"= 3", "= 4"}},
		{"P_Config.Promoted: removed", []string{"{ base;", "{"}},
		{"Valid: removed", []string{"(Config) Valid", "(*Config) Valid"}},
		{"comparable", []string{"private int", "private []int"}},
		{"P_Sink.Close: added", []string{"Put(io.Reader)", "Put(io.Reader); Close()"}},
		{"Deep: changed", []string{"Deep int", "Deep string"}},
	} {
		broken, err := sample(t, c.changes...).breaks(listing)
		if got := strings.Join(broken, "\n"); err != nil || !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%q: want %q, got %q, %v", c.changes, c.want, got, err)
		}
	}
}
