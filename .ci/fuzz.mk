# make fuzz   run each fuzz test for FUZZTIME; FUZZ=Shebang selects some.
# An input that fails is saved under testdata/fuzz, where make test finds it: commit it with the fix.
FUZZTIME ?= 30s
FUZZ     ?= .

.PHONY: fuzz
fuzz: build-deps
	@failed=; for found in $$(grep -ro --include='*_test.go' '^func Fuzz[A-Za-z0-9_]*' . | sed 's/func //' | grep -e '$(FUZZ)' | sort); do \
		echo "$$found"; ran=1; \
		$(GO) test -run '^$$' -fuzz "^$${found#*:}$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 5s $(TESTFLAGS) "$${found%/*}" || failed="$$failed $${found#*:}"; \
	done; \
	test -n "$$ran" || { echo "no fuzz test matches $(FUZZ)"; exit 1; }; \
	test -z "$$failed" || { echo "failed:$$failed"; exit 1; }
