# make api           fail if the exported Go API is incompatible with that of a release in .ci/api/releases
# make api-listing   add this checkout's, as VERSION

.PHONY: api api-listing api-tool
api: api-tool
	$(GO) test -C .ci/api $(TESTFLAGS) .
	bin/api check .ci/api/releases/*.txt

api-listing: api-tool
	bin/api list >bin/api.txt && mv bin/api.txt .ci/api/releases/$(VERSION).txt

api-tool: build-deps
	$(GO) build -C .ci/api -o $(CURDIR)/bin/api .
