// Package docs holds the manual's examples against the product.
package docs

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

var (
	yamlBlock    = regexp.MustCompile("(?ms)^ *```ya?ml\n(.*?)^ *```$")
	mitigationID = regexp.MustCompile(`(?m)^id: (\S+)`)
)

func TestEveryYAMLBlockLoads(t *testing.T) {
	harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
		blocks := 0
		eachPage(t, b.Repo, func(page, text string) {
			for _, block := range yamlBlock.FindAllStringSubmatch(text, -1) {
				policy := block[1]
				if id := mitigationID.FindStringSubmatch(policy); id != nil {
					b.Write("sets/"+id[1]+".yaml", policy)
					policy = "sandbox: {seccomp: {mitigation_dirs: [sets], mitigation_sets: [" + id[1] + "]}}"
				}
				b.Write("block.yaml", policy)
				r := b.Exec("agentsh", "check", "block.yaml")
				// A locked example is checked outside /etc, which is worth a warning.
				said := regexp.MustCompile(`(?m)^.*locked: has no effect.*$`).ReplaceAllString(r.Stdout+r.Stderr, "")
				if blocks++; r.Status != "0" || strings.Contains(said, "warning:") {
					t.Errorf("%s:\n%s%+v", filepath.Base(page), block[1], r)
				}
			}
		})
		if blocks < 10 {
			t.Errorf("found only %d blocks", blocks)
		}
	})
}
