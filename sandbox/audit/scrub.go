package audit

import "unicode/utf8"

// limits bound an event's size, in bytes and in arguments.
type limits struct{ text, argv, args int }

var (
	logLimits = limits{text: 16 << 10, argv: 64 << 10, args: 1024}
	// syslogLimits keep an event within maxSyslogEvent even if every byte needs an escape.
	syslogLimits = limits{text: 96, argv: 192, args: 16}
)

// scrub masks and then shortens all that a user's text can reach: cutting first could leave half a secret
// that no longer matches. What e points to is the caller's, so it is replaced, never altered.
func scrub(e *Event, secrets []string, limit limits) {
	if e.Type == TypeRecording {
		return
	}
	clean := func(s string, room int) string {
		s = Mask(s, secrets)
		if len(s) <= room {
			return s
		}
		e.Truncated = true
		for back := 1; back < utf8.UTFMax && room > 0 && !utf8.RuneStart(s[room]); back++ {
			room--
		}
		return s[:room]
	}
	for _, p := range [...]*string{
		&e.Filename, &e.RawFilename, &e.UnwrappedFrom, &e.PayloadCommand, &e.Path, &e.NewPath, &e.Domain, &e.LookedUp, &e.Detail, &e.Operation,
		&e.Address, &e.Workspace, &e.RemoteCommand, &e.Request, &e.Message,
	} {
		*p = clean(*p, limit.text)
	}
	if e.Policy != nil && e.Policy.Message != "" {
		ruling := *e.Policy
		ruling.Message = clean(ruling.Message, limit.text)
		e.Policy = &ruling
	}
	if len(e.Argv) == 0 {
		return
	}
	argv, room := make([]string, 0, min(len(e.Argv), limit.args)), limit.argv
	for _, arg := range e.Argv {
		if room <= 0 || len(argv) == limit.args {
			e.Truncated = true
			break
		}
		arg = clean(arg, min(room, limit.text))
		argv, room = append(argv, arg), room-len(arg)
	}
	e.Argv = argv
}
