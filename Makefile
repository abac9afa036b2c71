GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
# Further flags for go test, such as -race.
TESTFLAGS ?=

.PHONY: build demo test lint bench clean

build:
	CGO_ENABLED=0 go build -o bin/skypatrol ./cmd/skypatrol

demo: build
	bin/skypatrol demo

test:
	go test $(TESTFLAGS) ./...

# ONLY="solver replan" picks tables; CBC=1 also times CBC.
bench: build
	go run ./cmd/internal/bench $(if $(CBC),-cbc) $(ONLY)

lint: $(GOLANGCI_LINT)
	go vet ./...
	$(GOLANGCI_LINT) run

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@

clean:
	rm -rf bin
