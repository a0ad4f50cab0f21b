package credential

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"agentsh/policy"
)

func TestAStandInHasTheShapeAndNoMore(t *testing.T) {
	for value, shape := range map[string]string{
		"ghp_" + strings.Repeat("aZ", 18): `ghp_\w{36}`, "0123456789abcdef": `[0-9a-f]{16}`, "correct-horse-battery": `[0-9A-Za-z]{21}`,
		"123e4567-e89b-12d3-a456-426614174000": `[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`, "eyJhbGc.eyJzdWIi.c2ln": `eyJ\w{4}\.\w{8}\.\w{4}`,
	} {
		if got := standIn(value, "a"); !regexp.MustCompile("^"+shape+"$").MatchString(got) || got == value || got == standIn(value, "b") {
			t.Errorf("%s: %s", value, got)
		}
	}
	if standIn("first-secret", "a") != standIn("other-secret", "a") {
		t.Error("a stand-in tells something of the value")
	}
}

// Whatever a header holds, the masks undo what Put did.
func FuzzPut(f *testing.F) {
	f.Add("Basic "+encode("me:STANDIN1"), "me:")
	f.Add("Bearer STANDIN1", "")
	s := &Secret{Credential: &policy.Credential{Header: "authorization"}, Real: "the-real", StandIn: "STANDIN1"}
	f.Fuzz(func(t *testing.T, value, user string) {
		h := http.Header{"Authorization": {value, "basic " + encode(user+s.StandIn)}, "Other": {s.StandIn}}
		changed := s.Put(h)
		if len(changed) == 0 || h.Get("Other") != s.StandIn {
			t.Fatal(h)
		}
		for _, c := range changed {
			found := false
			for _, form := range s.Forms() {
				found = found || strings.Contains(c[1], form[1]) && len(form[0]) == len(form[1])
			}
			if !found {
				t.Errorf("no form of the secret is in %q", c[1])
			}
		}
	})
}

func npmrc(text string) (*Vault, string, error) {
	v := &Vault{rules: new(policy.Policy)}
	shown, err := v.readNpmrc(new(policy.Credential), text)
	return v, string(shown), err
}

func TestNpmrc(t *testing.T) {
	v, shown, err := npmrc("\ufeff//A.test:81/x/:_authToken = 'secret-one' \r\n//b.test/:_auth=" + encode("me:secret-two") + " ; mine\n#//c.test/:_authToken=secret-three\n" +
		"registry=https://me:secret-four@d.test/\nkey=secret-five\n//e.test/:_authToken=${UNSET}\nfund=false")
	if err != nil || len(v.Secrets) != 3 || strings.Contains(shown, "secret") || !strings.HasSuffix(shown, "registry=https://d.test/\nkey=\n//e.test/:_authToken=\nfund=false") {
		t.Fatal(shown, err)
	}
	for i, want := range []policy.Host{{Pattern: "a.test", Port: 81}, {Pattern: "b.test", Port: 443}, {}} {
		if v.Secrets[i].Registry != want {
			t.Errorf("%+v", v.Secrets[i])
		}
	}
	if v.Secrets[1].Real != "secret-two" || !strings.Contains(shown, encode("me:"+v.Secrets[1].StandIn)) {
		t.Error(shown)
	}
}

// A token is found and hidden whatever lines surround it.
func FuzzNpmrc(f *testing.F) {
	f.Add("a=b", "//x/:_auth=${A}${")
	f.Fuzz(func(t *testing.T, before, after string) {
		const token = "th3-r3al-t0ken"
		_, shown, err := npmrc(before + "\n//a.test/:_authToken=" + token + "\n" + after)
		if err != nil || strings.Contains(shown, token) && !strings.Contains(before+after, token) {
			t.Errorf("%q, %v", shown, err)
		}
	})
}
