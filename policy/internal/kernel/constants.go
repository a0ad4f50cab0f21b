// Package kernel holds the names and numbers of Linux that a policy can mention.
//
// Its tables are static data, so they cost nothing at start-up. It imports only the standard library.
package kernel

import "strings"

// Names lists constants by their number. Gaps are empty.
type Names []string

// Find returns the number of the constant, whose case is ignored.
func (t Names) Find(name string) (number int, ok bool) {
	for i, n := range t {
		if n != "" && strings.EqualFold(n, name) {
			return i, true
		}
	}
	return 0, false
}

// Netlink is the family whose protocols have names.
const Netlink = 16

// Families are the address families.
var Families = Names{
	"AF_UNSPEC", "AF_UNIX", "AF_INET", "AF_AX25", "AF_IPX", "AF_APPLETALK", "AF_NETROM", "AF_BRIDGE",
	"AF_ATMPVC", "AF_X25", "AF_INET6", "AF_ROSE", "AF_DECnet", "AF_NETBEUI", "AF_SECURITY", "AF_KEY",
	"AF_NETLINK", "AF_PACKET", "AF_ASH", "AF_ECONET", "AF_ATMSVC", "AF_RDS", "AF_SNA", "AF_IRDA",
	"AF_PPPOX", "AF_WANPIPE", "AF_LLC", "AF_IB", "AF_MPLS", "AF_CAN", "AF_TIPC", "AF_BLUETOOTH",
	"AF_IUCV", "AF_RXRPC", "AF_ISDN", "AF_PHONET", "AF_IEEE802154", "AF_CAIF", "AF_ALG", "AF_NFC",
	"AF_VSOCK", "AF_KCM", "AF_QIPCRTR", "AF_SMC", "AF_XDP", "AF_MCTP",
}

// SocketTypes are the types of socket(2), without its flags.
var SocketTypes = Names{
	1: "SOCK_STREAM", "SOCK_DGRAM", "SOCK_RAW", "SOCK_RDM", "SOCK_SEQPACKET", "SOCK_DCCP", 10: "SOCK_PACKET",
}

// NetlinkProtocols are the protocols of AF_NETLINK.
var NetlinkProtocols = Names{
	"NETLINK_ROUTE", "NETLINK_UNUSED", "NETLINK_USERSOCK", "NETLINK_FIREWALL", "NETLINK_SOCK_DIAG",
	"NETLINK_NFLOG", "NETLINK_XFRM", "NETLINK_SELINUX", "NETLINK_ISCSI", "NETLINK_AUDIT",
	"NETLINK_FIB_LOOKUP", "NETLINK_CONNECTOR", "NETLINK_NETFILTER", "NETLINK_IP6_FW", "NETLINK_DNRTMSG",
	"NETLINK_KOBJECT_UEVENT", "NETLINK_GENERIC", 18: "NETLINK_SCSITRANSPORT", "NETLINK_ECRYPTFS",
	"NETLINK_RDMA", "NETLINK_CRYPTO", "NETLINK_SMC",
}

// Canonical returns the usual name of a constant that has two.
func Canonical(name string) string {
	switch strings.ToUpper(name) {
	case "AF_LOCAL", "AF_FILE":
		return "AF_UNIX"
	case "AF_ROUTE":
		return "AF_NETLINK"
	case "NETLINK_INET_DIAG":
		return "NETLINK_SOCK_DIAG"
	case "SIGIOT":
		return "SIGABRT"
	case "SIGCLD":
		return "SIGCHLD"
	case "SIGPOLL":
		return "SIGIO"
	}
	return name
}
