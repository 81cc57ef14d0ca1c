(** The small-step relation. [step j t σ rules result] says that [t], in the memory [σ] and
    the status R, steps to [result] by [rules], from the conclusion up. *)

From P4 Require Export Axioms Congruences Reactions Outcomes.

(** Splits the side conditions that list several shapes for one rule. *)
Ltac each_shape :=
  repeat match goal with
  | H : selector _ |- _ => destruct H
  | H : position_in _ _ |- _ => destruct H
  | H : copied_out _ |- _ => destruct H
  | H : assigned _ |- _ => destruct H
  | H : in_collection _ |- _ => destruct H
  | H : begins _ _ |- _ => destruct H
  | H : _ \/ _ |- _ => destruct H
  | H : _ /\ _ |- _ => destruct H
  | H : names_element ?p = true |- _ => is_var p; destruct p; try discriminate H
  | H : is_target ?target = true |- _ => is_var target; destruct target; cbn in H
  end; subst.

Section SmallStep.
Context {program : context}.

Inductive step : judgment -> term -> memory -> list string -> ending -> Prop :=
| by_axiom name j t σ result :
    axiom σ j name t result ->
    step j t σ [name] result
| by_congruence name outer inner C t σ rules t' σ' s :
    congruence name outer inner C ->
    step inner t σ rules ⟨t', σ', s⟩ ->
    step outer (C t) σ (name :: rules) ⟨C t', σ', s⟩
| by_reaction name outer t inner body σ rules premise result :
    reaction name outer t inner body premise result ->
    step inner body σ rules premise ->
    step outer t σ (name :: rules) result.

Lemma final_terms_do_not_step j t σ rules result : step j t σ rules result -> final j t = false.
Proof.
  induction 1 as [? j ? ? ? rule | ? ? ? ? ? ? ? ? ? ? rule _ IH | ? ? ? ? ? ? ? ? ? rule].
  - destruct j; destruct rule; each_shape; reflexivity.
  - destruct rule; each_shape; cbn in *; rewrite ?IH; auto using andb_false_r.
  - destruct rule; reflexivity.
Qed.

Inductive runs (j : judgment) : term -> memory -> outcome -> memory -> Prop :=
| runs_done t σ :
    final j t = true -> runs j t σ (Normal t) σ
| runs_on t σ rules t' σ' o σ'' :
    step j t σ rules ⟨t', σ'⟩ -> runs j t' σ' o σ'' -> runs j t σ o σ''
| runs_stopped t σ rules t' σ' s :
    step j t σ rules ⟨t', σ', s⟩ -> is_running s = false -> runs j t σ (Abrupt s) σ'.

(** Zero or more steps, all ending in the status R. *)
Inductive reaches (j : judgment) : term -> memory -> term -> memory -> Prop :=
| reaches_here t σ : reaches j t σ t σ
| reaches_on t σ rules t' σ' t'' σ'' :
    step j t σ rules ⟨t', σ'⟩ -> reaches j t' σ' t'' σ'' -> reaches j t σ t'' σ''.

End SmallStep.
