package advice

import (
	"strings"
	"testing"

	"agentsh/policy"
)

func TestAGrantGoesFirstAndChangesNothingElse(t *testing.T) {
	const rule = `{name: allow-write-a, paths: ["/srv/a"], operations: [write], decision: allow}`
	request := Request{File: &policy.FileRequest{Op: policy.OpCreate, Path: "/srv/a"}}
	for before, after := range map[string]string{
		"":              "file_rules:\n  - RULE\n",
		"# nothing yet": "# nothing yet\nfile_rules:\n  - RULE",
		"name: é\r\n":   "name: é\r\nfile_rules:\r\n  - RULE\r\n",
		"file_rules:\n- {paths: [x], decision: deny}\n":         "file_rules:\n- RULE\n- {paths: [x], decision: deny}\n",
		"file_rules: # soon\nname: x\n":                         "file_rules: # soon\n  - RULE\nname: x\n",
		"\ufefffile_rules: []":                                  "\ufefffile_rules: [RULE]",
		"{name: é, file_rules: [{paths: [x], decision: deny}]}": "{name: é, file_rules: [RULE, {paths: [x], decision: deny}]}",
		"{name: x}":                  "{file_rules: [RULE], name: x}",
		"version: 1\nfile_rules: []": "version: 1\nfile_rules: [" + strings.Replace(rule, "[write]", everyChange, 1) + "]",
		// These would come to mean something else.
		"extends: none\n": "",
		"file_rules: &all [{paths: [x], decision: deny}]\nunix_socket_rules: *all": "",
	} {
		got, err := Grant("policy.yaml", []byte(before), request, request)
		if string(got) != strings.Replace(after, "RULE", rule, 1) || (err != nil) != (after == "") {
			t.Errorf("%q became %q, %v", before, got, err)
		}
	}
}
