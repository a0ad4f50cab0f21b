package cli

import (
	"os"
	"strings"

	"github.com/spf13/cobra"

	"agentsh/policy"
	"agentsh/ui"
)

func presetsCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "presets [NAME]",
		Short:             "List the presets, or print one",
		Long:              "A preset is a policy file in the binary that meets one need. Turn it on with --with NAME, AGENTSH_WITH or the policy's key presets.",
		Example:           "  agentsh presets debug\n  agentsh --with debug -c 'gdb ./a.out'",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completePreset,
		RunE: func(_ *cobra.Command, args []string) error {
			text, err := presetsText(args)
			if err == nil {
				_, err = os.Stdout.WriteString(text)
			}
			return err
		},
	}
}

func presetsText(args []string) (string, error) {
	if len(args) > 0 {
		preset, err := policy.FindPreset(args[0])
		return preset.Text, err
	}
	var rows [][]string
	for _, preset := range policy.Presets() {
		rows = append(rows, []string{preset.Name, preset.Description})
	}
	var text strings.Builder
	ui.Table(&text, colourOn(os.Stdout), []string{"PRESET", "FOR"}, rows)
	return text.String(), nil
}

func completePreset(*cobra.Command, []string, string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, preset := range policy.Presets() {
		names = append(names, cobra.CompletionWithDesc(preset.Name, preset.Description))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
