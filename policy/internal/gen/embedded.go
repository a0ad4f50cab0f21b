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

// embedder writes a parsed file as literals, which the linker lays out with no code to run.
type embedder struct{ strings.Builder }

func builtinPolicy(dir string) (string, error) {
	data, err := os.ReadFile(filepath.Join(dir, "default.yaml"))
	if err != nil {
		return "", err
	}
	doc, err := document.Parse("built-in", data)
	if err != nil {
		return "", err
	}
	doc.Embedded = true
	var e embedder
	e.WriteString("package policy\n\nimport \"agentsh/policy/internal/document\"\n\nvar compiled = ")
	e.literal(reflect.ValueOf(doc), true)
	fmt.Fprintf(&e, "\n\nconst compiledFrom = \"%x\"\n", sha256.Sum256(data))
	return e.String(), nil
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
