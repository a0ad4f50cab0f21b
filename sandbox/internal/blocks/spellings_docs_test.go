package blocks

import (
	"os"
	"strings"
	"testing"
)

func TestTheManualListsTheBaseCalls(t *testing.T) {
	page, err := os.ReadFile("../../../docs/policy.md")
	flat := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	if err != nil || !strings.Contains(flat(string(page)), "```text "+flat(baseCalls)+" ```") {
		t.Errorf("docs/policy.md does not list exactly baseCalls: %v", err)
	}
}
