(** One write does what the rules for assignment do a level at a time. *)

From P4 Require Export Lists.

Lemma put_outside_union σ p v : in_union σ p = None -> put σ p v true = put σ p v false.
Proof. destruct p; cbn; auto. intros H. follow H; reflexivity. Qed.

Lemma in_union_inv σ p u headers h :
  in_union σ p = Some (u, headers, h) ->
  p = Field u h /\ read σ u = Some (VComposite Union headers).
Proof. unfold in_union. intros H. follow H. now invert H. Qed.

Fixpoint depth (p : term) : nat :=
  match p with Field base _ | Index _ base _ | Slice _ base _ => S (depth base) | _ => 0 end.

(** An assignment rule finishes the write, or leaves the same write to a shallower place. *)
Lemma assignment_rule_keeps_write σ name p v result :
  is_place p = true -> assignment_rule σ name p v result ->
  (exists σ', result = ⟨Skip, σ'⟩ /\ write σ p v = Some σ') \/
  (exists q w, result = ⟨Assign q (Val w), σ⟩ /\
     is_place q = true /\ depth q < depth p /\ write σ p v = write σ q w).
Proof.
  unfold write. intros place rule. destruct rule; cbn in place; rewrite ?andb_true_r in place;
    use_conditions; eauto; right; do 2 eexists; (split; [reflexivity|]);
      auto using put_outside_union.
  destruct (in_union_inv _ _ _ _ _ H0) as [-> ?]. use_conditions. auto.
Qed.

Lemma write_has_a_rule σ p v σ' :
  write σ p v = Some σ' -> exists name result, assignment_rule σ name p v result.
Proof.
  destruct p; cbn; intros H; try discriminate; follow H; expose_shapes;
    try solve [do 2 eexists; econstructor; eassumption].
  destruct (in_union σ p) as [[[u headers] h]|] eqn:?; eauto using STMT_ASS_H, STMT_ASS_U_FIELD.
Qed.
