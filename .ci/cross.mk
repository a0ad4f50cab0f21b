# make arm64   cross-compile bin/arm64/agentsh, on Debian for amd64

CACHE   ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/agentsh-build
SYSROOT := $(CACHE)/libseccomp-arm64
ARM64   := env GOARCH=arm64 CC=aarch64-linux-gnu-gcc PKG_CONFIG_LIBDIR=$(SYSROOT)/usr/lib/aarch64-linux-gnu/pkgconfig \
	CGO_CFLAGS='-O2 -I$(SYSROOT)/usr/include' CGO_LDFLAGS=-L$(SYSROOT)/usr/lib/aarch64-linux-gnu

.PHONY: arm64 cross-deps
arm64: cross-deps
	$(ARM64) $(GO) build $(BUILDFLAGS) -o bin/arm64/agentsh .

cross-deps: build-deps
	@.ci/need .ci/packages/cross
	@.ci/fetch arm64 $(SYSROOT) libseccomp-dev libseccomp2
