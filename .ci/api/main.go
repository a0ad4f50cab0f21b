// Api holds the module in the current directory to the exported Go API of its releases.
//
//	api list           prints the listing of its API
//	api check FILE...  fails if a program written against one of these listings could break
//
// It is a module of its own, so that apidiff's requirements do not choose the versions in agentsh.
package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "api:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if !slices.Equal(args, []string{"list"}) && (len(args) < 2 || args[0] != "check") {
		return errors.New("usage: api list | api check FILE")
	}
	m, err := load(".")
	if err != nil {
		return err
	}
	if args[0] == "list" {
		_, err := fmt.Print(m.listing())
		return err
	}
	for _, file := range args[1:] {
		released, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		broken, err := m.breaks(string(released))
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if len(broken) > 0 {
			return fmt.Errorf("programs written against %s would break:\n  %s\nhint: keep what was released, as a deprecated forwarder if it has moved",
				file, strings.Join(broken, "\n  "))
		}
		fmt.Println("the exported API is compatible with", file)
	}
	return nil
}

// breaks returns the incompatible changes since a listing.
func (m *module) breaks(released string) (broken []string, err error) {
	before, err := m.compile(released)
	if err != nil {
		return nil, err
	}
	now, err := m.compile(m.listing())
	if err != nil {
		return nil, fmt.Errorf("today's listing: %w", err)
	}
	for _, change := range apidiff.Changes(before, now).Changes {
		if !change.Compatible {
			broken = append(broken, change.Message)
		}
	}
	slices.Sort(broken)
	return broken, nil
}

func (m *module) compile(listing string) (*types.Package, error) {
	file, err := parser.ParseFile(m.files, "listing", listing, 0)
	if err != nil {
		return nil, err
	}
	config := types.Config{Importer: m.importer, IgnoreFuncBodies: true}
	return config.Check("api", m.files, []*ast.File{file}, nil)
}
