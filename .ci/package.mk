# make install     install under $(DESTDIR)$(PREFIX); make uninstall removes it
# make package     a .deb and a tarball in dist/; ARCH=arm64 cross-compiles them

PREFIX  ?= /usr/local
DESTDIR ?=
DIST    ?= dist
NATIVE  := $(subst x86_64,amd64,$(subst aarch64,arm64,$(shell uname -m)))
ARCH    ?= $(NATIVE)
CROSS   := $(filter-out $(NATIVE),$(ARCH))
TREE    := $(DIST)/$(ARCH)/agentsh
NFPM    := github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
# A Debian version starts with a digit, and a bare commit may not.
RELEASE  = $(shell echo '$(VERSION)' | sed -E 's/^v//; /^[0-9]+\./!s/^/0.0.0+/; s/-/+/g')

.PHONY: stage install uninstall package

stage: build $(CROSS)
	@GO=$(GO) TAGS=$(TAGS) GOARCH=$(ARCH) .ci/package/stage bin/$(CROSS)/agentsh $(TREE)

# Under sudo there is often no go. Then this installs what make stage left.
install: $(if $(shell command -v $(GO)),stage)
	@test -d $(TREE) || { printf 'nothing to install, and no go to build it\nhint: run make stage first, without sudo\n' >&2; exit 1; }
	@DESTDIR='$(DESTDIR)' $(TREE)/install '$(PREFIX)'

uninstall:
	@DESTDIR='$(DESTDIR)' .ci/package/install --remove '$(PREFIX)'

package: stage
	tar -C $(dir $(TREE)) --owner=0 --group=0 --sort=name -czf $(DIST)/agentsh_$(RELEASE)_linux_$(ARCH).tar.gz agentsh
	TREE=$(TREE) ARCH=$(ARCH) RELEASE=$(RELEASE) $(GO) run $(NFPM) package -f .ci/package/nfpm.yaml -p deb -t $(DIST)/agentsh_$(RELEASE)_$(ARCH).deb
