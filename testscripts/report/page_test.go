package report

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"agentsh/internal/browser"
	"agentsh/testscripts/internal/harness"
)

// One test starts both, so that only one runs at a time.
func TestThePage(t *testing.T) {
	o := harness.Options{Root: true, Slow: true, Timeout: 8 * time.Minute, Needs: []string{"chromium", "firefox-esr", "vim"}}
	harness.Run(t, o, func(t *testing.T, box *harness.Box) {
		file := record(t, box)
		for name, start := range map[string]func(*testing.T, bool) *browser.Browser{"chromium": browser.Chromium, "firefox": browser.Firefox} {
			for _, dark := range []bool{false, true} {
				t.Run(fmt.Sprint(name, "-dark=", dark), func(t *testing.T) {
					p := page{t, start(t, dark), box}
					for _, check := range []func(){p.totals, p.files, p.commands, p.denials, p.keyboard} {
						p.Open(file, 1400, 900)
						check()
					}
					p.is(`getComputedStyle(document.body).color.match(/\d+/)[0] > 128`, fmt.Sprint(dark))
					p.Open(file, 375, 700)
					if p.narrow(); len(p.Problems)+len(p.Requests) > 0 {
						t.Errorf("problems %q, requests %q", p.Problems, p.Requests)
					}
				})
			}
		}
	})
}

type page struct {
	t *testing.T
	*browser.Browser
	box *harness.Box
}

func (p page) is(expression, want string) {
	p.t.Helper()
	if got := p.Eval(expression); got != want {
		p.t.Errorf("%s:\ngot  %q\nwant %q", expression, got, want)
	}
}

func (p page) has(selector string, parts ...string) {
	p.t.Helper()
	for _, part := range parts {
		if got := p.Texts(selector); !strings.Contains(got, part) {
			p.t.Errorf("%s lacks %q in %q", selector, part, got)
		}
	}
}

func (p page) totals() {
	var shown struct{ Steps []struct{ Denials int } }
	var diff struct{ Changes []struct{} }
	must(p.t, json.Unmarshal([]byte(p.box.Exec("agentsh", "show", "--json").Stdout), &shown))
	must(p.t, json.Unmarshal([]byte(p.box.Exec("agentsh", "diff", "--json").Stdout), &diff))
	denials := 0
	for _, s := range shown.Steps {
		denials += s.Denials
	}
	p.has("#figures b", fmt.Sprintf("%d\n%d\n%d\n", len(shown.Steps), len(diff.Changes), denials))
	p.has("#figures b", "11\n5\n")
}

func (p page) files() {
	p.is(`[...document.querySelectorAll("#files .head")].map(e => e.firstChild.textContent + " " + e.querySelector(".text").textContent)`,
		"added again,modified by-sed,modified by-vim,added "+longPaths[0]+",added "+longPaths[1])
	p.Click("#files .head", "by-sed")
	p.has("#files .diff", "-one", "+uno", "+dos")
	p.has("#files .link", "s/one/uno/", "s/two/dos/")
	p.Click("#files .link", "s/two/dos/")
	p.Await(`!!document.querySelector("#step-4.open")`)
	p.has("#step-4 .state", "exit 3")
	p.has("#step-4 .output", "the output")
	p.has("#rows", "the output")
	p.is(`byId("rows").textContent.includes("opened")`, "false")
	p.Click("#step-4 .part .head", "by-sed")
	p.has("#step-4 .diff", " uno", "-two", "+dos")
}

func (p page) commands() {
	for step, want := range map[string]string{"#step-6": longScript, "#step-7": longWord} {
		p.Click(step+" > .head", "")
		p.Click(step+" .process .head", want)
		p.has(step+" .process.open", want)
		p.is(`[...document.querySelectorAll(".process.open .text")].every(e => e.scrollWidth <= e.clientWidth && e.clientHeight > 40)`, "true")
	}
}

func (p page) denials() {
	for _, name := range []string{"burst7-", "burst2-", "burst20-"} {
		p.Click("#denials .head", name)
		if got := strings.ReplaceAll(p.Texts("#rows .marked"), "\n", ""); !strings.Contains(got, name) {
			p.t.Errorf("%s: the screen marks %q", name, got)
		}
	}
	// The terminal had no line for this one.
	p.Click("#denials .head", "burst24-")
	p.has("#caption", "burst24-")

	p.Click("#denials .head", "no-id")
	p.Click("#denials .moment", "")
	p.has("#rows .marked", "denied exec")
	p.is(`byId("rows").textContent.includes("later")`, "false")
	p.Press(browser.End, browser.Enter)
	p.has("#rows .marked", "denied exec")
	p.has("#rows div", "\nlater\n")
	p.Click("#step-9 > .head", "")
	p.Click("#step-9 .part .head", "burst3-")
	p.has("#caption", "burst3-")
}

func (p page) keyboard() {
	const place = `document.activeElement.closest("[id]").id`
	p.Click("#filter", "")
	p.Press(browser.Tab, browser.Down, browser.Down, browser.Enter)
	p.is(`document.querySelector(".open").id`, "step-3")
	p.Press(browser.Enter, browser.Tab)
	p.is(place, "files")
	for presses := 0; p.Eval(place) != "seek"; presses++ {
		if p.Press(browser.Tab); presses > 10 {
			p.t.Fatal("Tab does not get to the seek bar, but to", p.Eval(place))
		}
	}
	p.Press(browser.Home)
	const time = `byId("seek").value.padStart(9, "0")`
	for before, i := p.Eval(time), 0; i < 8; i++ {
		p.Press(browser.Right)
		now := p.Eval(time)
		if now <= before {
			p.t.Errorf("Right goes from %s to %s", before, now)
		}
		before = now
	}
	p.Press(browser.End, browser.Left)
	p.is(`byId("seek").valueAsNumber < byId("seek").max`, "true")
}

func (p page) narrow() {
	const size = `parseFloat(getComputedStyle(byId("screen")).fontSize)`
	p.Click("#files .head", "by-sed")
	p.Click("#step-7 > .head", "")
	p.Click("#denials .head", "burst7-")
	p.is(`document.documentElement.scrollWidth <= innerWidth && byId("seek").offsetWidth > 250`, "true")
	p.is(`(r => r.top > 0 && r.bottom <= byId("window").getBoundingClientRect().bottom && r.bottom < innerHeight)(document.querySelector(".marked").getBoundingClientRect())`, "true")
	p.is(size, "11")
	p.Click("#larger", "")
	p.is(size, "12")
	p.Click("#undock", "")
	p.is(`getComputedStyle(byId("player")).position`, "static")
}
