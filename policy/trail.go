package policy

import "agentsh/policy/internal/glob"

// A Trail makes a request cheaper when its path lies beside the last one's. It never changes a
// decision. The zero Trail is ready for use, by one goroutine at a time.
type Trail struct {
	lists []listTrail
}

type listTrail struct {
	list *pathList
	glob.Trail
}

// match returns the nodes that path reaches in l. t may be nil.
func (t *Trail) match(l *pathList, buf *glob.Buffer, path string) []glob.Node {
	if t == nil {
		return l.set.Match(buf, path)
	}
	for i := range t.lists {
		if t.lists[i].list == l {
			return t.lists[i].Match(l.set, path)
		}
	}
	t.lists = append(t.lists, listTrail{list: l})
	return t.match(l, buf, path)
}
