package authority

import (
	"cmp"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"agentsh/sandbox/internal/credential"
)

const nodeVariable = "NODE_EXTRA_CA_CERTS"

var (
	// bundleVariables name the roots of OpenSSL and Go, curl, git, Python, Node, Deno, cargo and the AWS tools.
	bundleVariables = [...]string{
		"SSL_CERT_FILE", "CURL_CA_BUNDLE", "GIT_SSL_CAINFO", "REQUESTS_CA_BUNDLE", "PIP_CERT", nodeVariable, "DENO_CERT",
		"CARGO_HTTP_CAINFO", "AWS_CA_BUNDLE",
	}
	// overridingVariables matter only where they are set.
	overridingVariables = [...]string{"NPM_CONFIG_CAFILE", "NIX_SSL_CERT_FILE", "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH"}
	systemBundles       = [...]string{
		"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem",
	}
)

func systemBundle() string {
	for _, name := range systemBundles {
		if _, err := os.Stat(name); err == nil {
			return name
		}
	}
	return ""
}

// certificates returns a file's, and nothing else of it: a key may stand beside them.
func certificates(name string) (ders [][]byte) {
	rest, _ := os.ReadFile(name)
	for {
		var block *pem.Block
		if block, rest = pem.Decode(rest); block == nil {
			return ders
		} else if block.Type == "CERTIFICATE" {
			ders = append(ders, block.Bytes)
		}
	}
}

// Roots returns what servers are verified against: the system's roots, and those that env names unless a command could have planted them.
func Roots(env []string, plantable func(string) bool) *x509.CertPool {
	files := []string{credential.NpmRoots(env)}
	for _, name := range slices.Concat(bundleVariables[:], overridingVariables[:]) {
		files = append(files, credential.Getenv(env, name))
	}
	for _, dir := range filepath.SplitList(credential.Getenv(env, "SSL_CERT_DIR")) {
		found, _ := filepath.Glob(dir + "/*")
		files = append(files, found...)
	}
	slices.Sort(files)
	files = slices.DeleteFunc(slices.Compact(files), func(name string) bool { return !filepath.IsAbs(name) || plantable(name) })
	pool := x509.NewCertPool()
	for _, name := range append(files, systemBundle()) {
		text, _ := os.ReadFile(name)
		pool.AppendCertsFromPEM(text)
	}
	return pool
}

// Install writes into dir what programs trusted before, with the authority added, and returns env with those files in it.
// Most of the variables replace a program's roots, so each keeps what it named.
func (a *Authority) Install(dir string, env []string) (_ []string, err error) {
	usual := cmp.Or(credential.Getenv(env, "SSL_CERT_FILE"), systemBundle())
	java, written := dir+"/roots.jks", map[[2]string]string{}
	set := func(name string, files [2]string) {
		if written[files] == "" {
			written[files] = dir + "/roots" + strconv.Itoa(len(written)) + ".pem"
			err = errors.Join(err, os.WriteFile(written[files], bundle(a.with(files[:]...)), 0o644))
		}
		env = credential.Setenv(env, name+"="+written[files])
	}
	// A cafile in npm's settings would shut out what Node is given.
	npm := [2]string{cmp.Or(credential.NpmRoots(env), usual), credential.Getenv(env, nodeVariable)}
	for _, name := range slices.Concat(bundleVariables[:], overridingVariables[:]) {
		switch own := credential.Getenv(env, name); {
		// Node adds to its own roots, and parses the file at every start.
		case own != "" || name == nodeVariable:
			set(name, [2]string{own})
		case !slices.Contains(overridingVariables[:], name):
			set(name, [2]string{usual})
		}
	}
	set("npm_config_cafile", npm)
	return AddJavaOptions(env, `-Djavax.net.ssl.trustStore="`+java+`"`, "-Djavax.net.ssl.trustStoreType=JKS", "-Djavax.net.ssl.trustStorePassword="+storePassword),
		errors.Join(err, os.WriteFile(java, trustStore(a.with(usual)), 0o644))
}

func (a *Authority) with(files ...string) (ders [][]byte) {
	for _, name := range files {
		ders = append(ders, certificates(name)...)
	}
	return append(ders, a.certificate.Raw)
}

func bundle(ders [][]byte) (text []byte) {
	for _, der := range ders {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})...)
	}
	return text
}

// AddJavaOptions returns env with options for every JVM.
func AddJavaOptions(env []string, options ...string) []string {
	const name = "JAVA_TOOL_OPTIONS"
	return credential.Setenv(env, name+"="+strings.TrimSpace(credential.Getenv(env, name)+" "+strings.Join(options, " ")))
}
