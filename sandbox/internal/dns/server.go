// Package dns is the name server that a session's questions are led to, with what it needs: stand-in addresses,
// the machine's own name servers, and its hosts file. It judges and records nothing, and imports only ledger of ours.
package dns

import (
	"encoding/binary"
	"io"
	"net"
	"net/netip"
	"time"
)

// Port is every name server's.
const Port = 53

// So many are served at once, since trapped calls need descriptors too. The others wait in the kernel's queues.
const maxQuestions, maxStreams = 32, 16

// A Handler answers one asker's questions.
type Handler func(Question) Answer

// Admit returns the handler for the socket at from, or nil if that is a stranger's.
type Admit func(from, to netip.AddrPort) Handler

var loopback = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 0)

// ServeDatagrams starts a server on loopback, and returns its address.
func ServeDatagrams(admit Admit) (netip.AddrPort, error) {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(loopback))
	if err != nil {
		return netip.AddrPort{}, err
	}
	at, places := unmapped(conn.LocalAddr().(*net.UDPAddr).AddrPort()), make(chan struct{}, maxQuestions)
	go func() {
		for {
			query := make([]byte, 1500)
			n, from, err := conn.ReadFromUDPAddrPort(query)
			if err != nil {
				continue
			}
			places <- struct{}{}
			go func() {
				defer func() { <-places }()
				if handle := admit(unmapped(from), at); handle != nil {
					if response := respond(query[:n], false, handle); response != nil {
						_, _ = conn.WriteToUDPAddrPort(response, from)
					}
				}
			}()
		}
	}()
	return at, nil
}

// ServeStreams is ServeDatagrams for TCP.
func ServeStreams(admit Admit) (netip.AddrPort, error) {
	l, err := net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(loopback))
	if err != nil {
		return netip.AddrPort{}, err
	}
	at, places := unmapped(l.Addr().(*net.TCPAddr).AddrPort()), make(chan struct{}, maxStreams)
	go func() {
		for {
			conn, err := l.AcceptTCP()
			if err != nil {
				time.Sleep(50 * time.Millisecond)
				continue
			}
			places <- struct{}{}
			go func() {
				defer func() { <-places }()
				defer conn.Close()
				if handle := admit(unmapped(conn.RemoteAddr().(*net.TCPAddr).AddrPort()), at); handle != nil {
					converse(conn, handle)
				}
			}()
		}
	}()
	return at, nil
}

func unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

func converse(conn net.Conn, handle Handler) {
	for {
		_ = conn.SetReadDeadline(time.Now().Add(patience))
		query, err := readFramed(conn)
		if err != nil {
			return
		}
		response := respond(query, true, handle)
		_ = conn.SetWriteDeadline(time.Now().Add(patience))
		if response == nil || writeFramed(conn, response) != nil {
			return
		}
	}
}

func readFramed(r io.Reader) ([]byte, error) {
	var size uint16
	if err := binary.Read(r, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	message := make([]byte, size)
	_, err := io.ReadFull(r, message)
	return message, err
}

func writeFramed(w io.Writer, message []byte) error {
	_, err := w.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(message))), message...))
	return err
}
