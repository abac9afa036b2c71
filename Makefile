GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
GOTESTSUM_VERSION := v1.13.0
GOTESTSUM := bin/gotestsum-$(GOTESTSUM_VERSION)
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF := bin/apidiff-$(APIDIFF_VERSION)
# The commit whose exported names and stored data must keep working.
RELEASE := eec0d6d
# Further flags for go test, such as -race.
TESTFLAGS ?=

PREFIX ?= /usr/local
PLATFORMS ?= linux_amd64 linux_arm64 darwin_amd64 darwin_arm64

CONSOLE := control/console
# The latest v tag, and beyond it the commit's time and hash, which dpkg sorts as they were made.
VERSION ?= $(shell git describe --tags --match 'v[0-9]*' --exact-match 2>/dev/null | sed 's/^v//' | grep . || \
	TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S 2>/dev/null \
	--format="$$(git describe --tags --match 'v[0-9]*' --abbrev=0 2>/dev/null | sed 's/^v//' | grep . || echo 0.0.0)+%cd.%h")
VERSION := $(VERSION)
DIST := bin/dist

.PHONY: build install dist console lint-console demo test test-px4 test-upgrade interop lint apidiff bench clean

# The daemon does its job without the console, so a build goes on where that cannot be made.
build:
	@if ! command -v npm >/dev/null; then echo "npm is missing: building without the console."; \
	elif ! $(MAKE) --no-print-directory console; then echo "The console did not build: going on without it."; fi
	CGO_ENABLED=0 go build -ldflags '-X main.version=$(VERSION)' -o bin/skypatrol ./cmd/skypatrol

install: build
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 bin/skypatrol "$(DESTDIR)$(PREFIX)/bin/skypatrol"

# A release always has the console, so this fails where that cannot be made.
dist: console
	@test -n "$(VERSION)" || { echo "Outside a git checkout, give VERSION and MAINTAINER."; exit 1; }
	rm -rf $(DIST) && mkdir -p $(DIST) bin/completions
	set -e; for platform in $(PLATFORMS); do \
		CGO_ENABLED=0 GOOS=$${platform%_*} GOARCH=$${platform#*_} go build -trimpath \
			-ldflags '-s -w -X main.version=$(VERSION)' -o $(DIST)/skypatrol_$(VERSION)_$$platform ./cmd/skypatrol; \
	done
	set -e; for shell in bash zsh fish; do \
		CGO_ENABLED=0 go run -trimpath ./cmd/skypatrol completion $$shell >bin/completions/$$shell; \
	done
	set -e; for arch in $(patsubst linux_%,%,$(filter linux_%,$(PLATFORMS))); do \
		configs/debian/build $(DIST)/skypatrol_$(VERSION)_linux_$$arch $$arch $(VERSION) bin/completions $(DIST); \
	done
	cd $(DIST) && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) skypatrol_* >SHA256SUMS

console: $(CONSOLE)/node_modules/.package-lock.json
	npm run --silent --prefix $(CONSOLE) build

$(CONSOLE)/node_modules/.package-lock.json: $(CONSOLE)/package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund --prefix $(CONSOLE)

demo: build
	bin/skypatrol demo

test:
	go test $(TESTFLAGS) ./...

# The PX4 SITL instances that are already running, by where they send to.
PX4_ENDPOINT ?= udpin://127.0.0.1:14550

test-px4: $(GOTESTSUM)
	SKYPATROL_PX4=$(PX4_ENDPOINT) $(GOTESTSUM) --format standard-verbose \
		--junitfile bin/px4-junit.xml -- ./cmd/skypatrol -run '^TestBench$$' -count 1 -timeout 30m

# Installs node-mavlink, without which make test skips the comparison with it.
interop:
	npm ci --ignore-scripts --prefix mavlink/testdata/interop

# ONLY="solver replan" picks tables; CBC=1 also times CBC.
bench: build
	go run ./cmd/internal/bench $(if $(CBC),-cbc) $(ONLY)

lint: $(GOLANGCI_LINT)
	go vet ./...
	$(GOLANGCI_LINT) run

apidiff: $(APIDIFF)
	.ci/apidiff $(CURDIR)/$(APIDIFF) $(RELEASE)

test-upgrade:
	.ci/upgrade $(RELEASE)

lint-console: $(CONSOLE)/node_modules/.package-lock.json
	npm run --prefix $(CONSOLE) check

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@

$(GOTESTSUM):
	GOBIN=$(CURDIR)/bin go install gotest.tools/gotestsum@$(GOTESTSUM_VERSION)
	mv bin/gotestsum $@

$(APIDIFF):
	GOBIN=$(CURDIR)/bin go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv bin/apidiff $@

clean:
	rm -rf bin $(CONSOLE)/web/bundle
