(** The theorems, in one place. README.md gives them in ordinary notation.
    The Makefile checks that each is followed by a [Print Assumptions] that finds none. *)

From P4 Require Import Soundness Completeness Safety CheckerSoundness.
From P4 Require Import Evaluator FromSmallSteps ToSmallSteps WorkedProgram.

(** 1. A term has at most one step, by at most one derivation. *)
Theorem determinism {program : context} j t σ rules1 result1 rules2 result2 :
  step j t σ rules1 result1 -> step j t σ rules2 result2 -> rules1 = rules2 /\ result1 = result2.
Proof. apply step_deterministic. Qed.
Print Assumptions determinism.

(** 2. A well-typed configuration is final or has a step, and that step ends safely. *)
Theorem progress {program : context} {declarations : signature} ρ Γ K t s σ :
  well_typed_program -> well_behaved_switch -> running ρ Γ K t s σ -> linked ρ Γ K ->
  evaluated Γ t s \/ exists rules result, step (judgment_of s) t σ rules result.
Proof.
  intros checked switch now link.
  destruct (running_safe checked switch _ _ _ _ _ _ now link); eauto.
Qed.
Print Assumptions progress.

Theorem preservation {program : context} {declarations : signature} ρ Γ K t s σ rules result :
  well_typed_program -> well_behaved_switch -> running ρ Γ K t s σ -> linked ρ Γ K ->
  step (judgment_of s) t σ rules result -> safe_ending ρ Γ K s result.
Proof. intros checked switch. apply (step_is_safe checked switch). Qed.
Print Assumptions preservation.

(** So a well-typed call from the architecture is never stuck. *)
Theorem never_stuck {program : context} {declarations : signature} Γ e τ σ e' σ' :
  well_typed_program -> well_behaved_switch ->
  typed architecture Γ e (Value τ) -> fits Γ [] σ -> reaches Expr e σ e' σ' ->
  (exists v, e' = Val v /\ has_type v τ) \/
  (exists rules e'' σ'' status, step Expr e' σ' rules ⟨e'', σ'', status⟩ /\
     is_running status || aborts status = true).
Proof. intros checked switch. apply (calls_are_never_stuck checked switch). Qed.
Print Assumptions never_stuck.

(** 3. The two semantics give the same outcomes and the same memories. *)
Theorem big_step_equivalence {program : context} j t σ o σ' :
  evaluates j t σ o σ' <-> runs j t σ o σ'.
Proof. split; [apply evaluates_runs | apply runs_evaluates]. Qed.
Print Assumptions big_step_equivalence.

(** 4. The step function finds exactly the steps of the rules, given room for the derivation. *)
Theorem step_function_sound {program : context} height j t σ rules result :
  next_step height j t σ = Some (rules, result) -> step j t σ rules result.
Proof. apply next_step_sound. Qed.
Print Assumptions step_function_sound.

Theorem step_function_complete {program : context} height j t σ rules result :
  step j t σ rules result -> length rules <= height ->
  next_step height j t σ = Some (rules, result).
Proof. auto using next_step_complete. Qed.
Print Assumptions step_function_complete.

(** The hypotheses of 2 can be met: by whatever the type checker accepts, ... *)
Theorem type_checker_sound l errors control_plane value_sets externs declarations depth :
  let program := context_of l errors control_plane value_sets externs in
  @program_checks program declarations depth l = true -> @well_typed_program program declarations.
Proof. apply program_checks_sound. Qed.
Print Assumptions type_checker_sound.

Theorem start_checker_sound {program : context} {declarations : signature} depth e γ packets past :
  start_checks depth e γ = true ->
  let Γ := Env (map fst γ) [] in
  typed architecture Γ e (Value TVoid) /\ fits Γ [] (Memory γ [] [] packets past).
Proof. apply start_checks_sound. Qed.
Print Assumptions start_checker_sound.

(** ... and all together by a worked program, on any packet. *)
Theorem hypotheses_can_be_met packet :
  well_typed_program (program := Worked.program) (declarations := Worked.declarations) /\
  well_behaved_switch (program := Worked.program) (declarations := Worked.declarations) /\
  @typed Worked.program Worked.declarations architecture Worked.outside Worked.main (Value TVoid) /\
  @fits Worked.declarations Worked.outside [] (Worked.start packet).
Proof.
  auto using Worked.is_well_typed, Worked.switch_behaves, Worked.main_is_typed, Worked.start_fits.
Qed.
Print Assumptions hypotheses_can_be_met.
