package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// A module is the compiled packages of one.
type module struct {
	path     string
	files    *token.FileSet
	importer types.Importer
	// public are those that another module can import.
	public []*types.Package
}

func load(dir string) (*module, error) {
	list := func(args ...string) (string, error) {
		cmd := exec.Command("go", append([]string{"list"}, args...)...)
		cmd.Dir, cmd.Stderr = dir, os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return "", fmt.Errorf("go list: %w", err)
		}
		return strings.TrimSpace(string(out)), nil
	}
	path, err := list("-m")
	if err != nil {
		return nil, err
	}
	compiled, err := list("-export", "-deps", "-f", "{{if .Export}}{{.ImportPath}} {{.Name}} {{.Export}}{{end}}", "./...")
	if err != nil {
		return nil, err
	}
	m := &module{path: path, files: token.NewFileSet()}
	exports := map[string]string{}
	var public []string
	for line := range strings.Lines(compiled) {
		if words := strings.SplitN(strings.TrimSpace(line), " ", 3); len(words) == 3 {
			exports[words[0]] = words[2]
			if m.owns(words[0]) && words[1] != "main" && !internal(words[0]) {
				public = append(public, words[0])
			}
		}
	}
	m.importer = importer.ForCompiler(m.files, "gc", func(path string) (_ io.ReadCloser, err error) {
		// An old listing may name a package that the module no longer imports.
		if exports[path] == "" {
			if exports[path], err = list("-export", "-f", "{{.Export}}", path); err != nil {
				return nil, err
			}
		}
		return os.Open(exports[path])
	})
	slices.Sort(public)
	for _, path := range public {
		pkg, err := m.importer.Import(path)
		if err != nil {
			return nil, err
		}
		m.public = append(m.public, pkg)
	}
	return m, nil
}

func (m *module) owns(path string) bool { return strings.HasPrefix(path+"/", m.path+"/") }

func internal(path string) bool { return strings.Contains(path+"/", "/internal/") }
