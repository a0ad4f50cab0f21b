package audit

import (
	"reflect"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// jsonNames has the names of the fields of each struct in an event.
var jsonNames = sync.OnceValue(func() map[reflect.Type][]string {
	names := map[reflect.Type][]string{}
	for _, v := range [...]any{Event{}, Ruling{}, Fields{}, Usage{}} {
		t := reflect.TypeOf(v)
		for f := range t.Fields() {
			name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
			names[t] = append(names[t], name)
		}
	}
	return names
})

// eachString visits the strings in v, each with its key in raw_bytes: "path", "argv.1", "policy.rule".
func eachString(v reflect.Value, key string, visit func(key string, s reflect.Value)) {
	switch v.Kind() {
	case reflect.String:
		visit(strings.TrimPrefix(key, "."), v)
	case reflect.Pointer:
		eachString(v.Elem(), key, visit)
	case reflect.Slice:
		for i := range v.Len() {
			eachString(v.Index(i), key+"."+strconv.Itoa(i), visit)
		}
	case reflect.Struct:
		for i, name := range jsonNames()[v.Type()] {
			eachString(v.Field(i), key+"."+name, visit)
		}
	}
}

// rawBytes returns the strings of e that are not UTF-8, and so would not survive as JSON.
func rawBytes(e *Event) map[string][]byte {
	raw := map[string][]byte{}
	eachString(reflect.ValueOf(e), "", func(key string, s reflect.Value) {
		if !utf8.ValidString(s.String()) {
			raw[key] = []byte(s.String())
		}
	})
	return raw
}

// restoreRaw puts them back.
func restoreRaw(e *Event) {
	if len(e.RawBytes) > 0 {
		eachString(reflect.ValueOf(e), "", func(key string, s reflect.Value) {
			if raw, found := e.RawBytes[key]; found {
				s.SetString(string(raw))
			}
		})
	}
	e.RawBytes = nil
}
