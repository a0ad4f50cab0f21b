package policy

import (
	"bytes"
	"cmp"
	"path"
	"regexp"
	"strings"
	"sync"

	"agentsh/internal/gitargs"
	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// JudgeCommand decides one layer of an exec.
func (p *Policy) JudgeCommand(r CommandRequest) Decision {
	d := strictest(p.commands, func(l *commandList) Decision { return l.judge(r) })
	d.Message = fill(d.Message, func(field string) string {
		switch field {
		case "Command":
			return path.Base(r.Called)
		case "Path":
			return r.Path
		case "Args":
			return strings.Join(r.Args, " ")
		}
		return ""
	})
	return p.advise(d, func(o offer) bool { return len(o.Commands) > 0 && o.policy().JudgeCommand(r).passes() })
}

// commandSearch finds the first rule that matches any of a request's names.
type commandSearch struct {
	list    *commandList
	request CommandRequest
	// audit is the first audit rule that matched only by a name that cannot be trusted.
	best, audit int32
	args        *[]byte
}

var argBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (l *commandList) judge(r CommandRequest) Decision {
	s := commandSearch{list: l, request: r, best: none, audit: none}
	s.tryName(r.Path, true)
	if r.Applet == "" {
		// A payload that was not found has only its name, and is judged again if it does run.
		s.tryName(r.Called, r.CalledTrusted || r.Path == "")
		for _, alias := range r.Aliases {
			s.tryName(alias, false)
		}
	} else if s.tryName(r.Applet, true); path.Base(r.Called) == r.Applet {
		s.tryName(r.Called, r.CalledTrusted)
	}
	for _, i := range l.any {
		if i >= s.best {
			break
		}
		s.try(i, true)
	}
	if s.args != nil {
		argBuffers.Put(s.args)
	}
	d := l.decide(s.best)
	if s.audit < s.best {
		d = d.Stricter(l.decide(s.audit))
	}
	return d
}

// tryName tries the rules that name a path or its base. Only a trusted name can be allowed.
func (s *commandSearch) tryName(name string, trusted bool) {
	if name == "" {
		return
	}
	l, base := s.list, name[strings.LastIndexByte(name, '/')+1:]
	var room [256]byte
	lower := appendLower(room[:0], name)
	for _, i := range l.literals[string(lower[len(name)-len(base):])] {
		s.try(i, trusted)
	}
	l.bases.each(base, func(i int32) { s.try(i, trusted) })
	if base == name {
		return
	}
	for _, i := range l.literals[string(lower)] {
		s.try(i, trusted)
	}
	var buf glob.Buffer
	for _, n := range l.paths.Match(&buf, name) {
		for i := range l.paths.Marks(n) {
			s.try(i, trusted)
		}
	}
}

func (s *commandSearch) try(i int32, trusted bool) {
	r := &s.list.rules[i]
	if i >= s.best || !trusted && r.verdict() == Allow || !r.isFor(s.request.Subject) || r.Command != nil && !s.meets(i, r.Command) {
		return
	}
	if trusted || r.restricts() {
		s.best = i
	} else {
		s.audit = min(s.audit, i)
	}
}

func (s *commandSearch) meets(i int32, c *document.Command) bool {
	if depth := s.request.Depth; depth < c.MinDepth || c.MaxDepth >= 0 && depth > c.MaxDepth {
		return false
	}
	if r := &s.request; c.ForcePush && !gitargs.Parse(cmp.Or(r.Name, r.Called, r.Path), r.Args).ForcesPush() {
		return false
	}
	for j, pattern := range c.Args {
		if args := s.joinedArgs(); bytes.Contains(args, []byte(pattern.Needle)) && s.list.regexps[i][j].get(pattern.Source).Match(args) {
			return true
		}
	}
	return len(c.Args) == 0
}

func (s *commandSearch) joinedArgs() []byte {
	if s.args == nil {
		s.args = argBuffers.Get().(*[]byte)
		joined := (*s.args)[:0]
		for i, arg := range s.request.Args {
			if i > 0 {
				joined = append(joined, ' ')
			}
			joined = append(joined, arg...)
		}
		*s.args = joined
	}
	return *s.args
}

// lazyRegexp is compiled when arguments first hold its needle, which most invocations never see.
type lazyRegexp struct {
	once sync.Once
	re   *regexp.Regexp
}

func (l *lazyRegexp) get(source string) *regexp.Regexp {
	l.once.Do(func() { l.re = regexp.MustCompile(source) })
	return l.re
}
