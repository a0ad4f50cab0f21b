package audit

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// decodeEvent parses one line. Plain lines with their fields in Event's order take a path several times faster
// than encoding/json, which judges all others.
func decodeEvent(line []byte, e *Event) error {
	*e = Event{}
	d := decoder{rest: string(line)}
	if !utf8.Valid(line) || !decodeFields(&d, e, eventFields[:]) || d.rest != "" {
		*e = Event{}
		if err := json.Unmarshal(line, e); err != nil {
			return err
		}
		restoreRaw(e)
	}
	if e.Type == "" {
		return errors.New("no type")
	}
	return nil
}

func restoreRaw(e *Event) {
	for name, raw := range e.RawBytes {
		switch outer, inner, _ := strings.Cut(name, "."); {
		case outer == "policy" && e.Policy != nil:
			restoreField(e.Policy, rulingFields[:], inner, "", raw)
		case outer == "fields" && e.Fields != nil:
			restoreField(e.Fields, seccompFields[:], inner, "", raw)
		default:
			restoreField(e, eventFields[:], outer, inner, raw)
		}
	}
	e.RawBytes = nil
}

func restoreField[T any](v *T, fields []field[T], name, index string, raw []byte) {
	for _, f := range fields {
		if f.name != name {
			continue
		}
		switch p := f.at(v).(type) {
		case *string:
			*p = string(raw)
		case **string:
			*p = new(string(raw))
		case *[]string:
			if i, err := strconv.Atoi(index); err == nil && i >= 0 && i < len(*p) {
				(*p)[i] = string(raw)
			}
		}
	}
}

// A decoder's methods return false for anything out of the ordinary.
type decoder struct{ rest string }

func decodeFields[T any](d *decoder, v *T, fields []field[T]) bool {
	if !d.take("{") {
		return false
	}
	for {
		var name string
		if !d.text(&name) || !d.take(":") {
			return false
		}
		for len(fields) > 0 && fields[0].name != name {
			fields = fields[1:]
		}
		if len(fields) == 0 || !d.value(fields[0].at(v)) {
			return false
		}
		fields = fields[1:]
		if !d.take(",") {
			return d.take("}")
		}
	}
}

func (d *decoder) value(into any) bool {
	switch p := into.(type) {
	case *string:
		return d.text(p)
	case **string:
		*p = new(string)
		return d.text(*p)
	case *int:
		n, ok := d.number()
		*p = int(n)
		return ok
	case **int:
		*p = new(int)
		return d.value(*p)
	case *int64:
		n, ok := d.number()
		*p = n
		return ok
	case *bool:
		*p = true
		return d.take("true")
	case *time.Time:
		quoted, escaped := d.quoted()
		return quoted != "" && !escaped && p.UnmarshalJSON([]byte(quoted)) == nil
	case *[]string:
		return d.list(p)
	case **Ruling:
		*p = new(Ruling)
		return decodeFields(d, *p, rulingFields[:])
	case **Usage:
		*p = new(Usage)
		return decodeFields(d, *p, usageFields[:])
	case **Fields:
		*p = new(Fields)
		return decodeFields(d, *p, seccompFields[:])
	}
	return false
}

func (d *decoder) take(token string) (ok bool) {
	d.rest, ok = strings.CutPrefix(d.rest, token)
	return ok
}

func (d *decoder) number() (int64, bool) {
	end := 0
	for end < len(d.rest) && d.rest[end] >= '0' && d.rest[end] <= '9' {
		end++
	}
	digits := d.rest[:end]
	d.rest = d.rest[end:]
	n, err := strconv.ParseInt(digits, 10, 0)
	return n, err == nil && (digits[0] != '0' || end == 1)
}

// quoted takes a string with its quotes, or returns "".
func (d *decoder) quoted() (token string, escaped bool) {
	s := d.rest
	if s == "" || s[0] != '"' {
		return "", false
	}
	for i := 1; i < len(s) && s[i] >= ' '; i++ {
		switch s[i] {
		case '\\':
			escaped = true
			i++
		case '"':
			d.rest = s[i+1:]
			return s[:i+1], escaped
		}
	}
	return "", false
}

func (d *decoder) text(into *string) bool {
	quoted, escaped := d.quoted()
	if quoted == "" {
		return false
	}
	if !escaped {
		*into = quoted[1 : len(quoted)-1]
		return true
	}
	var s string
	err := json.Unmarshal([]byte(quoted), &s)
	*into = s
	return err == nil
}

func (d *decoder) list(into *[]string) bool {
	if !d.take("[") {
		return false
	}
	for {
		*into = append(*into, "")
		if !d.text(&(*into)[len(*into)-1]) {
			return false
		}
		if !d.take(",") {
			return d.take("]")
		}
	}
}
