# `make test` needs only Rust and make. The other targets say what more they need.

CARGO ?= cargo
SUITE = $(CARGO) test --locked --test suite -- --ignored --nocapture
export CHORCHECK_CORPUS = $(if $(CORPUS),$(abspath $(CORPUS)))
export CHORCHECK_PAIRS = $(if $(PAIRS),$(abspath $(PAIRS)))
BROWSERS ?= chromium firefox
NODE_TEST = node --test --test-concurrency=1
in_browsers = cd web && for browser in $(BROWSERS); do CHORCHECK_BROWSER=$$browser $(1) || exit; done
# WASM_RUST names the folder of a second Rust toolchain, where the usual one lacks the target for WebAssembly.
WASM_ENV = $(if $(WASM_RUST),PATH='$(abspath $(WASM_RUST))/bin':"$$PATH")

.PHONY: test regenerate test-mcrl2 test-engine test-corpus test-web test-page page lint lint-web lint-page bench bench-repairs bench-soundness bench-page program

test:
	$(CARGO) test --locked

# Rewrites the snapshots, and the output and the pictures of the manual. The diff is the review.
regenerate:
	INSTA_UPDATE=always $(CARGO) test --locked --test suite -- snapshots:: manual::examples manual::transcripts

# Needs mCRL2, and fails without it. With CORPUS=FOLDER it takes that folder's pairs too.
test-mcrl2:
	$(SUITE) real_mcrl2::

# Needs Python 3 with venv. It installs SpiffWorkflow under build/.
test-engine: build/engine/installed
	CHORCHECK_PYTHON=build/engine/bin/python $(SUITE) real_engine::

build/engine/installed: tests/engine/requirements.txt
	python3 -m venv build/engine
	build/engine/bin/pip install --quiet --requirement $<
	@touch $@

test-corpus:
	@test -d '$(CORPUS)' || { echo 'Name the folder of BPMN files: make test-corpus CORPUS=FOLDER' >&2; exit 2; }
	$(SUITE) corpus::

# The static workbench, for any static host. Needs Node, and Rust's target wasm32-unknown-unknown.
page: web/modeller/node_modules
	$(WASM_ENV) CARGO=$(CARGO) node web/build-page.js build/page

# These two need Node, and each of BROWSERS on PATH.
test-web: web/node_modules
	$(CARGO) build --locked --features modeller
	$(call in_browsers,$(NODE_TEST) test/*.test.js)

# It compares the page with the program that `make test` builds, which is quicker than a plain build.
test-page: web/node_modules page
	$(CARGO) test --locked --test suite --no-run
	$(call in_browsers,$(NODE_TEST) test/page/*.test.js)

lint:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) clippy --locked --all-targets --no-default-features -- -D warnings

# Needs Node.
lint-web: web/node_modules web/modeller/node_modules
	cd web && npm run lint

# Needs Rust's target wasm32-unknown-unknown.
lint-page:
	$(WASM_ENV) CLIPPY_CONF_DIR=web/page $(CARGO) clippy --locked --target-dir build/wasm --lib --target wasm32-unknown-unknown -- -D warnings
	$(WASM_ENV) $(CARGO) clippy --locked --target-dir build/wasm --package chorcheck-bindings -- -D warnings

%/node_modules: %/package-lock.json
	cd $* && npm ci --no-audit --no-fund
	@touch $@

bench:
	$(CARGO) bench --locked --bench targets -- $(ONLY)

bench-repairs:
	$(CARGO) bench --locked --bench repairs -- $(ONLY)

bench-soundness:
	$(CARGO) bench --locked --bench soundness -- $(ONLY)

# Needs what test-page does, and PAIRS=FOLDER.
bench-page: web/node_modules page
	$(CARGO) build --locked --release
	$(call in_browsers,node measure-page.js ../target/release/chorcheck "$$CHORCHECK_PAIRS")

# `make verify` checks the fixtures, as users check their own models.
CHORCHECK = target/debug/chorcheck
CHORCHECK_DIR = fixtures
CHORCHECK_XFAIL = $(addprefix fixtures/,booking/collaboration-abd booking/collaboration-acf drink/collaboration \
  first-answer/collaboration order/collaboration-parallel order/collaboration-race order/collaboration-swapped \
  reply/collaboration-early unbounded/collaboration-parallel unbounded/collaboration-race)
include scripts/chorcheck.mk

verify: program
program:
	$(CARGO) build --locked
