package trap

// A Step is the part of a session that a request belongs to. Equal steps are one step.
type Step interface {
	// Number is 0 while the step is hidden, as an agent's internal shells are.
	Number() int
	// Show gives the step the session's next number, unless it has one, and returns its number.
	Show() (int, error)
	// Changed tells it of a change to a canonical path. One in the workspace shows it.
	Changed(path string)
}
