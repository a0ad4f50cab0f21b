package shell

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"
)

const timeoutVariable = "AGENTSH_TIMEOUT"

// parseTimeout returns 0 for none.
func (v *invocation) parseTimeout() (time.Duration, error) {
	if v.job.ShellOnly && v.Timeout != "" {
		return 0, errors.New("--timeout cannot end an agent that --shell-only leaves outside\nhint: " + timeoutVariable + " then bounds each of its commands")
	}
	given := cmp.Or(v.Timeout, os.Getenv(timeoutVariable))
	if given == "" {
		return 0, nil
	}
	text := given
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return 0, fmt.Errorf("%q is not a length of time\nhint: --timeout and %s take for example 90s, 5m or 8h", given, timeoutVariable)
	}
	return d, nil
}
