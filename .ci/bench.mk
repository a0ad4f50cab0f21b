# make bench   time agentsh against bare bash; BENCHFLAGS=-h lists the choices
BENCHFLAGS ?=

.PHONY: bench
bench: build
	@.ci/need .ci/packages/bench
	@$(GO) run ./testscripts/bench -agentsh bin/agentsh $(BENCHFLAGS)
