package audit

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"
	"unicode/utf8"
)

// fill sets every field, so that one which the decoder or raw_bytes misses shows.
func fill(v reflect.Value, text string, n int) {
	switch v.Kind() {
	case reflect.String:
		v.SetString(text)
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(n))
	case reflect.Bool:
		v.SetBool(n != 0)
	case reflect.Slice:
		v.Set(reflect.ValueOf([]string{"", text}))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), text, n)
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[time.Time]() {
			v.Set(reflect.ValueOf(time.Unix(1e9, int64(n%1e9)).UTC()))
			return
		}
		for i := range v.NumField() {
			fill(v.Field(i), text, n)
		}
	}
}

func FuzzEncodeMeansWhatEncodingJSONMeans(f *testing.F) {
	for i, text := range []string{"", "plain", "\"\\\n\r\t\x00\x1b\x7f", "é漢😀\u2028\u009b\ufffd", "\xff\xc3(", "</script>"} {
		f.Add(text, i)
		f.Add(text, -i)
	}
	f.Fuzz(func(t *testing.T, text string, n int) {
		var e, back Event
		fill(reflect.ValueOf(&e).Elem(), text, n)
		e.Type, e.LostEvents, e.LostDenials, e.SkippedBytes, e.Chain, e.Seq, e.Hash = TypeWarning, 0, 0, 0, 0, 0, ""
		line := append(appendBody(nil, &e), '}')
		standard, _ := json.Marshal(&e)
		var got, want map[string]any
		if err := json.Unmarshal(line, &got); err != nil || !utf8.Valid(line) {
			t.Fatalf("%v: %q", err, line)
		}
		if err := json.Unmarshal(standard, &want); err != nil {
			t.Fatal(err)
		}
		if delete(got, "raw_bytes"); !reflect.DeepEqual(got, want) {
			t.Fatalf("got  %s\nwant %s", line, standard)
		}
		if err := decodeEvent(line, &back); err != nil || !reflect.DeepEqual(back, e) {
			t.Fatalf("%v: read back %+v\nfrom %s", err, back, line)
		}
	})
}

func TestEncodeKeepsRequiredZerosAndEscapesControls(t *testing.T) {
	for want, e := range map[string]Event{
		`,"target_pid":0,"signal_number":0`:            {Type: TypeSignalSent},
		`,"target_pid":0,"signal_number":9`:            {Type: TypeSignalBlocked, SignalNumber: 9},
		`,"argv":[]`:                                   {Type: TypeExec, Seq: 7, Hash: "the caller's"},
		`,"message":"<é>\u007f\u009b\u001b"`:           {Type: TypeWarning, Message: "<é>\x7f\u009b\x1b"},
		`,"path":"\ufffd","raw_bytes":{"path":"/w=="}`: {Type: TypeWarning, Path: "\xff"},
	} {
		want = `before{"type":"` + string(e.Type) + `","timestamp":"0001-01-01T00:00:00Z","session_id":"","invocation":0` + want
		if got := string(appendBody([]byte("before"), &e)); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func FuzzDecodeMeansWhatEncodingJSONMeans(f *testing.F) {
	f.Add(`{"type":"execve","timestamp":"2026-03-04T10:30:00.5Z","pid":12,"depth":0,"argv":["a","b\n"],"truncated":true,"policy":{"rule":"r"},"seq":3}`)
	f.Add(`{"pid":-1, "type":"x","unknown":[1],"fields":{"family_name":""},"raw_bytes":{"argv.7":"/w==","fields.family_name":"/w=="}}`)
	f.Add(`{"type":"x","pid":012}`)
	f.Fuzz(func(t *testing.T, line string) {
		var got, want Event
		err := decodeEvent([]byte(line), &got)
		valid := json.Unmarshal([]byte(line), &want) == nil
		restoreRaw(&want)
		if valid = valid && want.Type != ""; valid != (err == nil) || valid && !reflect.DeepEqual(got, want) {
			t.Fatalf("%v\ngot  %+v\nwant %+v", err, got, want)
		}
	})
}
