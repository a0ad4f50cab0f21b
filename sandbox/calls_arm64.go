package sandbox

// portCalls reach hardware directly.
var portCalls = [...]int{}

// addOldCalls has nothing to add: arm64 has only the calls that take a directory.
func (s *supervisor) addOldCalls(*table) {}
