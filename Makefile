VENV   := .venv
PYTHON := $(VENV)/bin/python
LINTER := .tools/golangci-lint

DIST := dist
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# With the same flags everywhere, building and testing share what they compile. Leaving out
# debugging symbols shortens a first build, and vet is left to the linter.
export GOFLAGS := -trimpath -gcflags=all=-dwarf=false -vet=off
export CGO_ENABLED := 0

.PHONY: tools build demo dist test test-race test-purego test-arm64 lint generate bench mpi

build:
	go build -o bin/ ./cmd/...

demo: build
	@mkdir -p out
	bin/wake | bin/matsketch compress --tol 1e-3 -o out/wake.msk --force
	bin/matsketch reconstruct out/wake.msk --rank 20 -o out/wake.npz

# An archive and a wheel for each platform. For example: make dist PLATFORMS=darwin/arm64
dist: $(VENV)/ready
	@mkdir -p $(DIST)
	@set -e; for platform in $(PLATFORMS); do \
		export GOOS=$${platform%/*} GOARCH=$${platform#*/}; name=matsketch-$$GOOS-$$GOARCH; echo $$name; \
		go build -ldflags '-s -w' -o $(DIST)/$$name/ ./cmd/...; cp -R LICENSE README.md docs $(DIST)/$$name/; \
		if [ $$GOOS = windows ]; then pack="zipfile -c $$name.zip"; else pack="tarfile -c $$name.tar.gz"; fi; \
		(cd $(DIST) && "$(CURDIR)/$(PYTHON)" -m $$pack $$name && rm -r $$name); \
		$(PYTHON) -m build --wheel --no-isolation --outdir $(DIST) python >/dev/null; \
	done

test: build $(VENV)/ready mpi
	go test ./...
	$(PYTHON) -m pytest --numprocesses 2 --dist loadfile

# The detector slows arithmetic tenfold, so of the numerical packages only the tests that share out work run.
test-race:
	CGO_ENABLED=1 go test -race -short ./cmd/matsketch ./stream/... ./internal/sys/parallel ./internal/linalg/sparse ./internal/linalg/fft
	CGO_ENABLED=1 go test -race -short -run 'Threads|Interrupt|Checkpoints|Merge|Products|QR' ./sketch ./cgm ./codec ./internal/linalg/dense ./internal/linalg/testmatrix

# The packages that do their work in the kernels, built with no assembly.
test-purego:
	go test -tags purego -short ./internal/linalg/... ./internal/format/numeric ./sketch ./codec/internal/...
	go test -tags purego -short -run 'EveryVersion|SameBits' ./codec

# The NEON kernels, and the random numbers and decoded bits that the file formats rest on, under emulation.
test-arm64:
	@$(call need,qemu-aarch64,qemu-user) || true
	@if command -v qemu-aarch64 >/dev/null; then \
		GOARCH=arm64 go test -exec qemu-aarch64 -short ./internal/linalg/simd ./internal/linalg/ordered ./internal/linalg/sparse ./internal/linalg/random ./internal/linalg/testmatrix && \
		GOARCH=arm64 go test -exec qemu-aarch64 -short -run 'EveryVersion|SameBits' ./codec; \
	else echo "skipped the arm64 tests: there is no qemu-aarch64"; fi

tools: $(LINTER) $(VENV)/ready

lint: tools
	GOGC=300 $(LINTER) run
	cd internal/linalg/simd/gen && $(CURDIR)/$(LINTER) run
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check --exclude '*.md'
	$(PYTHON) -m mypy

generate:
	cd internal/linalg/simd/gen && go generate

# For example: make bench ARGS='-runs 5 standard'
bench: build $(VENV)/ready
	$(PYTHON) -m pip install --quiet -r bench/requirements.txt
	go run ./bench $(ARGS)

# $(call need,COMMAND,PACKAGES) installs Debian packages unless the command is there.
need = command -v $(1) >/dev/null || { root=$$([ $$(id -u) = 0 ] || echo sudo -n); \
	$$root apt-get update -qq && $$root apt-get install -qq -y --no-install-recommends $(2); } >/dev/null

# The tests of the MPI examples skip if this cannot install MPI.
mpi:
	@$(call need,mpif90,mpich libmpich-dev gfortran) || true

$(VENV)/ready: requirements.txt
	python3 -m venv $(VENV)
	$(PYTHON) -m pip install --quiet -r requirements.txt
	@touch $@

$(LINTER):
	GOGC=300 GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
