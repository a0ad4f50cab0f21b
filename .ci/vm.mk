# make test-vm         the end-to-end tests as an ordinary user on Debian's own kernel, under qemu
# make test-vm-arm64   those of the call table and the fallbacks, on its arm64 kernel
# VMTESTS names the packages, and VMFLAGS='-test.run Scripts/shell' selects among their tests.
# The guest is emulated, unless VMKVM=1. It is stopped after VMLIMIT.

# These build, download or read files, and say nothing about the kernel.
VMTESTS ?= $(filter-out %/packages %/agents %/upstream,$(sort $(patsubst %/,%,$(dir $(wildcard testscripts/*_test.go testscripts/*/*_test.go)))))
VMFLAGS ?=
VMKVM   ?= 0
VMLIMIT ?= 12h
VM       = env GO=$(GO) CACHE=$(CACHE) VMFLAGS='$(VMFLAGS)' VMKVM=$(VMKVM) VMLIMIT=$(VMLIMIT) .ci/vm/test

.PHONY: test-vm test-vm-arm64 vm-deps
# The guest cannot write to the checkout, so Go's own tests are compiled here, by a pattern that runs none of them.
test-vm: vm-deps test-deps build test-programs
	$(if $(filter %/files,$(VMTESTS)),$(GO) test -count=1 -run 'GoStandardLibrary/./none' ./testscripts/files)
	$(VM) $(NATIVE) bin $(VMTESTS)

test-vm-arm64: vm-deps arm64
	$(ARM64) $(MAKE) -s test-programs PROGRAMS=bin/arm64/test MACHINE=aarch64 CFLAGS='-I$(SYSROOT)/usr/include -L$(SYSROOT)/usr/lib/aarch64-linux-gnu'
	$(ARM64) $(VM) arm64 bin/arm64 $(if $(filter file,$(origin VMTESTS)),testscripts/kernels testscripts/detect,$(VMTESTS))

vm-deps:
	@.ci/need .ci/packages/vm

# What no run on this machine can show: Yama, cgroups, the call table of arm64, and the scripts with the option vm.
VMSCRIPTS = $(shell grep -lE '^. harness:.* vm( |$$)' testscripts/*/*.txtar | sed -E 's,testscripts/(.*)/(.*).txtar,Scripts/^\1/^\2|,' | tr -d '\n')
.PHONY: test-vm-quick
test-vm-quick: VMLIMIT = 15m
test-vm-quick:
	$(MAKE) test-vm VMLIMIT=$(VMLIMIT) VMTESTS='testscripts testscripts/kernels' VMFLAGS='-test.run $(VMSCRIPTS)Scripts/^limits/^bound_|Debian|Yama|Restarts|Domain'
	$(if $(filter amd64,$(NATIVE)),$(MAKE) test-vm-arm64 VMLIMIT=$(VMLIMIT) VMTESTS=testscripts/kernels VMFLAGS='-test.run CallTable|Debian|Restarts|Domain|Fallbacks/all')
