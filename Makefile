GOLANGCI_LINT = go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GENERATOR = internal/kernel/gen
BENCH ?= $(filter-out internal paper,$(notdir $(wildcard bench/*)))
FUZZTIME ?= 1m

.PHONY: help run test lint lint-go lint-python lint-js generate bench paper dist fuzz

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile

run: ## start the server on 127.0.0.1:8080
	go run ./cmd/server

test: ## run the tests; those that need more than Go say so and skip
	go test ./...

lint: lint-go lint-python lint-js ## check Go, Python and JavaScript (needs npm and mypy)

lint-go:
	go vet ./...
	$(GOLANGCI_LINT) run
	cd $(GENERATOR) && $(GOLANGCI_LINT) run

lint-python: node_modules
	node tools/ruff.mjs
	mypy

lint-js: node_modules
	npx eslint --max-warnings 0
	npx tsc

node_modules: package-lock.json
	npm ci
	@touch $@

generate: ## write the kernels' assembly again
	go generate ./internal/kernel

bench: ## measure beside the Python peers; BENCH=sweep picks one topic
	@for topic in $(BENCH); do go run ./bench/$$topic && echo || exit 1; done

paper: ## run the paper's experiments, and draw their plots into docs/images
	@go run ./bench/paper $(PAPER_FLAGS)

dist: ## build the release archives into dist/
	go run ./tools/dist $(DIST_FLAGS)

fuzz: ## run each fuzz target for FUZZTIME
	@grep -rHo --include='*_test.go' '^func Fuzz[A-Za-z0-9_]*' internal | while IFS=': ' read -r file _ target; do \
		go test "./$${file%/*}" -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x || exit 1; \
	done
