# Verifies BPMN collaborations against their choreographies. It needs GNU make.
#
#   CHORCHECK_DIR = models
#   include chorcheck.mk
#
# `make verify` then checks every pair, and writes summary.txt and junit.xml.
#
# CHORCHECK_DIR     Folders to search. Where one holds choreography.bpmn, each collaboration*.bpmn beside it is a
#                   pair with it, named by its path without .bpmn.
# CHORCHECK_PAIRS   Further pairs, each CHOREOGRAPHY:COLLABORATION, or one file that holds both.
# CHORCHECK_XFAIL   The pairs that are expected to fail, by name or by their collaboration's file.
# CHORCHECK_OUT     Where results go.
# CHORCHECK_FLAGS   More options for `chorcheck check`.
# CHORCHECK_ENGINE  The default, `all`, runs every installed engine and compares their verdicts.
# CHORCHECK         The program.
#
# NAME.map.toml beside NAME.bpmn is that pair's map file. As always in make, paths cannot hold spaces or colons.

CHORCHECK ?= chorcheck
CHORCHECK_OUT ?= build/verify
CHORCHECK_ENGINE ?= all

chorcheck_quote = '$(subst ','\'',$1)'
chorcheck_find = $(if $(CHORCHECK_DIR),$(shell find $(foreach folder,$(CHORCHECK_DIR),$(call chorcheck_quote,$(folder))) $1))
chorcheck_found := $(call chorcheck_find,-name choreography.bpmn)
chorcheck_pairs := $(sort $(CHORCHECK_PAIRS) $(foreach one,$(chorcheck_found),$(addprefix $(one):,$(wildcard $(dir $(one))collaboration*.bpmn))))
# A pair that make cannot name must not be skipped in silence.
chorcheck_lost := $(strip $(foreach folder,$(CHORCHECK_DIR),$(if $(wildcard $(folder)/.),,$(folder))) \
  $(call chorcheck_find,-name 'collaboration*.bpmn' -path '*[ :]*'))
chorcheck_pairs := $(if $(chorcheck_lost),,$(chorcheck_pairs))
chorcheck_first = $(firstword $(subst :, ,$1))
chorcheck_last = $(lastword $(subst :, ,$1))
chorcheck_stem = $(patsubst /%,%,$(patsubst ./%,%,$(subst ../,up/,$(patsubst %.bpmn,%,$1))))
chorcheck_all_last := $(foreach pair,$(chorcheck_pairs),$(call chorcheck_last,$(pair)))
# A collaboration that is in two pairs is named after its choreography as well.
chorcheck_name = $(call chorcheck_stem,$(call chorcheck_last,$1))$(if $(word 2,$(filter $(call chorcheck_last,$1),$(chorcheck_all_last))),+$(subst /,_,$(call chorcheck_stem,$(call chorcheck_first,$1))))
chorcheck_names := $(foreach pair,$(chorcheck_pairs),$(call chorcheck_name,$(pair)))

.PHONY: verify chorcheck-always
verify: $(chorcheck_names:%=$(CHORCHECK_OUT)/%/result.json)
	$(if $(chorcheck_lost),$(error A folder is missing, or a path holds a space or a colon: $(chorcheck_lost)))
	@$(CHORCHECK) summary $(foreach name,$(CHORCHECK_XFAIL),--expect-failure=$(call chorcheck_quote,$(call chorcheck_stem,$(name)))) \
	  -- $(CHORCHECK_OUT) $(foreach name,$(chorcheck_names),$(call chorcheck_quote,$(name)))

# Rewritten only when it changes, so that other options or engines make every result stale.
$(CHORCHECK_OUT)/settings: chorcheck-always $(wildcard $(CHORCHECK))
	@mkdir -p $(@D)
	@$(CHORCHECK) --version > $@.new
	@{ $(CHORCHECK) doctor || true; echo $(call chorcheck_quote,$(CHORCHECK_ENGINE) $(CHORCHECK_FLAGS)); } >> $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# $1 is the folder for results, $2 the choreography, $3 the collaboration, and $4 its map file if there is one.
# `inputs` holds checksums, since a file can be replaced by an older one.
# result.json comes last and by renaming, and only with a verdict of holds or fails that is then up to date. After an
# error there is none, and an undecided one is dated in the past: both are tried again, and both fail `verify`.
define chorcheck_rules
$1/inputs: chorcheck-always
	@mkdir -p $1
	@cksum $2 $3 $4 | cmp -s - $$@ || cksum $2 $3 $4 > $$@

$1/result.json: $2 $3 $4 $1/inputs $(CHORCHECK_OUT)/settings $(wildcard $(CHORCHECK))
	@echo 'chorcheck $3'
	@rm -f $$@ $1/choreography.aut $1/collaboration.aut
	@set -- $(if $4,--map $4) $(filter --align,$(CHORCHECK_FLAGS)) --reduce confluence --max-states 1000000; \
	  $(CHORCHECK) lts $2 --against $3 --diagram choreography "$$$$@" -o $1/choreography.aut 2> $1/lts.log; \
	  $(CHORCHECK) lts $3 --against $2 --diagram collaboration "$$$$@" -o $1/collaboration.aut 2>> $1/lts.log; \
	  test $$$$? -le 3
	@$(CHORCHECK) check $2 $3 $(if $4,--map $4) --engine $(CHORCHECK_ENGINE) $(CHORCHECK_FLAGS) \
	  --report $1/report.html --format json > $$@.new 2> $1/check.log; \
	  case $$$$? in \
	    0|1) mv $$@.new $$@;; \
	    3) touch -t 200001010000 $$@.new && mv $$@.new $$@;; \
	    2) rm -f $$@.new;; \
	    *) rm -f $$@.new; exit 1;; \
	  esac
endef

$(foreach pair,$(chorcheck_pairs),$(eval $(call chorcheck_rules,$(CHORCHECK_OUT)/$(call chorcheck_name,$(pair)),$(call chorcheck_first,$(pair)),$(call chorcheck_last,$(pair)),$(wildcard $(basename $(call chorcheck_last,$(pair))).map.toml))))
