package cli

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"agentsh/policy"
	"agentsh/ui"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [FILE...]",
		Short: "Validate policies",
		Long:  "Validate each file, or else the policy that a shell would use here. Exit 1 on an error. Warnings name what has no effect.",
	}
	options := policyFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, files []string) error {
		chosen, err := options.ForPolicy()
		if err != nil {
			return err
		}
		if len(files) == 0 {
			files = []string{""}
		}
		status := 0
		for _, file := range files {
			status = max(status, conclude(check(file, chosen), 1))
		}
		return exitStatus(status)
	}
	return cmd
}

func check(file string, chosen policy.Options) error {
	warnings, err := policy.Check(file, chosen)
	if err != nil {
		return err
	}
	for _, w := range warnings {
		fmt.Fprintln(os.Stderr, "agentsh: warning:", ui.Escape(w.String()))
	}
	if file == "" {
		p, err := policy.Load(chosen)
		if err != nil {
			return err
		}
		file = cmp.Or(p.Name, "the policy")
	}
	fmt.Println("ok", ui.Escape(file))
	return nil
}

func initCommand() *cobra.Command {
	var strict bool
	cmd := &cobra.Command{
		Use:     "init",
		Short:   "Print the built-in policy, commented, as a starting point",
		Example: "  mkdir -p ~/.config/agentsh && agentsh init > ~/.config/agentsh/policy.yaml",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := os.Stdout.WriteString(policy.Template(strict))
			return err
		},
	}
	cmd.Flags().BoolVar(&strict, "strict", false, "print a policy that also limits the network to package registries and code hosts")
	return cmd
}
