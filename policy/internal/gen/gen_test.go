package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestGeneratedFileIsCurrent(t *testing.T) {
	want, err := render()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(filepath.Join("../..", output)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s is stale (%v): run go generate ./policy", output, err)
	}
}
