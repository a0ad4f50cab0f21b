package audit

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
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
	if !utf8.Valid(line) || !d.object(reflect.ValueOf(e).Elem()) || d.rest != "" {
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

// A decoder's methods return false for anything out of the ordinary.
type decoder struct{ rest string }

func (d *decoder) object(into reflect.Value) bool {
	if !d.take("{") {
		return false
	}
	for names, next := jsonNames()[into.Type()], 0; ; next++ {
		var name string
		if !d.text(&name) || !d.take(":") {
			return false
		}
		skipped := slices.Index(names[next:], name)
		if next += skipped; skipped < 0 || !d.value(into.Field(next)) {
			return false
		}
		if !d.take(",") {
			return d.take("}")
		}
	}
}

func (d *decoder) value(into reflect.Value) bool {
	switch into.Kind() {
	case reflect.String:
		var s string
		ok := d.text(&s)
		into.SetString(s)
		return ok
	case reflect.Int, reflect.Int64:
		n, ok := d.number()
		into.SetInt(n)
		return ok
	case reflect.Bool:
		into.SetBool(true)
		return d.take("true")
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return d.value(into.Elem())
	}
	switch p := into.Addr().Interface().(type) {
	case *time.Time:
		quoted, escaped := d.quoted()
		return quoted != "" && !escaped && p.UnmarshalJSON([]byte(quoted)) == nil
	case *[]string:
		return d.list(p)
	}
	return d.object(into)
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
