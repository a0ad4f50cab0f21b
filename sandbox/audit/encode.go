package audit

import (
	"encoding/base64"
	"strconv"
	"time"
	"unicode/utf8"
)

// An encoder appends events as JSON.
type encoder struct {
	buf []byte
	// raw collects the members of the current event's raw_bytes.
	raw  []byte
	kind Type
}

// appendBody appends e without its closing brace, which comes with the chain's fields.
func appendBody(dst []byte, e *Event) []byte {
	c := encoder{buf: dst, kind: e.Type}
	encodeFields(&c, "", e, eventFields[:])
	if len(c.raw) > 0 {
		c.key("raw_bytes")
		c.buf = append(append(append(c.buf, '{'), c.raw[1:]...), '}')
	}
	return c.buf
}

func encodeFields[T any](c *encoder, scope string, v *T, fields []field[T]) {
	c.buf = append(c.buf, '{')
	for i := range fields {
		if f := &fields[i]; f.written != atFlush {
			c.member(scope, f.name, f.at(v), c.keepsZero(f.written))
		}
	}
}

func (c *encoder) keepsZero(p presence) bool {
	return p == always || p == inSignals && c.kind.IsSignal() || p == inExec && c.kind == TypeExec
}

func (c *encoder) member(scope, name string, value any, keepZero bool) {
	switch p := value.(type) {
	case *string:
		if *p != "" || keepZero {
			c.key(name)
			c.text(scope, name, -1, *p)
		}
	case **string:
		if *p != nil {
			c.member(scope, name, *p, true)
		}
	case *int:
		if *p != 0 || keepZero {
			c.key(name)
			c.buf = strconv.AppendInt(c.buf, int64(*p), 10)
		}
	case **int:
		if *p != nil {
			c.member(scope, name, *p, true)
		}
	case *int64:
		if *p != 0 {
			c.key(name)
			c.buf = strconv.AppendInt(c.buf, *p, 10)
		}
	case *bool:
		if *p {
			c.key(name)
			c.buf = append(c.buf, "true"...)
		}
	case *time.Time:
		c.key(name)
		c.buf = append(p.UTC().AppendFormat(append(c.buf, '"'), time.RFC3339Nano), '"')
	case *[]string:
		if len(*p) > 0 || keepZero {
			c.list(scope, name, *p)
		}
	case **Ruling:
		if *p != nil {
			c.key(name)
			encodeFields(c, "policy.", *p, rulingFields[:])
			c.buf = append(c.buf, '}')
		}
	case **Fields:
		if *p != nil {
			c.key(name)
			encodeFields(c, "fields.", *p, seccompFields[:])
			c.buf = append(c.buf, '}')
		}
	}
}

func (c *encoder) key(name string) {
	if c.buf[len(c.buf)-1] != '{' {
		c.buf = append(c.buf, ',')
	}
	c.buf = append(append(append(c.buf, '"'), name...), '"', ':')
}

func (c *encoder) list(scope, name string, items []string) {
	c.key(name)
	c.buf = append(c.buf, '[')
	for i, item := range items {
		if i > 0 {
			c.buf = append(c.buf, ',')
		}
		c.text(scope, name, i, item)
	}
	c.buf = append(c.buf, ']')
}

func (c *encoder) text(scope, name string, index int, s string) {
	c.buf = AppendJSONString(c.buf, s)
	if utf8.ValidString(s) {
		return
	}
	c.raw = append(append(append(c.raw, `,"`...), scope...), name...)
	if index >= 0 {
		c.raw = strconv.AppendInt(append(c.raw, '.'), int64(index), 10)
	}
	c.raw = append(base64.StdEncoding.AppendEncode(append(c.raw, `":"`...), []byte(s)), '"')
}
