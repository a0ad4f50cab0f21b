package files

import "agentsh/sandbox/internal/trap"

// oldRows has nothing to add: arm64 has only the calls that take a directory.
func (*Family) oldRows() []trap.Row { return nil }
