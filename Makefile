# `make test` needs only Rust and make. The other targets say what more they need.

CARGO ?= cargo
SUITE = $(CARGO) test --locked --test suite -- --ignored --nocapture
export CHORCHECK_CORPUS = $(if $(CORPUS),$(abspath $(CORPUS)))
export CHORCHECK_PAIRS = $(if $(PAIRS),$(abspath $(PAIRS)))

.PHONY: test regenerate test-mcrl2 test-engine test-corpus test-web lint lint-web bench bench-repairs bench-soundness program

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

# Needs Node, and Chromium on PATH.
test-web: web/node_modules
	$(CARGO) build --locked --features modeller
	cd web && npm test

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) clippy --locked --all-targets --no-default-features -- -D warnings

# Needs Node.
lint-web: web/node_modules web/modeller/node_modules
	cd web && npm run lint

%/node_modules: %/package-lock.json
	cd $* && npm ci --no-audit --no-fund
	@touch $@

bench:
	$(CARGO) bench --locked --bench targets -- $(ONLY)

bench-repairs:
	$(CARGO) bench --locked --bench repairs -- $(ONLY)

bench-soundness:
	$(CARGO) bench --locked --bench soundness -- $(ONLY)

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
