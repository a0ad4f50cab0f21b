// Package audittest holds events to docs/events.schema.json. Only tests may import it.
package audittest

import (
	"bytes"
	"errors"
	"path/filepath"
	"runtime"
	"sync"
	"unicode/utf8"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// SchemaPath returns the schema's place in the source tree.
func SchemaPath() string {
	_, source, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(source), "../../../docs/events.schema.json")
}

var schema = sync.OnceValues(func() (*jsonschema.Schema, error) {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	return compiler.Compile(SchemaPath())
})

// Validate checks one line of a log, with or without its newline.
func Validate(line []byte) error {
	s, err := schema()
	if err != nil {
		return err
	}
	if !utf8.Valid(line) {
		return errors.New("the line is not UTF-8")
	}
	event, err := jsonschema.UnmarshalJSON(bytes.NewReader(line))
	if err != nil {
		return err
	}
	return s.Validate(event)
}
