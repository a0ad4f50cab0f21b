package policy

import "net/netip"

// Subject says whose request it is. Outside "agentsh launch" everything is Commands.
type Subject uint8

// The two sides of a launch.
const (
	Commands Subject = iota
	Agent
)

// CommandRequest is one layer of an exec: the program itself, or what a wrapper will run.
type CommandRequest struct {
	Subject Subject
	Depth   int
	// Called is the path as the caller spelled it, made absolute, its last link not followed.
	Called string
	// CalledTrusted says that the session cannot have made or changed Called.
	CalledTrusted bool
	// Path is the canonical file. It is empty for a payload that was not found.
	Path string
	// Aliases are paths in the system's bin directories that are this file or an exact copy of it.
	Aliases []string
	// Applet is the name that a multi-call binary will act as. Restricting rules then go by
	// Applet and Path's own name, and ignore Called and Aliases.
	Applet string
	// Args are the arguments after argv[0]. Name is that, where it is known.
	Args []string
	Name string
}

// FileOp is one operation on a file.
type FileOp uint8

// The file operations. OpWrite is the narrow one: opening for writing, truncating, times and xattrs.
const (
	OpRead FileOp = iota
	OpList
	OpStat
	OpAccess
	OpReadlink
	OpWrite
	OpCreate
	OpDelete
	OpRmdir
	OpMkdir
	OpRename
	OpLink
	OpSymlink
	OpChmod
	OpChown
	OpMknod
)

var fileOpNames = [...]string{
	"read", "list", "stat", "access", "readlink", "write", "create", "delete",
	"rmdir", "mkdir", "rename", "link", "symlink", "chmod", "chown", "mknod",
}

func (op FileOp) String() string { return fileOpNames[op] }

// Changes reports whether the operation alters the file system.
func (op FileOp) Changes() bool { return op >= OpWrite }

// FileRequest is an operation on a canonical path.
type FileRequest struct {
	Subject Subject
	Op      FileOp
	Path    string
	// PID is the caller's process id. Rules on /proc/self match /proc/PID.
	PID int
	// Opening says that an OpCreate is an open without O_EXCL or O_TMPFILE, which a narrow
	// "write" covers too.
	Opening bool
	// Deprecated: Trail has no effect.
	Trail *Trail
}

// Trail holds nothing.
//
// Deprecated: a request needs none.
type Trail struct{}

// MoveRequest is a rename or a hard link between canonical paths.
type MoveRequest struct {
	Subject  Subject
	Op       FileOp
	From, To string
	// Dir says that From is a directory, so that everything beneath it moves too.
	Dir bool
	// Regular says that From is a regular file, which can be neither a symlink nor a socket.
	// Only then may it replace a file that an allow rule names, as an editor's save does.
	Regular bool
}

// SocketOp is one operation on a unix socket.
type SocketOp uint8

// The socket operations.
const (
	OpConnect SocketOp = iota
	OpBind
	OpListen
	OpSendto
)

var socketOpNames = [...]string{"connect", "bind", "listen", "sendto"}

func (op SocketOp) String() string { return socketOpNames[op] }

// SocketRequest is an operation on a canonical path, or on "@name" for an abstract socket.
type SocketRequest struct {
	Subject Subject
	Op      SocketOp
	Path    string
	// Served says that this session bound the socket.
	Served bool
}

// NetworkRequest is a connection or a datagram to an address.
type NetworkRequest struct {
	Subject Subject
	// Domain is empty unless the request came through the proxy by name.
	Domain string
	// Addr is unmapped. It is invalid while a Domain is not yet resolved.
	Addr netip.Addr
	// Unresolved says that the Domain will get no Addr, so that no rule on cidrs matches.
	Unresolved bool
	Port       uint16
	// Inspected says that each request on the connection will be judged. Otherwise it may carry any.
	Inspected bool
	// Method is empty unless this is an HTTP request. Path is normalised. GraphQL is "query", or a mutation's name.
	Method, Path, GraphQL string
}

// Relation is a set of the ways in which a signal's target stands to its sender.
type Relation uint16

// A target usually has several: a child is also a descendant, and in the session.
const (
	Self Relation = 1 << iota
	Children
	Descendants
	Siblings
	Parent
	Session
	System
	User
	External
)

// SignalRequest is one signal to one process.
type SignalRequest struct {
	Subject   Subject
	Signal    int
	Relations Relation
	PID       int
	// Name is the target's command name.
	Name string
}
