package secret

import (
	"strings"
	"testing"
)

// A variable is NAME=VALUE, where § stands for 40 random characters.
func variable(text string) (name, value string) {
	name, value, _ = strings.Cut(text, "=")
	return name, strings.ReplaceAll(value, "§", strings.Repeat("aB3dE5gH7j", 4))
}

func TestSecretsAreKnownByTheirValues(t *testing.T) {
	for _, text := range []string{
		"X=ghp_§", "LLM=sk-ant-api03-§", "X=sk-§", "X=sk-or-v1-§", "X=AKIAABCDEFGH12345678", "X=xoxb-1-§", "X=Bearer §", "X=eyJhbGci§.§",
		"REMOTE=https://me:ghp_§@example.com/r", "REMOTE=https://ghp_§@example.com/r", "HOOK=https://hooks.slack.com/services/T/B/§",
		`JSON={"key": "-----BEGIN PRIVATE KEY-----\n§"}`, "MAILER_KEY=§", "TOKEN_FOR_CI=§", "NEXT_PUBLIC_X=sk_live_§",
	} {
		if !InVariable(variable(text)) {
			t.Errorf("%s is missed", text)
		}
	}
	for _, text := range []string{
		"GIT_COMMIT=§", "GPG_KEY=§", "CACHE_KEY=§", "PUBLIC_KEY=§", "SIGNING_KEY_ID=§", "NEXT_PUBLIC_MAPS_KEY=AIza§", "VITE_ANON=eyJhbGci§",
		"BRANCH=sk-1234-fix-the-login-page", "PATH=/opt/npm_§/bin", "SSH_KEY=~/.ssh/id_ed25519_2024a", "LOOKUP_KEY=customer_reference_2024",
		"DATABASE_URL=postgres://app:§@db/app", "GIT_CONFIG_VALUE_0=Bearer §", "MOTD=the bearer of-bad-tidings-here", "BLOB=§AKIA§", "X=",
	} {
		if InVariable(variable(text)) {
			t.Errorf("%s is taken for a secret", text)
		}
	}
}

func TestPasswordsInAddresses(t *testing.T) {
	for value, want := range map[string]bool{
		"postgres://app:pw@db/app": true, "redis://:pw@cache": true, "https://a.example https://u:p@b.example": true,
		"jdbc:postgresql://db/app?user=a&password=b": true, "Server=db;User Id=a;Password=b": true, "host=db password=b": true,
		"postgres://app@db:5432/app": false, "http://db:80/a@b": false, "https://u:@h": false, "git@host:repo": false, "a=b c=d": false, "": false,
	} {
		if HasPassword(value) != want {
			t.Errorf("%q: want %v", value, want)
		}
	}
}

func TestEachShapeIsFound(t *testing.T) {
	body := strings.Repeat("aB3", 24)
	for _, s := range shapes {
		text := "x " + s.prefix + body
		if got := Spans(text); len(got) != 1 || !strings.HasSuffix(text[got[0].Start:got[0].End], body) {
			t.Errorf("%s gives %v", s.prefix, got)
		}
	}
}
