package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// manualCommand prints the man page, for make install. cobra's own generator would link
// a Markdown parser into every start-up.
func manualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manual",
		Short:  "Print the man page",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprint(cmd.OutOrStdout(), manual(cmd.Root()))
			return err
		},
	}
}

func manual(root *cobra.Command) string {
	var p page
	p.request(`TH AGENTSH 1 "" "agentsh `+version+`" "User Commands"`, "")
	p.request("nh", "")
	p.request("ad l", "")
	p.request("SH NAME", "agentsh - "+strings.ToLower(root.Short))
	p.request("SH SYNOPSIS", root.Use)
	p.request("br", "agentsh COMMAND [FLAGS] [ARGUMENTS]")
	p.request("SH DESCRIPTION", root.Long)
	p.request("PP", "Started under another name (bash, sh, zsh, -agentsh), it has no flags and no commands, and reads only the variables.")
	p.request("SH OPTIONS", "")
	p.flags(root)
	p.request("SH COMMANDS", "")
	for _, cmd := range root.Commands() {
		if cmd.IsAvailableCommand() {
			p.command(cmd)
		}
	}
	p.request("SH ENVIRONMENT", "Each option above names its variable. There are also:")
	p.item("AGENTSH_SESSION", "join this session; default: a new one on a terminal, else one for each calling process")
	p.item("AGENTSH_STATE_DIR", "where sessions are kept; default: $XDG_STATE_HOME/agentsh, else ~/.local/state/agentsh")
	p.item("NO_COLOR", "print no colours")
	p.request("SH FILES", "")
	p.item("~/.config/agentsh/policy.yaml", "the user's policy, unless there is a $XDG_CONFIG_HOME/agentsh/policy.yaml")
	p.item("/etc/agentsh/policy.yaml", "the policy of users who have none; with locked: true, everyone's")
	p.item("/etc/agentsh/users/ACCOUNT.yaml", "takes the place of that file for one account")
	p.item(".agentsh.yaml", "a workspace's own rules, which can only tighten the policy")
	p.item("PREFIX/lib/agentsh/shells", "links named bash, sh and zsh, for programs that choose a shell by its name")
	p.request(`SH "EXIT STATUS"`, "The shell's own, and death by a signal is passed on. A refused command gives 126. "+
		"125 is a failure of agentsh itself, such as a bad policy.")
	p.request("SH EXAMPLES", "")
	p.verbatim(root.Example)
	p.request(`SH "SEE ALSO"`, "bash(1), seccomp(2), and the manual in PREFIX/share/doc/agentsh.")
	return p.String()
}

// A page is roff source.
type page struct{ strings.Builder }

// request writes a request, and then text in which nothing is markup.
func (p *page) request(request, text string) {
	p.WriteString("." + request + "\n")
	escape := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`)
	for line := range strings.Lines(text) {
		p.WriteString(`\&` + escape.Replace(strings.TrimSuffix(line, "\n")) + "\n")
	}
}

func (p *page) item(name, text string) {
	p.request("TP\n.B", name+"\n"+text)
}

func (p *page) verbatim(text string) {
	p.request("PP\n.nf", text)
	p.request("fi", "")
}

func (p *page) command(cmd *cobra.Command) {
	p.request("SS", "agentsh "+cmd.Use)
	if !strings.HasPrefix(cmd.Long, cmd.Short) {
		p.request("PP", cmd.Short+".")
	}
	for paragraph := range strings.SplitSeq(cmd.Long, "\n\n") {
		if strings.Contains(paragraph, "  ") {
			p.verbatim(paragraph)
		} else if paragraph != "" {
			p.request("PP", paragraph)
		}
	}
	if cmd.Example != "" {
		p.verbatim(cmd.Example)
	}
	if cmd.Flags().Lookup("record") != nil {
		p.request("PP", "It takes the options above.")
	}
	p.flags(cmd)
}

// flags leaves out those that the root has already described.
func (p *page) flags(cmd *cobra.Command) {
	isJob := cmd.HasParent() && cmd.Flags().Lookup("record") != nil
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden || isJob && cmd.Root().Flags().Lookup(f.Name) != nil {
			return
		}
		value, usage := pflag.UnquoteUsage(f)
		name := "--" + f.Name
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		if f.NoOptDefVal == "" {
			name += " " + value
		}
		p.item(name, usage)
	})
}
