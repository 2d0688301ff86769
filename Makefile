# `make help` lists the targets. Each installs what it needs.

PREFIX ?= $(HOME)/.local
TARGET := $(or $(CARGO_TARGET_DIR),target)
RELEASE := $(TARGET)/release/tightcov
RIG := scripts/rig.sh
NODE_MODULES := editors/vscode/node_modules/.package-lock.json
PYTHON_TOOL = tools=$$($(RIG) python) && PATH=$$tools/bin:$$PATH PYTHONPATH=$$tools

# Without the system's Z3, link the one from its Python wheel.
ifneq ($(shell pkg-config --exists z3 2>/dev/null && echo yes),yes)
ifneq ($(filter-out help clean,$(or $(MAKECMDGOALS),build)),)
export Z3_LIBRARY_PATH_OVERRIDE := $(shell $(RIG) z3)/lib
export LD_LIBRARY_PATH := $(Z3_LIBRARY_PATH_OVERRIDE)$(addprefix :,$(LD_LIBRARY_PATH))
endif
endif

.NOTPARALLEL:
.PHONY: build demo help clean tools lint test test-rust test-fixtures test-current-z3
.PHONY: fuzz lint-editors test-editors soak bench-editor
.PHONY: soundness bench bench-paper bench-scale bench-corpus bench-cache dist install

build: ## Build target/release/tightcov
	cargo build --locked --release -p tightcov

demo: ## Check a small C file
	cargo build --locked -p tightcov
	$(TARGET)/debug/tightcov check --no-cache --verbose fixtures/demo.c

test: lint test-rust test-current-z3 test-editors ## Run the linters and every test

tools:
	@scripts/apt.sh shellcheck clang libclang-rt-dev lcov chromium procps bsdutils binutils
	@scripts/apt.sh csmith libcsmith-dev gcc-multilib gcc-avr cmake libcmocka-dev libjsmn-dev mmdebstrap

lint: tools ## Check formatting and run the linters
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	shellcheck .ci/run $$(git ls-files '*.sh')
	$(PYTHON_TOOL) ruff format --check scripts
	$(PYTHON_TOOL) ruff check scripts
	$(PYTHON_TOOL) mypy scripts

test-rust: tools ## Run the unit and end-to-end tests
	cargo test --locked --workspace -- --skip editors::

test-fixtures: ## Check the expectations in fixtures/ (FIXTURE=word selects some)
	cargo test --locked --workspace --test end_to_end fixtures::

test-current-z3: ## Check the same expectations on the current Z3
	lib=$$($(RIG) z3)/lib && LD_LIBRARY_PATH=$$lib cargo test --locked --workspace --test end_to_end fixtures::

$(NODE_MODULES): editors/vscode/package-lock.json
	cd editors/vscode && npm ci --ignore-scripts --no-audit --no-fund

lint-editors: $(NODE_MODULES) ## Run the linters and type checkers of TypeScript and Lua
	@scripts/apt.sh lua-check
	cd editors/vscode && npm run --silent lint
	cd editors/nvim && luacheck --quiet .
	neovim=$$($(RIG) neovim) && checker=$$($(RIG) emmylua) && cd editors/nvim && \
		VIMRUNTIME=$$neovim/runtime $$checker/bin/emmylua_check --warnings-as-errors .

test-editors: lint-editors ## Install Neovim, Helix, VS Code and clangd, and check what is on their screens
	@scripts/apt.sh tmux chromium binutils
	cargo test --locked --workspace --test end_to_end editors::
	code=$$($(RIG) vscode) && clangd=$$($(RIG) clangd) && vsix=$$(scripts/vsix.sh $(TARGET)/debug/tightcov $(TARGET)/vsix) && \
		cd editors/vscode && CODE_SERVER=$$code/bin/code-server CLANGD=$$clangd/bin/clangd VSIX=$$vsix npm test --silent

soak: ## Make 10,000 edits while workers are killed at random
	SOAK_EDITS=10000 cargo test --locked --workspace --test end_to_end lsp::workers::a_soak -- --nocapture

bench-editor: build ## Replay edits against the server and clangd (ARGS="edits busy idle sqlite" selects parts)
	cargo run --locked --release -p tightcov --example editor-bench -- $(RELEASE) $(ARGS)

fuzz: ## Fuzz the preprocessor, the front end and the message reader (FUZZ_SECONDS=900 each; FUZZ=front_end for one)
	@scripts/apt.sh g++
	scripts/fuzz.sh $(or $(FUZZ_SECONDS),900) $(FUZZ)

.PHONY: test-csmith test-programs
test-csmith: tools ## Compare the interpreter with GCC on 300 random programs
	CSMITH_PROGRAMS=300 cargo test --locked --release -p tightcov-lower --test conformance csmith -- --nocapture

test-programs: ## Compare the interpreter with GCC on C programs of your own (ARGS="suite/*.c")
	cargo run --locked --release -p tightcov-lower --example compare -- $(ARGS)

soundness: ## Compare 100,000 verdicts on generated programs with native runs on all inputs (LABELS=n for fewer)
	SOUNDNESS_LABELS=$(or $(LABELS),100000) cargo test --locked --workspace --test end_to_end soundness:: -- --nocapture

bench: build ## Race CBMC on the same labels, and measure what labels cost
	python3 scripts/bench_cbmc.py $(RELEASE) $(ARGS)

bench-paper: build ## Repeat the paper's experiment
	python3 scripts/bench_paper.py $(RELEASE)

bench-scale: build ## Time `labels` against gcc -fsyntax-only on SQLite and on files of growing size
	python3 scripts/bench_scale.py $(RELEASE) $(ARGS)

bench-corpus: build ## Check jsmn, zlib, littlefs and Lua, and rank the unknowns (ARGS="--only jsmn" for a part)
	python3 scripts/bench_corpus.py $(RELEASE) $(ARGS)

bench-cache: build ## Time a check of zlib on one core, on two, and again from the cache
	python3 scripts/bench_cache.py $(RELEASE) $(ARGS)

install: build ## Install the binary, its Z3 and shell completions under PREFIX (~/.local)
	scripts/stage.sh $(RELEASE) "$(DESTDIR)$(PREFIX)"

dist: build $(NODE_MODULES) ## Pack a relocatable archive and the VS Code extension into dist/
	scripts/dist.sh $(RELEASE) dist
	scripts/vsix.sh $(RELEASE) dist

clean: ## Remove what was built
	cargo clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "%-18s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

replay: build ## Run the tests exported for jsmn, zlib and littlefs natively, and confirm their labels (ARGS=...)
	python3 scripts/replay.py $(RELEASE) jsmn zlib littlefs $(ARGS)

executions: build ## Check that no label hit by zlib's or Lua's real runs is called uncoverable (ARGS=...)
	python3 scripts/executions.py $(RELEASE) $(ARGS)

bench-scoring: build ## Compare the slowdown of a scored build with gcov's
	python3 scripts/bench_scoring.py $(RELEASE)
