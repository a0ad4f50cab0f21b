package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// What a step printed is as secret as what it read, so it lies in the store, which commands cannot open.
// Each step has a file in this directory, which begins with one of the two marks: the format's version, and whether it is cut.
const (
	outputName         = "output"
	wholeMark, cutMark = "1 whole\n", "1 cut\n"
	// maxOutputs are kept, of the latest steps.
	maxOutputs = 1000
)

func outputPath(sessionDir string, step int) string {
	return filepath.Join(sessionDir, name, outputName, strconv.Itoa(step))
}

// WriteOutput keeps the end of what a step printed.
func WriteOutput(sessionDir string, step int, text string, cut bool) error {
	path, mark := outputPath(sessionDir, step), wholeMark
	if cut {
		mark = cutMark
	}
	if err := os.Mkdir(filepath.Dir(path), 0o700); errors.Is(err, fs.ErrNotExist) && create(sessionDir) == nil {
		_ = os.Mkdir(filepath.Dir(path), 0o700)
	}
	if step > maxOutputs {
		dropOutputs(filepath.Dir(path), step-maxOutputs)
	}
	return os.WriteFile(path, []byte(mark+text), 0o600)
}

func dropOutputs(dir string, last int) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if step, _ := strconv.Atoi(e.Name()); step <= last {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}

// ReadOutput returns what WriteOutput kept.
func ReadOutput(sessionDir string, step int) (text string, cut bool, err error) {
	data, err := os.ReadFile(outputPath(sessionDir, step))
	if text, cut = strings.CutPrefix(string(data), cutMark); cut || err != nil {
		return text, cut, err
	}
	if text, whole := strings.CutPrefix(text, wholeMark); whole {
		return text, false, nil
	}
	return "", false, ErrGone
}
