// Package harness runs end-to-end tests against the real binary and the real kernel. It may import
// sandbox/audit/audittest and nothing else of the product.
//
//	go test -count=1 ./testscripts -run 'Scripts/TOPIC/NAME/user'
//
// Every test runs in a process of its own: once as root and once as the ordinary account "tester", or only as
// the current user when that is not root. Under root each run has its own process, mount and network namespaces
// (loopback is up), an empty /run, and a scratch /etc in which the home of both accounts is $HOME. Whatever it
// leaves running is killed, and every .jsonl file in $STATE, $WORK and $OUTSIDE must pass the event schema.
//
// # Which command runs a test
//
// make test runs every test that has none of these options, and make test-all those that have one:
//
//	needs=git,curl  it runs programs beyond the build's (go, make, gcc) and those of Debian's required packages
//	                (bash, dash, coreutils, util-linux, grep, sed, mawk, tar, perl). git, curl, python3, ps and ip
//	                are beyond them. Add a new program's package to a file .ci/packages/test-*
//	slow            one run takes more than about three seconds on an idle machine
//	vm              a script needs a feature that a kernel may lack. It runs only in the guest of make test-vm-quick
//
// In Go they are Options{Needs: []string{"git"}, Slow: true}, and a unit test gets a line in .ci/unit-extras.
// Plain go test runs both parts, and skips a test whose programs are missing. CI allows no skip, and runs make test
// under .ci/bare, where a program that was not declared is not there. Nothing is tried a second time.
//
// # Variables
//
//	$WORK     the workspace and current directory (not a git repository)
//	$HOME     a scratch home; $STATE is the default state directory in it
//	$OUTSIDE  writable by the user, but not under the built-in policy
//	$TMPDIR   a scratch temporary directory
//	$BIN      first in PATH: agentsh and testscripts/programs. Shared, so copy what a test might damage
//	$LINKS    links named bash, sh and zsh to agentsh
//	$REPO     the checkout; $SHARED is the directory "shared" beside it
//	$SLOW     AGENTSH_TEST_SLOW, or 1
//	$USER, $UID, $GOARCH
//
// # Scripts
//
// Each testscripts/TOPIC/NAME.txtar is a script for github.com/rogpeppe/go-internal/testscript. A file in it is
// written under $WORK, or where its name says ($HOME/.bashrc). One under /etc belongs to root and one that starts
// with #! is executable. In its text @WORK@, @HOME@ and so on stand for the variables. The conditions [root] and
// [ptrace] tell who runs the script and in which variant. A script that ends at stop counts as skipped. A line such as
//
//	# harness: root timeout=5m needs=ssh,rsync
//
// sets the [Options]: root, user, isolated, etc, engines, badlog, timeout, needs, slow and vm. The added commands are:
//
//	status WANT PROGRAM ARG...   exec, and require an exit status (126) or a death by signal (SIGKILL)
//	same-as-bash [-stdin=FILE] [-via=WORDS] ARG...
//	                             bash ARGS and agentsh ARGS give equal output, errors and status;
//	                             -via='env -i' puts a command in front of both
//	[!] event [FLAG...] MATCH... an event has all of KEY=TEXT, KEY~REGEXP and !KEY (absent); a key is a path
//	                             (policy.rule, argv.0), and a list is its items joined by spaces.
//	                             -count=N, -wait, -file=LOG, -set=VARIABLE:KEY (from the last match)
//	event -reset                 forget the events so far
//	waitfile FILE [REGEXP]       wait until it exists, and matches
//	waitgone PIDFILE             wait until that process has ended
//	readenv VARIABLE FILE        set it to the file's (or stdout's) trimmed text
//	policy LINE...               write these lines, which may hold \n, as the user's policy; none removes it
//	pty start PROGRAM ARG...     on a new terminal of 24 by 80; "pty -name=N ..." drives a second one
//	pty send TEXT                type it, with Go's escapes (\r, \x03)
//	pty line TEXT                type it as it stands, then Enter
//	pty expect REGEXP            wait for it, after the previous match; stdout is the text passed over
//	pty resize ROWS COLUMNS | kill SIGNAL | hangup
//	pty wait WANT                as for status; stdout is everything that the terminal showed
//	pty output                   stdout is everything so far
//	[!] pty restored             the terminal's modes are as they were at the start
//
// The variant [ptrace] of a script with the option "engines" has $ENGINE set to ptrace (otherwise seccomp),
// and its policy command adds sandbox.engine.
//
// # Programs
//
// Each C file and Go directory in testscripts/programs is built into $BIN, and describes itself. The general
// ones are rawcall (any system call) and refuse (a container runtime's filter).
//
// # Tests in Go
//
//	func TestMain(m *testing.M) { harness.Main(m) }
//
//	func TestEcho(t *testing.T) {
//		harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
//			r := b.Exec("agentsh", "-c", "/bin/echo hi")
//			events := b.Events("type=execve", "argv.1=hi")
//			...
//
// The function's process has the environment and directory above, so os and os/exec work as they are.
// The code in front of Run runs again in that process.
//
// # Settings
//
//	AGENTSH_TEST_BINARY, AGENTSH_TEST_PROGRAMS  the binary and the programs' directory; with both, nothing is built
//	AGENTSH_TEST_ROOT   where scratch directories go: anywhere but under /tmp and /var/tmp
//	AGENTSH_TEST_PART   quick or rest: only the tests of make test, or of make test-all
//	AGENTSH_TEST_USER   root or user: only those runs
//	AGENTSH_TEST_SLOW   for emulated machines: it multiplies every timeout, and divides the longest loops
//	AGENTSH_TEST_KEEP   keep the scratch directories
package harness
