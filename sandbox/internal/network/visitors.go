package network

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// identity tells a socket from all others, as a port does not. The cookie is never used again, and outlasts the socket's
// last descriptor. The inode serves where there is no cookie to be had. Either may be missing.
type identity struct {
	cookie uint64
	inode  string
}

// visitor is the process behind a socket that is connecting to the proxy.
type visitor struct {
	identity
	who   trap.Who
	meant proxy.Destination
}

// visitors are those whom the proxy has yet to accept, by inode and by cookie.
type visitors struct {
	mu sync.Mutex
	// A connect may fail, so recent becomes older when it is full, and older is forgotten.
	recent, older map[identity]visitor
}

// expect is called before a socket connects to the proxy. meant is set if its task asked for another destination.
func (vs *visitors) expect(who trap.Who, s socket, meant proxy.Destination) {
	// Its connect will be over.
	who.Caller = nil
	v := visitor{identity{inode: s.inode()}, who, meant}
	v.cookie, _ = unix.GetsockoptUint64(s.fd, unix.SOL_SOCKET, unix.SO_COOKIE)
	vs.mu.Lock()
	defer vs.mu.Unlock()
	if vs.recent == nil || len(vs.recent) > 1<<15 {
		vs.recent, vs.older = map[identity]visitor{}, vs.recent
	}
	if vs.recent[identity{inode: v.inode}] = v; v.cookie != 0 {
		vs.recent[identity{cookie: v.cookie}] = v
	}
}

func (vs *visitors) take(id identity) (visitor, bool) {
	vs.mu.Lock()
	defer vs.mu.Unlock()
	for _, known := range [...]map[identity]visitor{vs.recent, vs.older} {
		for _, key := range [...]identity{{cookie: id.cookie}, {inode: id.inode}} {
			if v, found := known[key]; found && (v.cookie == id.cookie || v.cookie == 0 || id.cookie == 0) {
				delete(known, identity{cookie: v.cookie})
				delete(known, identity{inode: v.inode})
				return v, true
			}
		}
	}
	return visitor{}, false
}

// peer finds the socket that is connected from one IPv4 address to another. One that has been closed has no inode.
func (t tables) peer(from, to netip.AddrPort) identity {
	if id, found := diagnose(from, to); found {
		return id
	}
	return t.listed(from, to)
}

func (t tables) listed(from, to netip.AddrPort) identity {
	spell := func(a netip.AddrPort) string {
		return fmt.Sprintf("%08X", binary.NativeEndian.Uint32(a.Addr().AsSlice())) + portSuffix(a.Port())
	}
	is := func(column, address string) bool {
		return strings.TrimPrefix(column, "0000000000000000FFFF0000") == address
	}
	local, remote := spell(from), spell(to)
	// The table can skip a row while other sockets come and go.
	for range 3 {
		rows, _ := t.inet("tcp")
		for _, row := range rows {
			if is(row[inetLocal], local) && is(row[inetRemote], remote) {
				return identity{inode: strings.TrimPrefix(row[inetInode], "0")}
			}
		}
	}
	return identity{}
}

// diagID is struct inet_diag_sockid.
type diagID struct {
	fromPort, toPort [2]byte
	from, to         [16]byte
	_                uint32
	cookie           [2]uint32
}

// diagnose asks sock_diag, which a kernel may lack, and which unlike /proc/net does not list every socket to find one.
func diagnose(from, to netip.AddrPort) (id identity, found bool) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, unix.NETLINK_SOCK_DIAG)
	if err != nil {
		return id, false
	}
	defer unix.Close(fd)
	question := struct {
		unix.NlMsghdr
		family, protocol, _, _ uint8
		states                 uint32
		diagID
	}{family: unix.AF_INET, protocol: unix.IPPROTO_TCP, states: ^uint32(0), diagID: diagID{cookie: [2]uint32{^uint32(0), ^uint32(0)}}}
	question.NlMsghdr = unix.NlMsghdr{Len: uint32(unsafe.Sizeof(question)), Type: unix.SOCK_DIAG_BY_FAMILY, Flags: unix.NLM_F_REQUEST}
	binary.BigEndian.PutUint16(question.fromPort[:], from.Port())
	binary.BigEndian.PutUint16(question.toPort[:], to.Port())
	copy(question.from[:], from.Addr().AsSlice())
	copy(question.to[:], to.Addr().AsSlice())
	var answer struct {
		unix.NlMsghdr
		_ [4]uint8
		diagID
		_     [4]uint32
		inode uint32
	}
	if _, err = unix.Write(fd, task.BytesOf(&question)); err == nil {
		_, _, err = unix.Recvfrom(fd, task.BytesOf(&answer), unix.MSG_DONTWAIT)
	}
	// Without such a connection the kernel answers with a listener on the port.
	if err != nil || answer.Type != unix.SOCK_DIAG_BY_FAMILY || answer.toPort != question.toPort {
		return id, false
	}
	return identity{uint64(answer.cookie[1])<<32 | uint64(answer.cookie[0]), strings.TrimPrefix(fmt.Sprint(answer.inode), "0")}, true
}
