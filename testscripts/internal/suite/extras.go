package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"agentsh/testscripts/internal/harness"
)

// extrasFile names the unit tests that make test leaves out. They cannot import the harness to say so themselves.
const extrasFile = ".ci/unit-extras"

type extra struct {
	testID
	harness.Options
	// plain is for a test of memory use, which the race detector multiplies.
	plain bool
}

type extras []extra

func readExtras(file string) (list extras, err error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(string(text), "\n") {
		words := strings.Fields(line)
		if len(words) == 0 || strings.HasPrefix(line, "#") {
			continue
		}
		plain := words[len(words)-1] == "norace"
		if plain {
			words = words[:len(words)-1]
		}
		options, err := harness.ParseOptions(words[min(2, len(words)):])
		if err != nil || options.Extra() == "" {
			return nil, fmt.Errorf("%s:%d: want a directory, a test, and needs=PROGRAM,... or slow", file, i+1)
		}
		list = append(list, extra{testID{"agentsh/" + words[0], words[1]}, options, plain})
	}
	return list, nil
}

func (list extras) only(plain bool) extras {
	return slices.DeleteFunc(slices.Clone(list), func(e extra) bool { return e.plain != plain })
}

func (list extras) pattern() string {
	var names []string
	for _, e := range list {
		names = append(names, e.Test)
	}
	return "^(" + strings.Join(names, "|") + ")$"
}

func (list extras) packages() (names []string) {
	for _, e := range list {
		names = append(names, e.Package)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// allRan keeps a test that has moved from being left out of both parts.
func (list extras) allRan(r *report) error {
	for _, e := range list {
		if !r.started[e.testID] {
			return fmt.Errorf("%s has no %s\nhint: correct %s", e.Package, e.Test, extrasFile)
		}
	}
	return nil
}
