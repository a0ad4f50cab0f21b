package digest

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui"
)

const (
	// longScript is shorter than the wrappers that agents put around a command.
	longScript = 100
	// MaxText bounds a command or a path in a listing.
	MaxText = 400
)

// Script returns the place in argv of a shell's -c string if that is too long to be read in passing, or 0.
func Script(argv []string) int {
	sawC := false
	for i := 1; i < len(argv); i++ {
		switch arg := argv[i]; {
		case arg == "-o" || arg == "-O" || arg == "+o" || arg == "+O" || arg == "--policy" || arg == "--workspace":
			i++
		case strings.HasPrefix(arg, "-") || strings.HasPrefix(arg, "+"):
			sawC = sawC || !strings.HasPrefix(arg, "--") && strings.Contains(arg, "c")
		case sawC && (len(arg) > longScript || strings.Contains(strings.TrimSpace(arg), "\n")):
			return i
		default:
			return 0
		}
	}
	return 0
}

// IsWrapper reports whether e started a shell on a long script. The programs that it runs have their own events.
func IsWrapper(e *audit.Event) bool {
	if e.Type == audit.TypeExec {
		switch path.Base(e.Filename) {
		case "bash", "sh", "dash", "zsh", "ksh", "agentsh":
		default:
			return false
		}
	} else if e.Type != audit.TypeSessionStart || e.Kind == audit.KindRun || e.Kind == audit.KindLaunch {
		return false
	}
	return !IsDenial(e) && !IsAudited(e) && Script(e.Argv) > 0
}

// Command shows an execve's or a session_start's arguments, escaped. Unless full, a wrapper's script is left
// out and a long line is cut.
func Command(e *audit.Event, full bool) string {
	argv := e.Argv
	if !full && IsWrapper(e) {
		argv = slices.Clone(argv)
		argv[Script(argv)] = "[script]"
	}
	text := ui.CommandLine(argv)
	if !full {
		text = ui.Shorten(text, MaxText)
	}
	if e.Truncated && !strings.HasSuffix(text, "…") && (full || !IsWrapper(e)) {
		text += "…"
	}
	// The caller chooses argv[0], so it stands for the file only where the two agree.
	if file := cmp.Or(e.Filename, e.RawFilename); file != "" && (len(argv) == 0 || !sameName(argv[0], file)) {
		text = "[" + ui.Shorten(ui.Escape(file), MaxText) + "] " + text
	}
	return text
}

// sameName lets python3 stand for python3.11.
func sameName(called, file string) bool {
	version, ok := strings.CutPrefix(path.Base(file), path.Base(called))
	return ok && strings.Trim(version, "0123456789.-") == ""
}

// What describes any event in a word and a phrase, both escaped.
func What(e *audit.Event, full bool) (verb, object string) {
	switch e.Type {
	case audit.TypeExec:
		return "exec", Command(e, full) + ui.Escape(ui.Via(e))
	case audit.TypeSessionStart:
		return "start", startText(e, full)
	case audit.TypeSessionEnd:
		return "end", endText(e)
	case audit.TypeApproval:
		return "approval", ui.Escape(e.Request + ": " + answerText(e))
	case audit.TypeLeftOut, audit.TypeLogRemoved:
		return "warning", ui.Escape(e.Message)
	case audit.TypeRuleGranted:
		return "granted", ui.Escape(e.Request)
	case audit.TypeRunsLater:
		return "later", ui.Escape(strings.TrimSpace(e.Path + " " + e.Setting))
	case audit.TypePolicyReloaded:
		return "policy", "reloaded, " + ui.Escape(e.PolicyHash[:min(12, len(e.PolicyHash))])
	case audit.TypeRecording:
		if object = ui.Escape(e.Path); e.Truncated {
			object += ", ended by its size limit"
		}
		return "recorded", object
	case audit.TypeFilterInstalled:
		if e.Fields != nil {
			return "filter", ui.Count(e.Fields.FilterLength, "instruction") + ", sha256 " + ui.Escape(e.Fields.FilterSHA256)
		}
	}
	if verb, object = ui.Request(e); !full {
		object = ui.Shorten(object, 2*MaxText)
	}
	return verb, object
}
