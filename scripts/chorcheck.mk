# Verifies BPMN collaborations against their choreographies. It needs GNU make 3.81 or later.
#
#   CHORCHECK_DIR = models
#   include chorcheck.mk
#
# `make verify` then checks every pair that has changed, and writes summary.txt, summary.csv, junit.xml and findings.sarif.
#
# CHORCHECK_DIR       Folders to search. Where one holds choreography.bpmn, each collaboration*.bpmn beside it is a
#                     pair with it, named by its path without .bpmn. So is a folder named collaboration or
#                     collaboration-*, whose files are composed.
# CHORCHECK_PAIRS     Further pairs, each CHOREOGRAPHY:COLLABORATION, or one file that holds both. The collaboration may
#                     be a folder, or several files with colons between them.
# CHORCHECK_XFAIL     The pairs that are expected to fail, by name or by their collaboration's file.
# CHORCHECK_STRICT    Set it to 1 to fail if a diagram in a searched folder is in no pair.
# CHORCHECK_UNPAIRED  A command of chorcheck with its options, to run on each diagram that is in no pair.
# CHORCHECK_IGNORE    Files and folders whose diagrams need not be in a pair.
# CHORCHECK_OUT       Where results go.
# CHORCHECK_FLAGS     More options for `chorcheck check`.
# CHORCHECK_ENGINE    The default, `all`, runs every installed engine and compares their verdicts.
# CHORCHECK           The program.
#
# NAME.map.toml beside NAME.bpmn is that pair's map file. In a list, put a path with a space in quotes.

CHORCHECK ?= chorcheck
CHORCHECK_OUT ?= build/verify
CHORCHECK_ENGINE ?= all

chorcheck_quote = '$(subst ','\'',$(strip $1))'
chorcheck_out = $(call chorcheck_quote,$(CHORCHECK_OUT))
# -j4 becomes --jobs=04, and a bare -j becomes --jobs=0, which is one job for each core.
chorcheck_jobs = $(patsubst -j%,--jobs=0%,$(filter -j%,$(MFLAGS)))
chorcheck_strict = $(if $(filter-out 0 no false,$(CHORCHECK_STRICT)),--strict)

# The summaries go first, so that none is left even if the program cannot be started.
.PHONY: verify
verify: $(wildcard $(CHORCHECK))
	@rm -f -- $(chorcheck_out)/summary.txt $(chorcheck_out)/summary.csv $(chorcheck_out)/junit.xml $(chorcheck_out)/findings.sarif
	@$(CHORCHECK) verify --lists --out=$(chorcheck_out) $(chorcheck_jobs) $(chorcheck_strict) \
	  --dir=$(call chorcheck_quote,$(CHORCHECK_DIR)) \
	  --pair=$(call chorcheck_quote,$(CHORCHECK_PAIRS)) \
	  --expect-failure=$(call chorcheck_quote,$(CHORCHECK_XFAIL)) \
	  --ignore=$(call chorcheck_quote,$(CHORCHECK_IGNORE)) \
	  --unpaired=$(call chorcheck_quote,$(CHORCHECK_UNPAIRED)) \
	  --engine=$(call chorcheck_quote,$(CHORCHECK_ENGINE)) -- $(CHORCHECK_FLAGS)
