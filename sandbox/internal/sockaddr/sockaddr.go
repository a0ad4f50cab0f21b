// Package sockaddr reads a socket address as the kernel will. It imports nothing of ours.
package sockaddr

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"golang.org/x/sys/unix"
)

// MaxSize is the most that the kernel takes.
const MaxSize = 128

// Address names a place. It is zero where it names none that rules are about, or the kernel will refuse it.
type Address struct {
	// Path is a unix socket's, and Abstract its name in the abstract namespace, with a leading "@".
	Path, Abstract string
	// Inet has its address unmapped.
	Inet netip.AddrPort
}

// Parse reads raw for a socket of the given domain. sending says that it is a datagram's address.
func Parse(raw []byte, domain int, sending bool) Address {
	if len(raw) < 2 {
		return Address{}
	}
	family := int(binary.NativeEndian.Uint16(raw))
	// To connect, this family means to disconnect. A datagram is sent to the address all the same.
	if family == unix.AF_UNSPEC && sending {
		family = domain
	}
	inet := domain == unix.AF_INET || domain == unix.AF_INET6 || domain == unix.AF_SMC
	switch {
	case domain == unix.AF_UNIX && family == domain && len(raw) > 2 && len(raw) <= unix.SizeofSockaddrUnix:
		if raw[2] == 0 {
			return Address{Abstract: "@" + string(raw[3:])}
		}
		path, _, _ := bytes.Cut(raw[2:], []byte{0})
		return Address{Path: string(path)}
	case inet && family == unix.AF_INET && len(raw) >= 8:
		return Address{Inet: netip.AddrPortFrom(netip.AddrFrom4([4]byte(raw[4:8])), binary.BigEndian.Uint16(raw[2:]))}
	case inet && family == unix.AF_INET6 && len(raw) >= 24:
		return Address{Inet: netip.AddrPortFrom(netip.AddrFrom16([16]byte(raw[8:24])).Unmap(), binary.BigEndian.Uint16(raw[2:]))}
	}
	return Address{}
}

// Domain guesses a socket's domain from an address for it.
func Domain(raw []byte) int {
	if len(raw) < 2 || binary.NativeEndian.Uint16(raw) == unix.AF_UNSPEC {
		return unix.AF_INET
	}
	return int(binary.NativeEndian.Uint16(raw))
}

// Unix returns the address of a path.
func Unix(path string) []byte {
	return append(binary.NativeEndian.AppendUint16(nil, unix.AF_UNIX), path...)
}

// Destination returns where a connection to addr goes: to this machine, if it is unspecified.
func Destination(addr netip.Addr) netip.Addr {
	switch addr = addr.Unmap().WithZone(""); {
	case !addr.IsUnspecified():
		return addr
	case addr.Is4():
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return netip.IPv6Loopback()
}

// Inet returns an address for a socket of the given domain.
func Inet(to netip.AddrPort, domain int) []byte {
	raw := binary.BigEndian.AppendUint16(binary.NativeEndian.AppendUint16(nil, uint16(domain)), to.Port())
	if domain == unix.AF_INET {
		return append(append(raw, to.Addr().AsSlice()...), make([]byte, 8)...)
	}
	addr := to.Addr().As16()
	return append(append(append(raw, 0, 0, 0, 0), addr[:]...), 0, 0, 0, 0)
}
