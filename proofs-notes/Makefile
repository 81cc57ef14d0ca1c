# `make` checks the proofs and builds the trace checker. Everything that it makes is in _build.

SOURCES := $(wildcard coq/*.v coq/*/*.v)
COPIES := $(SOURCES:%=_build/%)
COQ_FLAGS := -R _build/coq P4
COQC := timeout 300 coqc -q -noglob $(COQ_FLAGS)
DRIVER := reader.ml decode.ml program.ml declarations.ml replay.ml
MAKEFLAGS += -j2

.PHONY: all proofs assumptions clean
all: assumptions _build/replay
proofs: $(COPIES:.v=.vo)

# Theorems.v prints what each theorem assumes, and that must be nothing.
assumptions: proofs
	! grep -nwE 'Admitted|admit|Axiom|Parameter|Conjecture|Unset' $(SOURCES)
	test "$$(sort -u _build/coq/Theorems.log)" = 'Closed under the global context'
	test "$$(wc -l < _build/coq/Theorems.log)" -eq "$$(grep -c '^Theorem' coq/Theorems.v)"

_build/%.v: %.v
	@mkdir -p $(@D)
	@cp $< $@

_build/%.vo: _build/%.v
	$(COQC) $< > $(@:.vo=.log)

_build/dependencies: $(COPIES)
	coqdep $(COQ_FLAGS) $^ > $@

# Coq's output is not ours to tidy, so only the driver is held to every warning.
_build/replay: _build/coq/Extraction.vo $(DRIVER:%=checker/%)
	cp $(DRIVER:%=checker/%) _build
	cd _build && ocamlopt -w -a -c model.mli model.ml
	cd _build && ocamlopt -w +a-4-40-41-42-44-45-70 -warn-error +a model.cmx $(DRIVER) -o replay

clean:
	rm -rf _build

ifneq ($(MAKECMDGOALS),clean)
include _build/dependencies
endif
