(** Extracts the step function and the type checker to OCaml.
    Numbers stay Coq's own, so no arithmetic is trusted. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlString.
From P4 Require Import Function Checker.

Extraction Blacklist List String.
Extraction "_build/model.ml" next_step context_of program_checks start_checks.
