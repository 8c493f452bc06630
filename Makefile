VENV   := .venv
PYTHON := $(VENV)/bin/python
LINTER := .tools/golangci-lint

.PHONY: build demo test test-race test-purego lint generate bench

# The tag spares Arrow a JSON library that takes longer to compile than matsketch.
build:
	CGO_ENABLED=0 go build -tags arrow_json_stdlib -o bin/ ./cmd/...

demo: build
	@mkdir -p out
	bin/wake | bin/matsketch compress --tol 1e-3 -o out/wake.msk --force
	bin/matsketch reconstruct out/wake.msk --rank 20 -o out/wake.npz

test: build $(VENV)/ready
	go test ./...
	$(PYTHON) -m pytest

test-race:
	go test -race -short ./...

test-purego:
	go test -tags purego -short ./...

lint: $(LINTER) $(VENV)/ready
	$(LINTER) run
	cd internal/simd/gen && $(CURDIR)/$(LINTER) run
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check --exclude '*.md'
	$(PYTHON) -m mypy

generate:
	cd internal/simd/gen && go generate

# For example: make bench ARGS='-runs 5 standard'
bench: build $(VENV)/ready
	$(PYTHON) -m pip install --quiet -r bench/requirements.txt
	go run ./bench $(ARGS)

$(VENV)/ready: requirements.txt
	python3 -m venv $(VENV)
	$(PYTHON) -m pip install --quiet -r requirements.txt
	@touch $@

$(LINTER):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
