(** The function finds every step that the rules derive, so there is at most one. *)

From P4 Require Export Lists.

Lemma unary_complete name op a v : unary_rule name op a v -> unary op a = Some (name, v).
Proof. now destruct 1. Qed.

Lemma binary_complete name op a b v :
  binary_rule name op a b v -> short_circuits op = false /\ binary op a b = Some (name, v).
Proof. destruct 1 as [| |? ? ? ? ? []]; use_conditions; auto. Qed.

Lemma method_complete name m old new :
  method_rule name m old new -> apply_method m old = Some (name, new).
Proof. now destruct 1. Qed.

Lemma assignment_complete σ name p v result :
  assignment_rule σ name p v result -> reduce_assignment σ p v = Some (name, result).
Proof. destruct 1; now use_conditions. Qed.

Section Completeness.
Context {program : context}.

Lemma hit_is_not_missed k vs next : contains k vs = Some true -> missed vs (k, next) = None.
Proof. unfold missed. cbn. now intros ->. Qed.

Lemma hit_is_evaluated forms operands vs :
  contains (Product forms operands) vs = Some true -> leftmost value_of operands = None.
Proof. cbn. intros H. follow H. eauto using leftmost_none. Qed.

Lemma unevaluated_is_not_missed vs forms before e after next :
  is_value e = false -> missed vs (Product forms (before ++ e :: after), next) = None.
Proof. intros unfinished. unfold missed. cbn. now rewrite traverse_stops by now apply no_value. Qed.

Local Ltac is_unready :=
  first [now apply hit_is_not_missed | now apply unevaluated_is_not_missed
    | cbn; now rewrite ?no_value].

Local Ltac search :=
  cbn; unfold try_select, try_parts, try_args, try_part, reduce_call, reduce_binary;
  use_conditions; rewrite ?traverse_stops by is_unready;
  repeat match goal with
  | H : traverse _ ?before = Some _ |- context [leftmost _ (?before ++ _ :: _)] =>
      rewrite (leftmost_finds _ _ _ _ _ H) by is_unready
  | H : traverse _ ?items = Some _ |- context [leftmost _ ?items] =>
      rewrite (leftmost_none _ _ _ H)
  end;
  use_conditions.

Lemma find_hole_complete name outer inner C t :
  congruence name outer inner C -> final inner t = false ->
  find_hole outer (C t) = Some (Hole name inner t C).
Proof. destruct 1; each_shape; cbn; intros unfinished; now search. Qed.

Local Arguments extracted : simpl never.
Local Arguments stack_element : simpl never.
Local Arguments Nat.ltb : simpl never.

Lemma reduce_complete σ j name t result :
  axiom σ j name t result ->
  find_hole j t = None /\ find_body j t = None /\ reduce σ j t = Some (name, result).
Proof.
  destruct j; destruct 1;
    try match goal with
    | H : unary_rule _ _ _ _ |- _ => apply unary_complete in H
    | H : binary_rule _ _ _ _ _ |- _ => apply binary_complete in H
    | H : method_rule _ _ _ _ |- _ => apply method_complete in H
    | H : assignment_rule _ _ _ _ _ |- _ => apply assignment_complete in H
    end;
    each_shape; cbn [reduce reduce_stmt]; use_conditions; search; auto.
  (* E_SEL_ACC: a set that matches has no operand left to step. *)
  destruct k; auto. erewrite hit_is_evaluated; eauto.
Qed.

Lemma react_complete name j t inner body premise result :
  reaction name j t inner body premise result -> final inner body = false ->
  find_hole j t = None /\ find_body j t = Some (inner, body) /\
  react j t premise = Some (name, result).
Proof.
  destruct 1; cbn; intros unfinished; use_conditions; auto;
    destruct t; try discriminate; auto.
Qed.

Theorem next_step_complete j t σ rules result :
  step j t σ rules result ->
  forall height, length rules <= height -> next_step height j t σ = Some (rules, result).
Proof.
  induction 1 as [? ? ? ? ? rule | ? ? ? ? ? ? ? ? ? ? rule sub IH | ? ? ? ? ? ? ? ? ? rule sub IH];
    intros [|lower] enough; cbn in enough; try lia; cbn [next_step].
  - now destruct (reduce_complete _ _ _ _ _ rule) as (-> & -> & ->).
  - apply final_terms_do_not_step in sub.
    now rewrite (find_hole_complete _ _ _ _ _ rule sub), IH by lia.
  - apply final_terms_do_not_step in sub.
    destruct (react_complete _ _ _ _ _ _ _ rule sub) as (-> & -> & reacts).
    now rewrite IH, reacts by lia.
Qed.

Theorem step_deterministic j t σ rules1 result1 rules2 result2 :
  step j t σ rules1 result1 -> step j t σ rules2 result2 -> rules1 = rules2 /\ result1 = result2.
Proof.
  intros first second. set (height := length rules1 + length rules2).
  apply next_step_complete with (height := height) in first, second; try lia.
  split; congruence.
Qed.

End Completeness.
