//go:build agents

package agents

import (
	"os"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

const clickAndShoot = `
const server = require("http").createServer((_, reply) => reply.end('<!doctype html><button onclick="this.textContent = 6 * 7">go</button>'));
server.listen(0, "127.0.0.1", async () => {
	const browser = await require(process.env.REPO + "/bin/agents/node_modules/playwright-core").chromium.launch({executablePath: process.argv[2]});
	const page = await browser.newPage();
	await page.goto("http://127.0.0.1:" + server.address().port);
	await page.click("button");
	console.log("button says " + await page.textContent("button"));
	await page.screenshot({path: "shot.png"});
	await browser.close();
	process.exit();
});`

// Playwright keeps the browser's standard error to itself, so the log has to show that there was no line.
func TestPlaywrightDrivesChromium(t *testing.T) {
	harness.Run(t, harness.Options{Isolated: true, Timeout: limit, Needs: []string{"chromium"}}, func(t *testing.T, b *harness.Box) {
		b.Write("shoot.js", clickAndShoot)
		const command = "node shoot.js $(command -v chromium)"
		b.Exec("sh", "-c", "cp $BIN/standin claude")
		for _, args := range [][]string{{"-c", command}, {"launch", "--", "./claude", "sh:" + command}} {
			_ = os.Remove("shot.png")
			r := b.Exec("agentsh", args...)
			shot, _ := os.ReadFile("shot.png")
			lines := append(b.Events("effective_action=blocked", "!policy.quiet"), b.Events("type=warning")...)
			if !strings.Contains(r.Stdout, "button says 42") || !strings.HasPrefix(string(shot), "\x89PNG") || len(lines) > 0 {
				t.Errorf("%s: %q\nlines: %s", args[0], r, lines)
			}
		}
	})
}
