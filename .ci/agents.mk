# make test-agents   run the real coding agents, from npm, against a mock model

AGENTS := bin/agents

.PHONY: test-agents

test-agents: test-deps build test-programs $(AGENTS)/installed
	$(GO) test -count=1 -timeout 60m -tags agents $(TESTFLAGS) ./testscripts/agents

# Install scripts are off, because those of Gemini's optional modules download from other hosts.
# The three that are run only link a binary that npm has already unpacked.
$(AGENTS)/installed: testscripts/agents/package.json testscripts/agents/opencode2/package.json | test-deps
	rm -rf $(AGENTS) && mkdir -p $(AGENTS) && cp -r $< testscripts/agents/opencode2 $(AGENTS)
	for dir in $(AGENTS) $(AGENTS)/opencode2; do (cd $$dir && npm install --ignore-scripts --no-audit --no-fund --loglevel=error) || exit; done
	cd $(AGENTS)/node_modules/@anthropic-ai/claude-code && node install.cjs
	cd $(AGENTS)/node_modules/opencode-ai && node postinstall.mjs
	cd $(AGENTS)/opencode2/node_modules/@opencode/cli && node postinstall.mjs
	chmod -R a+rX $(AGENTS) && touch $@
