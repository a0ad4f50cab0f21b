package unwrap

// wrapper is a program that ends by executing the command in its arguments.
type wrapper struct {
	name string
	grammar
	// leading counts the operands before the command.
	leading int
	// parse is set if getopt and leading do not say everything.
	parse func(*scanner, Environ) []Payload
}

func (w *wrapper) unwrap(args []string, environ Environ) []Payload {
	s := &scanner{grammar: w.grammar, args: args}
	if w.parse != nil {
		return w.parse(s, environ)
	}
	operands := s.operands()
	return command(operands[min(w.leading, len(operands)):])
}

func findWrapper(name string) *wrapper {
	for i := range wrappers {
		if wrappers[i].name == name {
			return &wrappers[i]
		}
	}
	return nil
}

// wrappers has the options of Debian 12's versions and some of later ones.
var wrappers = [...]wrapper{
	{name: "env", parse: parseEnv, grammar: grammar{
		short: "a:C:iS:u:v0",
		long: `argv0:=a ignore-environment=i null=0 unset:=u chdir:=C default-signal:: ignore-signal::
			block-signal:: list-signal-handling debug=v split-string:=S help version`,
		inert: "0",
	}},
	{name: "nice", parse: parseNice, grammar: grammar{
		short: "n:",
		long:  "adjustment:=n help version",
	}},
	{name: "nohup", grammar: grammar{long: "help version"}},
	{name: "timeout", leading: 1, grammar: grammar{
		short: "fk:ps:v",
		long:  "kill-after:=k signal:=s verbose=v foreground=f preserve-status=p help version",
	}},
	{name: "time", grammar: grammar{
		short: "af:o:pqvV",
		long:  "append=a format:=f output-file:=o portability=p quiet=q verbose=v help version",
		inert: "V",
	}},
	{name: "xargs", parse: parseXargs, grammar: grammar{
		short: "0a:E:e::i::I:l::L:n:oprs:txP:d:",
		long: `null=0 arg-file:=a delimiter:=d eof::=e replace::=I max-lines::=l max-args:=n open-tty=o
			interactive=p no-run-if-empty=r max-chars:=s verbose=t show-limits exit=x max-procs:=P
			process-slot-var: help version`,
	}},
	{name: "setsid", grammar: grammar{
		short: "Vhcfw",
		long:  "ctty=c fork=f wait=w help version",
		inert: "h V",
	}},
	{name: "stdbuf", grammar: grammar{
		short: "i:o:e:",
		long:  "input:=i output:=o error:=e help version",
	}},
	{name: "ionice", grammar: grammar{
		short: "n:c:p:P:u:tVh",
		long:  "classdata:=n class:=c ignore=t pid:=p pgid:=P uid:=u help version",
		inert: "p P u h V",
	}},
	{name: "taskset", leading: 1, grammar: grammar{
		short: "apchV",
		long:  "all-tasks=a pid=p cpu-list=c help version",
		inert: "p h V",
	}},
	{name: "chrt", parse: parseChrt, grammar: grammar{
		short: "abdD:efiphmoP:T:rRvV",
		long: `all-tasks=a batch=b deadline=d ext=e fifo=f idle=i pid=p max=m other=o rr=r sched-runtime:=T
			sched-period:=P sched-deadline:=D reset-on-fork=R verbose=v help version`,
		inert: "p m h V",
	}},
	{name: "flock", parse: parseFlock, grammar: grammar{
		short: "sexnoFuw:E:hV",
		long: `shared=s exclusive=x unlock=u nonblocking=n nb=n timeout:=w wait:=w conflict-exit-code:=E
			close=o no-fork=F fcntl verbose help version`,
		inert: "h V",
	}},
	{name: "sudo", parse: parseSudo, grammar: grammar{
		short: "Aa:BbC:c:D:Eeg:Hh::iKklNnPp:R:r:SsT:t:U:u:Vv",
		long: `background=b preserve-env::=E edit=e set-home=H login=i remove-timestamp=K list=l
			preserve-groups=P shell=s other-user:=U validate=v askpass=A auth-type:=a bell=B close-from:=C
			login-class:=c chdir:=D group:=g host:=h reset-timestamp=k no-update=N non-interactive=n
			prompt:=p chroot:=R role:=r stdin=S command-timeout:=T type:=t user:=u help version`,
		inert: "e h K l U v V",
	}},
	{name: "doas", grammar: grammar{short: "C:Lnsu:", inert: "C L s"}},
	{name: "strace", parse: parseStrace, grammar: grammar{
		short: "a:Ab:cCdDe:E:fFhiI:knNo:O:p:P:qrs:S:tTu:U:vVwxX:yYzZ",
		long: `argv0: columns:=a output-append-mode=A detach-on:=b summary-only=c summary=C debug=d
			daemonize::=D daemonised::=D daemonized::=D env:=E follow-forks output-separately
			instruction-pointer=i interruptible:=I kill-on-exit stack-traces::=k stack-trace-frame-limit:
			syscall-limit: syscall-number=n output:=o summary-syscall-overhead:=O attach:=p trace-path:=P
			relative-timestamps::=r string-limit:=s summary-sort-by:=S absolute-timestamps::=t timestamps::=t
			syscall-times::=T user:=u summary-columns:=U no-abbrev=v summary-wall-clock=w strings-in-hex::
			const-print-style:=X pidns-translation successful-only=z failed-only=Z failing-only=Z seccomp-bpf
			tips:: trace: trace-fds: abbrev: verbose: raw: signals: status: read: write: fault: inject: kvm:
			quiet::=q silent::=q silence::=q decode-fds:: decode-pids: secontext:: help version`,
		inert: "h V",
	}},
	{name: "ltrace", grammar: grammar{
		short: "cfhiLrStTVbCa:A:D:e:F:l:n:o:p:s:u:w:x:X:",
		long:  "align:=a config:=F debug:=D demangle=C indent:=n library:=l output:=o no-signals=b where:=w help version",
		inert: "h V",
	}},
}
