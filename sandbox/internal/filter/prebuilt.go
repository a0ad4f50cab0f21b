package filter

import (
	"bytes"
	_ "embed"
	"encoding/binary"
)

// prebuilt holds Compile's output for the usual specs, since compiling takes longer than
// all the rest of start-up. It is a run of length-prefixed fields: key, program, key, ...
//
//go:embed prebuilt.bin
var prebuilt []byte

// Program returns the program for s.
func Program(s *Spec) ([]byte, error) {
	if program := Prebuilt(s); program != nil {
		return program, nil
	}
	return Compile(s)
}

// Prebuilt returns the embedded program for exactly this spec, or nil.
func Prebuilt(s *Spec) []byte {
	want := s.key()
	for rest := prebuilt; len(rest) > 0; {
		var key, program []byte
		key, rest = field(rest)
		program, rest = field(rest)
		if bytes.Equal(key, want) {
			return program
		}
	}
	return nil
}

// AppendPrebuilt adds a spec to the contents of a new prebuilt.bin.
func AppendPrebuilt(file []byte, s *Spec) ([]byte, error) {
	program, err := Compile(s)
	for _, f := range [][]byte{s.key(), program} {
		file = append(binary.LittleEndian.AppendUint32(file, uint32(len(f))), f...)
	}
	return file, err
}

func field(b []byte) (value, rest []byte) {
	end := 4 + binary.LittleEndian.Uint32(b)
	return b[4:end], b[end:]
}
