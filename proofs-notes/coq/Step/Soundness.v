(** Every step that the function finds is derived by the rules that it names. *)

From P4 Require Export Lists.

Local Hint Constructors unary_rule bits_rule binary_rule method_rule assignment_rule : core.
Local Hint Constructors selector position_in copied_out assigned in_collection begins : core.

Ltac expose_lists :=
  repeat match goal with
  | H : leftmost _ _ = Some _ |- _ => apply leftmost_found in H as (-> & ? & ?)
  | H : leftmost (missed _) _ = None |- _ => apply leftmost_not_found in H as (? & ?)
  end.

Lemma find_hole_sound {program : context} j t name inner part C :
  find_hole j t = Some (Hole name inner part C) -> t = C part /\ congruence name j inner C.
Proof.
  intros H.
  destruct j; [| | |discriminate]; destruct t; try discriminate H; cbn in H;
    unfold try_select, try_parts, try_args, try_part in H; cbn in H; follow H; invert H;
    expose_shapes; expose_lists; (split; [reflexivity|]); econstructor; eauto.
Qed.

Lemma unary_sound op a name v : unary op a = Some (name, v) -> unary_rule name op a v.
Proof. unfold unary. intros H. follow H; invert H; auto. Qed.

Lemma arithmetic_sound op a b name v :
  arithmetic op a b = Some (name, v) -> bits_rule a b name op v.
Proof. unfold arithmetic. intros H. follow H; invert H; auto. Qed.

Lemma binary_sound op a b name v : binary op a b = Some (name, v) -> binary_rule name op a b v.
Proof.
  unfold binary. intros H. follow H; auto using arithmetic_sound; invert H; auto.
Qed.

Lemma method_sound m old name new :
  apply_method m old = Some (name, new) -> method_rule name m old new.
Proof. unfold apply_method. intros H. follow H; invert H; auto. Qed.

Lemma assignment_sound σ p v name result :
  reduce_assignment σ p v = Some (name, result) -> assignment_rule σ name p v result.
Proof. unfold reduce_assignment. intros H. follow H; invert H; eauto. Qed.

Section Soundness.
Context {program : context}.

Lemma reduce_expr_sound σ t name result :
  reduce_expr σ t = Some (name, result) -> expr_axiom σ name t result.
Proof.
  unfold reduce_expr, reduce_binary, reduce_call. intros H.
  follow H; invert H; expose_shapes; expose_lists;
    solve [econstructor; eauto using unary_sound, binary_sound].
Qed.

Lemma reduce_stmt_sound σ t name result :
  reduce_stmt σ t = Some (name, result) -> stmt_axiom σ name t result.
Proof.
  unfold reduce_stmt. intros H.
  follow H; [|apply assignment_sound in H; now constructor|..]; invert H;
    solve [econstructor; eauto using method_sound].
Qed.

Lemma reduce_sound σ j t name result :
  reduce σ j t = Some (name, result) -> axiom σ j name t result.
Proof.
  destruct j; cbn; auto using reduce_expr_sound, reduce_stmt_sound; [|discriminate].
  unfold reduce_lvalue. intros H. follow H; invert H; econstructor; eauto.
Qed.

Lemma react_sound j t inner body premise name result :
  find_body j t = Some (inner, body) -> react j t premise = Some (name, result) ->
  reaction name j t inner body premise result.
Proof.
  unfold find_body, react. intros found H.
  follow found; invert found; follow H; invert H; expose_shapes; now constructor.
Qed.

Theorem next_step_sound height : forall j t σ rules result,
  next_step height j t σ = Some (rules, result) -> step j t σ rules result.
Proof.
  induction height as [|lower IH]; cbn; intros j t σ rules result H; [discriminate|].
  follow H; invert H.
  - edestruct find_hole_sound as [-> rule]; eauto using by_congruence.
  - eauto using by_reaction, react_sound.
  - auto using by_axiom, reduce_sound.
Qed.

End Soundness.
