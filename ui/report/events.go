package report

import (
	"bytes"
	"net"
	"slices"
	"strconv"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
)

const (
	// perRule denials of one rule come ahead of its others, so that a flood cannot crowd out another rule's.
	perRule = 100
	// An item has its first moment, and of the others at most maxRepeats. A page has at most allRepeats.
	maxRepeats, allRepeats = 1000, 50000
)

// An item stands for the events that read the same.
type item struct {
	// Mark says what policy made of it.
	Mark    string    `json:"mark,omitempty"`
	Verb    string    `json:"verb"`
	Text    string    `json:"text"`
	Detail  string    `json:"detail,omitempty"`
	Count   int       `json:"count"`
	Moments []*moment `json:"moments"`
}

// A merged list has each item once.
type merged struct {
	list[item]
	room  budget
	byKey map[itemKey]*item
}

type itemKey struct{ mark, verb, text, detail string }

// A collector sorts events into the page's lists.
type collector struct {
	denials, moreDenials, destinations, sockets, notable merged
	byRule                                               map[string]int
	moments                                              []*moment
	repeats                                              int

	// inline, if there is a recording, folds repeats as each invocation did, and so tells which events had a line.
	inline *ui.Inline
	lines  map[int]*bytes.Buffer
}

func newCollector(recorded bool) *collector {
	c := &collector{byRule: map[string]int{}}
	if recorded {
		c.inline, c.lines = ui.NewInline(false, false), map[int]*bytes.Buffer{}
	}
	return c
}

func (c *collector) add(e *audit.Event, step int) {
	for _, guarantee := range e.Degraded {
		c.merge(&c.notable, itemKey{verb: "not guaranteed", text: ui.Escape(guarantee)}, e, moment{Step: step})
	}
	if e.Type == audit.TypeUnixSocket && !e.Denied() {
		verb, text := ui.Request(e)
		c.merge(&c.sockets, itemKey{verb: verb, text: text}, e, moment{Step: step})
	} else if host, reached := gather.HostOf(e); reached {
		c.addDestination(e, host, step)
	}
	mark, _ := digest.Outcome(e)
	if mark == "" && !isNotable(e.Type) {
		return
	}
	key, at := itemKey{mark: mark}, moment{Step: step, printed: c.printed(e)}
	if key.verb, key.text = describe(e); mark != "" {
		key.detail = ui.Reason(e)
	}
	switch rule := ui.Rule(e); {
	case !digest.IsDenial(e):
		c.merge(&c.notable, key, e, at)
	case c.denials.byKey[key] != nil:
		c.merge(&c.denials, key, e, at)
	case c.byRule[rule] < perRule && len(c.byRule) < maxItems:
		c.byRule[strings.Clone(rule)]++
		c.merge(&c.denials, key, e, at)
	default:
		c.merge(&c.moreDenials, key, e, at)
	}
}

func isNotable(t audit.Type) bool {
	return t == audit.TypeWarning || t == audit.TypeApproval || t == audit.TypeRuleGranted || t == audit.TypePolicyReloaded
}

func (c *collector) addDestination(e *audit.Event, host string, step int) {
	const longest = 200
	key := itemKey{text: ui.Escape(net.JoinHostPort(host, strconv.Itoa(e.Port)))}
	c.merge(&c.destinations, key, e, moment{Step: step})
	it, address := c.destinations.byKey[key], ui.Escape(e.Address)
	if it != nil && e.Address != host && len(it.Detail) < longest && !slices.Contains(strings.Fields(it.Detail), address) {
		it.Detail = strings.Clone(strings.TrimSpace(it.Detail + " " + address))
	}
}

// fill gives the page its lists.
func (c *collector) fill(p *page, s *secrets) {
	for _, m := range c.moments {
		m.place(p.Film)
	}
	p.Denials = list[item]{append(c.denials.Items, c.moreDenials.Items...), c.denials.Omitted + c.moreDenials.Omitted}
	p.Destinations, p.Sockets, p.Notable = c.destinations.list, c.sockets.list, c.notable.list
	for _, it := range slices.Concat(p.Denials.Items, p.Destinations.Items, p.Sockets.Items, p.Notable.Items) {
		it.Text, it.Detail = s.mask(it.Text), s.mask(it.Detail)
	}
}

func (c *collector) merge(l *merged, key itemKey, e *audit.Event, m moment) {
	it := l.byKey[key]
	if it == nil {
		if !l.room.take(len(key.text) + len(key.detail)) {
			l.Omitted++
			return
		}
		// A decoded string would keep its whole line in memory.
		key = itemKey{key.mark, strings.Clone(key.verb), strings.Clone(key.text), strings.Clone(key.detail)}
		it = &item{Mark: key.mark, Verb: key.verb, Text: key.text, Detail: key.detail}
		if l.byKey == nil {
			l.byKey = map[itemKey]*item{}
		}
		l.Items, l.byKey[key] = append(l.Items, it), it
	} else if c.repeats++; it.Count > maxRepeats || c.repeats > allRepeats {
		c.repeats, it.Count = c.repeats-1, it.Count+1
		return
	}
	m.Wall, m.at, m.invocation = e.Timestamp.UnixMilli(), e.Timestamp, e.Invocation
	it.Count, it.Moments, c.moments = it.Count+1, append(it.Moments, &m), append(c.moments, &m)
}
