package report

import (
	"slices"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
)

// perRule denials of one rule come ahead of its others, so that a flood cannot crowd out another rule's.
const perRule = 100

// A collector sorts events into the page's lists.
type collector struct {
	summary digest.Summary
	film    *film
	tree    tree
	// Files outside the workspace have their own bound: caches would leave no room for the work.
	denials, moreDenials, inside, outside, destinations, notable list
	byRule                                                       map[string]int
	workspace                                                    string
}

func newCollector(f *film) *collector {
	return &collector{film: f, byRule: map[string]int{}, tree: tree{running: map[int]*invocation{}, byPID: map[int]*node{}}}
}

func (c *collector) add(e *audit.Event) error {
	c.summary.Add(e)
	outcome, _ := digest.Outcome(e)
	it := c.film.itemAt(e, outcome != "" && !digest.IsAudited(e))
	it.Mark = outcome
	if digest.IsDenial(e) {
		c.addDenial(e, it)
	} else if outcome != "" || e.Type == audit.TypeWarning || e.Type == audit.TypeApproval {
		verb, it := decision(e, it)
		c.notable.merge(verb+it.Text+it.Detail, verb, it)
	}
	switch {
	case e.Type == audit.TypeSessionStart:
		c.workspace = ui.Escape(c.summary.Workspace) + "/"
		c.tree.start(e, it)
		for _, guarantee := range e.Degraded {
			it.Text = ui.Escape(guarantee)
			c.notable.merge(it.Text, "not guaranteed", it)
		}
	case e.Type == audit.TypeSessionEnd:
		c.tree.end(e)
	case e.Type == audit.TypeExec:
		c.tree.exec(e, it)
	case digest.IsChange(e):
		c.addChange(e, it)
	case e.Type == audit.TypeNetConnect || e.Type == audit.TypeUnixSocket:
		var verb string
		if verb, it.Text = digest.What(e, false); e.Domain != "" {
			it.Detail = ui.Escape(e.Address)
		}
		c.destinations.merge(it.Mark+it.Text, verb, it)
	}
	return nil
}

func decision(e *audit.Event, it item) (string, item) {
	verb, text := digest.What(e, false)
	if it.Text = text; it.Mark != "" {
		it.Detail = ui.Reason(e)
	}
	return verb, it
}

func (c *collector) addDenial(e *audit.Event, it item) {
	verb, it := decision(e, it)
	key, rule := it.Mark+verb+it.Text+it.Detail, ui.Rule(e)
	switch {
	case c.denials.byKey[key] != nil:
		c.denials.merge(key, verb, it)
	case c.byRule[rule] < perRule && len(c.byRule) < maxItems:
		c.byRule[strings.Clone(rule)]++
		c.denials.merge(key, verb, it)
	default:
		c.moreDenials.merge(key, verb, it)
	}
}

func (c *collector) addChange(e *audit.Event, it item) {
	verb, text := digest.What(e, false)
	to := &c.outside
	if c.summary.Workspace != "" && strings.HasPrefix(text, c.workspace) {
		to, text = &c.inside, strings.Replace(text[len(c.workspace):], " -> "+c.workspace, " -> ", 1)
	}
	it.Text, it.Faint = text, to == &c.inside && strings.HasPrefix(text, ".git/") && it.Mark == ""
	to.merge(text, verb, it)
}

// files lists the workspace's files, then git's own, then all others, each by path.
func (c *collector) files() *list {
	for _, l := range [...]*list{&c.inside, &c.outside} {
		slices.SortFunc(l.Items, func(a, b *item) int {
			if a.Faint == b.Faint {
				return strings.Compare(a.Text, b.Text)
			} else if a.Faint {
				return 1
			}
			return -1
		})
	}
	c.inside.absorb(&c.outside)
	return &c.inside
}
