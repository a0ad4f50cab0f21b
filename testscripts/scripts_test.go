// Package testscripts holds the end-to-end tests: a directory of scripts for each topic.
// The harness package describes their commands.
package testscripts

import (
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func TestScripts(t *testing.T) { harness.Scripts(t, "*/*.txtar") }
