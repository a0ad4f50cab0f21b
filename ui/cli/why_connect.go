package cli

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strconv"
	"strings"

	"agentsh/sandbox"
)

func (q *question) answerConnect(e *explanation, x sandbox.Explainer) error {
	to := e.expand(strings.TrimPrefix(q.connect, "unix://"))
	if u, err := url.Parse(to); err == nil && u.Host != "" {
		if to = u.Host; u.Port() == "" {
			to += map[string]string{"http": ":80", "https": ":443", "ssh": ":22"}[u.Scheme]
		}
	} else if info, err := os.Stat(to); strings.HasPrefix(to, "@") || strings.Contains(to, "/") || err == nil && info.Mode()&os.ModeSocket != 0 {
		found, err := x.Socket(to)
		if e.findings = append(e.findings, found); err != nil {
			return pathError(to, err)
		}
		return nil
	}
	host, digits, _ := net.SplitHostPort(to)
	port, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || host == "" {
		return fmt.Errorf("--connect: %q is no destination\nhint: give example.com:443, [::1]:80, a socket's path with a /, or @NAME", q.connect)
	}
	domain := strings.ToLower(strings.TrimSuffix(host, "."))
	addr, err := netip.ParseAddr(host)
	switch {
	case err == nil && q.address != "":
		return errors.New("--address is for a name, and " + host + " is an address\nhint: leave out --address")
	case err == nil:
		domain = ""
	case strings.Trim(domain, "0123456789.") == "" || strings.HasPrefix(domain, "0x"):
		return fmt.Errorf("--connect: %q is neither a name nor an address in its usual form\nhint: write it as 192.0.2.1", host)
	case q.address != "":
		if addr, err = netip.ParseAddr(q.address); err != nil {
			return fmt.Errorf("--address: %q is no IP address\nhint: give one such as 192.0.2.1 or ::1", q.address)
		}
	case domain == "localhost" || strings.HasSuffix(domain, ".localhost"):
		addr = netip.IPv4Unspecified()
	case e.policy.RestrictsNetwork():
		e.notes = append(e.notes, "The name was not looked up. Rules on cidrs apply to its address too; --address IP supplies one.")
	}
	found := x.Connect(domain, addr, uint16(port))
	if found.Network.Inspected && !found.Refused() {
		e.notes = append(e.notes, "This is the connection. Rules on methods and paths then judge each request on it.")
	}
	if e.findings = append(e.findings, found); found.Refused() && found.Network.Addr.IsLoopback() && !found.Fixed {
		e.notes = append(e.notes, "A server that the session itself starts on loopback stays reachable.")
	}
	return nil
}
