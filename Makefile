# make run        open an agentsh shell
# make test       the tests that need only what the build needs; TESTFLAGS='-run Scripts/files' selects some
# make test-all   the rest: slow tests, those against other programs, real agents and other kernels
# Each installs the Debian packages that it lacks. The other targets are described in .ci/*.mk.

GO        ?= go
VERSION   ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
TAGS      := osusergo,netgo
LINTER    := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
TESTFLAGS ?=
BUILDFLAGS = -tags $(TAGS) -trimpath -ldflags "-s -w -X agentsh/ui/cli.version=$(VERSION)"

export CGO_ENABLED := 1

.PHONY: build run test test-all test-rest lint clean build-deps test-deps test-programs

build: build-deps
	$(GO) build $(BUILDFLAGS) -o bin/agentsh .

run: build
	@bin/agentsh

SUITE = $(GO) run ./testscripts/internal/suite

test: build test-programs
	@$(SUITE) quick $(TESTFLAGS)

# One after the other, even under -j: they would starve each other.
test-all:
	$(MAKE) test-rest
	$(MAKE) test-vm-quick
	$(MAKE) test-agents
	$(if $(wildcard ../shared/samples/upstream),$(MAKE) test-upstream,@echo "left out: make test-upstream, as the upstream project's files are not beside the checkout")

test-rest: test-deps build test-programs
	@$(SUITE) rest $(TESTFLAGS)

lint: build-deps
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet -tags agents,floor,upstream,vm ./...
	$(GO) vet -C .ci/api .
	$(GO) run $(LINTER) run --allow-parallel-runners ./...

clean:
	rm -rf bin dist

build-deps:
	@.ci/need .ci/packages/build

test-deps:
	@.ci/need .ci/packages/build .ci/packages/test*
	@.ci/need-conda py-spy

# The end-to-end tests' own programs. A C file names extra flags in a line "// cc: FLAGS".
PROGRAMS    := bin/test
MACHINE     := $(shell uname -m)
C_PROGRAMS  := $(patsubst testscripts/programs/%.c,$(PROGRAMS)/%,$(wildcard testscripts/programs/*.c))
GO_PROGRAMS := $(sort $(dir $(wildcard ./testscripts/programs/*/*.go)))
ifneq ($(MACHINE),x86_64)
C_PROGRAMS := $(filter-out %32,$(C_PROGRAMS))
endif

test-programs: $(C_PROGRAMS)
	$(if $(GO_PROGRAMS),$(GO) build -tags $(TAGS) -o $(PROGRAMS)/ $(GO_PROGRAMS))

$(PROGRAMS)/%: testscripts/programs/%.c $(wildcard testscripts/programs/*.h) | build-deps
	@mkdir -p $(@D)
	$(CC) -O1 -Wall -D_GNU_SOURCE -pthread $(CFLAGS) -o $@ $< $$(sed -n 's|^// cc: ||p' $<)

-include .ci/*.mk
