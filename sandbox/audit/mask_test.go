package audit

import (
	"strings"
	"testing"
)

func TestMask(t *testing.T) {
	body := strings.Repeat("aB3", 12)
	for text, want := range map[string]string{
		"--token=ghp_" + body + " x":                      "--token=[masked] x",
		"Authorization: Bearer " + body:                   "Authorization: Bearer [masked]",
		"https://me:p@ss@example.com/a:b@c":               "https://me:[masked]@example.com/a:b@c",
		"-----BEGIN RSA PRIVATE KEY-----\nabc\n-----END ": "[masked]-----END ",
		"x overlap-ping y":                                "x [masked] y",
		"true":                                            "",
		"/src/task-runner-for-the-build-system.go":        "",
		"sk-learn-is-a-library-for-python":                "",
		"http://localhost:8080/a@b":                       "",
	} {
		if want == "" {
			want = text
		}
		if got := Mask(text, []string{"true", "overlap", "lap-ping\n"}); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func FuzzNoSecretSurvivesMasking(f *testing.F) {
	f.Add("a://u:", "secret", "@h -----BEGIN PRIVATE KEY")
	f.Add("aaa", "aaaaaa", "aa")
	f.Fuzz(func(t *testing.T, before, secret, after string) {
		got := Mask(before+secret+after, []string{secret})
		for part := range strings.SplitSeq(got, masked) {
			if secret = strings.TrimSpace(secret); len(secret) >= minSecret && strings.Contains(part, secret) {
				t.Errorf("%q", got)
			}
		}
	})
}

func BenchmarkMaskAWrapperScript(b *testing.B) {
	script := strings.Repeat("alias -- ll='ls -l'; export PATH=/usr/local/bin:/usr/bin; shopt -s extglob\n", 500)
	for b.Loop() {
		Mask(script, nil)
	}
}
