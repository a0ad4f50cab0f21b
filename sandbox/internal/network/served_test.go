package network

import "testing"

func TestUnreadableTablesShowNoServerOfOurs(t *testing.T) {
	const noSuchThread = tables(1 << 30)
	var j Judge
	if port, name := j.portServer(noSuchThread, 80, false), j.abstractServer(noSuchThread, "@name"); port != others || name != others {
		t.Errorf("a port is served by %v and a name by %v", port, name)
	}
}
