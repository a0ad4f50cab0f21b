package audit

import (
	"bytes"
	"net"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	// syslogPriority is authpriv.info: command lines are not for every reader of the system's log.
	syslogPriority = "<86>"
	// maxSyslogEvent leaves room for a header within rsyslog's 8,096 bytes, beyond which the hash would be cut off.
	maxSyslogEvent = 7680
)

type syslogTarget struct {
	network, address string
	host, pid        string
}

func parseSyslogTarget(address string, pid int) syslogTarget {
	t := syslogTarget{network: "udp", address: address, pid: strconv.Itoa(pid)}
	if scheme, rest, ok := strings.Cut(address, "://"); ok {
		t.network, t.address = scheme, rest
	}
	if strings.HasPrefix(t.address, "/") || strings.HasPrefix(t.address, "@") {
		t.network = "unixgram"
		return t
	}
	if _, _, err := net.SplitHostPort(t.address); err != nil {
		t.address = net.JoinHostPort(strings.Trim(t.address, "[]"), "514")
	}
	if t.host, _ = os.Hostname(); t.host == "" {
		t.host = "-"
	}
	return t
}

// message frames a line: as syslog(3) does on a local socket, which journald expects, and else by RFC 5424.
func (t *syslogTarget) message(line []byte) []byte {
	msg := append(make([]byte, 0, len(line)+128), syslogPriority...)
	if t.host == "" {
		msg = append(time.Now().AppendFormat(msg, time.Stamp), " agentsh["+t.pid+"]: "...)
	} else {
		msg = time.Now().UTC().AppendFormat(append(msg, "1 "...), "2006-01-02T15:04:05.000000Z")
		msg = append(msg, " "+t.host+" agentsh "+t.pid+" - - "...)
	}
	msg = append(msg, line...)
	if t.network == "tcp" || t.network == "unix" {
		msg = append(msg, '\n')
	}
	return msg
}

// fitForSyslog copies a line. A long one is shortened as little as will do, and keeps its seq and hash.
func fitForSyslog(line []byte) []byte {
	var e Event
	if len(line) <= maxSyslogEvent || decodeEvent(line, &e) != nil {
		return bytes.Clone(line)
	}
	place, _, _ := parseLink(line)
	var short []byte
	for _, limit := range [...]limits{{text: 2048, argv: 4096, args: 256}, syslogLimits} {
		scrub(&e, nil, limit)
		short = appendNonZero(appendBody(nil, &e), `,"chain":`, int64(e.Chain))
		if short = place.appendHash(appendNonZero(short, seqKey, e.Seq)); len(short) <= maxSyslogEvent {
			break
		}
	}
	return short
}
