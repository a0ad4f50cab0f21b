# make test-upstream   load the upstream agentsh's specification and policies as they stand.
# They are expected beside the checkout, in ../shared/reference/spec.txt and ../shared/samples/upstream.
.PHONY: test-upstream
test-upstream: test-deps build test-programs
	$(GO) test -count=1 -tags upstream $(TESTFLAGS) -run 'Upstream|Specification' ./policy ./testscripts/upstream
