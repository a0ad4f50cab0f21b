package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"agentsh/policy/internal/document"
)

// embedder writes parsed files as literals, which the linker lays out with no code to run.
type embedder struct {
	strings.Builder
	dir     string
	sources []byte
	err     error
}

func embeddedPolicies(dir string) (string, error) {
	e := &embedder{dir: dir}
	e.WriteString("package policy\n\nimport \"agentsh/policy/internal/document\"\n\nvar builtin = ")
	e.policy("built-in", filepath.Join(dir, "default.yaml"))
	e.WriteString("\n\nvar profiles = [...]*document.Document{\n")
	e.each("profiles", func(id, file string) { e.policy("profile "+id, file) })
	e.WriteString("}\n\nvar mitigations = [...]*document.Mitigation{\n")
	e.each("mitigations", func(id, file string) {
		e.emit(document.ParseMitigation("built-in "+id, id, e.read(file)))
	})
	fmt.Fprintf(e, "}\n\nconst embeddedHash = \"%x\"\n", sha256.Sum256(e.sources))
	return e.String(), e.err
}

func (e *embedder) each(folder string, write func(id, file string)) {
	files, _ := filepath.Glob(filepath.Join(e.dir, folder, "*.yaml"))
	for _, file := range files {
		write(strings.TrimSuffix(filepath.Base(file), ".yaml"), file)
		e.WriteString(",\n")
	}
}

func (e *embedder) read(file string) []byte {
	data, err := os.ReadFile(file)
	if err != nil {
		e.err = err
	}
	e.sources = append(e.sources, data...)
	return data
}

func (e *embedder) policy(name, file string) {
	doc, err := document.Parse(name, e.read(file))
	if err == nil {
		doc.Keys = nil
	}
	e.emit(doc, err)
}

func (e *embedder) emit(parsed any, err error) {
	if err != nil {
		e.err = err
		return
	}
	e.literal(reflect.ValueOf(parsed), true)
}

func (e *embedder) literal(v reflect.Value, typed bool) {
	switch v.Kind() {
	case reflect.Pointer:
		e.WriteString("&")
		e.literal(v.Elem(), true)
	case reflect.Slice:
		e.WriteString(v.Type().String() + "{")
		for i := range v.Len() {
			if v.Index(i).Kind() == reflect.Struct || v.Len() > 3 {
				e.WriteString("\n")
			}
			e.literal(v.Index(i), false)
			e.WriteString(",")
		}
		e.WriteString("}")
	case reflect.Struct:
		if typed {
			e.WriteString(v.Type().String())
		}
		e.WriteString("{")
		for i := range v.NumField() {
			if !v.Field(i).IsZero() {
				e.WriteString(v.Type().Field(i).Name + ": ")
				e.literal(v.Field(i), true)
				e.WriteString(",")
			}
		}
		e.WriteString("}")
	default:
		fmt.Fprintf(e, "%#v", v.Interface())
	}
}
