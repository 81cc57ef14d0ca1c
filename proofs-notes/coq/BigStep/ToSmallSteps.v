(** What the evaluator gives, a run of small steps reaches: each clause is followed by the rules. *)

From P4 Require Import Evaluator Writes Soundness.

Section ToSmallSteps.
Context {program : context}.

(** Whatever [p] finishes with meets [goal], if runs bear out its recursive calls. *)
Fixpoint ensures (goal : outcome -> memory -> Prop) (p : plan) : Prop :=
  match p with
  | Finish o σ => goal o σ
  | Undefined => True
  | Recurse j t σ next => forall o σ', runs j t σ o σ' -> ensures goal (next o σ')
  end.

Definition follows (j : judgment) (t : term) (σ : memory) := ensures (runs j t σ).

Lemma follows_step j t σ rules t' σ' s p :
  step j t σ rules ⟨t', σ', s⟩ ->
  (if is_running s then follows j t' σ' p else p = signal s σ') -> follows j t σ p.
Proof.
  unfold follows. intros first. destruct (is_running s) eqn:running.
  - destruct s; try discriminate. induction p; cbn; eauto using runs_on.
  - intros ->. cbn. eauto using runs_stopped.
Qed.

Lemma follows_reduce j t σ name t' σ' s p :
  reduce σ j t = Some (name, ⟨t', σ', s⟩) ->
  (if is_running s then follows j t' σ' p else p = signal s σ') -> follows j t σ p.
Proof. eauto using follows_step, by_axiom, reduce_sound. Qed.

Lemma follows_go_on j t σ : follows j t σ (go_on j t σ).
Proof. cbn. auto. Qed.

Lemma follows_final j t σ : final j t = true -> follows j t σ (Finish (Normal t) σ).
Proof. apply runs_done. Qed.

(** A construct [W] that passes on the steps of its body until that ends, one way or the other. *)
Lemma follows_body j inner (W : term -> term) next body σ :
  (forall s σ rules s' σ', step inner s σ rules ⟨s', σ'⟩ ->
     exists name, step j (W s) σ (name :: rules) ⟨W s', σ'⟩) ->
  (forall r σ, final inner r = true -> follows j (W r) σ (next (Normal r) σ)) ->
  (forall s σ rules s' σ' t, step inner s σ rules ⟨s', σ', t⟩ -> is_running t = false ->
     follows j (W s) σ (next (Abrupt t) σ')) ->
  follows j (W body) σ (Recurse inner body σ next).
Proof.
  intros passes ends stops o σ' run. fold ensures.
  induction run as [| ? ? ? ? ? ? ? first _ IH |]; [now apply ends| |eapply stops; eauto].
  destruct (passes _ _ _ _ _ first) as [name outer]. now apply (follows_step _ _ _ _ _ _ _ _ outer).
Qed.

Lemma follows_evaluate {name j inner C} (rule : congruence name j inner C) t σ next :
  (forall r σ, final inner r = true -> follows j (C r) σ (next r σ)) ->
  follows j (C t) σ (evaluate inner t σ next).
Proof.
  intros afterwards. unfold evaluate. destruct (final inner t) eqn:?; auto.
  apply follows_body; eauto using by_congruence.
  intros. eapply runs_stopped; eauto using by_congruence.
Qed.

Lemma follows_eval {name j C} (rule : congruence name j Expr C) e σ next :
  (forall v σ, follows j (C (Val v)) σ (next v σ)) -> follows j (C e) σ (eval e σ next).
Proof.
  intros afterwards. apply (follows_evaluate rule). cbn. intros. expose_shapes. apply afterwards.
Qed.

Lemma follows_eval_all name j (C : list term -> term) es σ next :
  (forall before vs after, traverse value_of before = Some vs ->
     congruence name j Expr (fun e => C (before ++ e :: after))) ->
  (forall es vs σ, traverse value_of es = Some vs -> follows j (C es) σ (next vs σ)) ->
  follows j (C es) σ (eval_all [] es σ next).
Proof.
  intros rule afterwards.
  enough (general : forall before done σ, traverse value_of before = Some done ->
            follows j (C (before ++ es)) σ (eval_all done es σ next)) by now apply (general []).
  induction es as [|e es IH]; intros before done σ' evaluated; cbn [eval_all].
  - rewrite app_nil_r. auto.
  - apply (follows_eval (rule _ _ es evaluated)). intros v σ''.
    change (Val v :: es) with ([Val v] ++ es). rewrite app_assoc. auto using traverse_snoc.
Qed.

Lemma follows_copy_in τ f order next :
  (forall args done σ, traverse ready args = Some done ->
     follows Expr (Call τ f order args) σ (next done σ)) ->
  forall args before done σ, traverse ready before = Some done ->
  follows Expr (Call τ f order (before ++ args)) σ (copy_in f done args σ next).
Proof.
  intros afterwards. induction args as [|a args IH]; intros before done σ evaluated; cbn [copy_in].
  { rewrite app_nil_r. auto. }
  assert (passes : forall a r σ, ready a = Some r ->
    follows Expr (Call τ f order (before ++ a :: args)) σ (copy_in f (done ++ [r]) args σ next)).
  { intros b r σ' ?. change (b :: args) with ([b] ++ args). rewrite app_assoc.
    auto using traverse_snoc. }
  destruct a as [e|τp l|l|v target]; auto.
  - apply (follows_eval (E_FUNC_CALL_ARGS τ f order _ _ args evaluated)). auto.
  - apply (follows_evaluate (E_FUNC_CALL_LVAL τ f order _ _ _ args evaluated (as_out τp))).
    intros p σ' place. destruct (out_value σ' f τp p) eqn:?; [|exact I].
    eapply follows_step; [eapply by_axiom, E_FUNC_CALL_OUT; eauto | now apply passes].
  - apply (follows_evaluate (E_FUNC_CALL_LVAL τ f order _ _ _ args evaluated as_inout)).
    intros p σ' place. destruct (read σ' p) eqn:?; [|exact I].
    eapply follows_step; [eapply by_axiom, E_FUNC_CALL_INOUT; eauto | now apply passes].
Qed.

Lemma follows_try_cases keys vs : traverse value_of keys = Some vs ->
  forall cases above misses σ, traverse (missed vs) above = Some misses ->
  follows Expr (Select keys (above ++ cases)) σ (try_cases vs cases σ).
Proof.
  intros evaluated. induction cases as [|[k next] later IH]; intros above misses σ all_missed.
  { rewrite app_nil_r. eapply follows_step; [eapply by_axiom, E_SEL_NO_MATCH; eauto | easy]. }
  assert (decides : forall k matches σ, is_default k = false -> contains k vs = Some matches ->
    follows Expr (Select keys (above ++ (k, next) :: later)) σ
      (if matches then give next σ else try_cases vs later σ)).
  { intros set [] σ' ? verdict.
    - eapply follows_step; [eapply by_axiom, E_SEL_ACC; eauto | now apply follows_final].
    - change (?case :: later) with ([case] ++ later). rewrite app_assoc.
      eapply IH, traverse_snoc; eauto. unfold missed. cbn. now rewrite verdict. }
  destruct k as [|forms operands|id]; cbn [try_cases]; auto.
  - eapply follows_step; [eapply by_axiom, E_SEL_DEF; eauto | now apply follows_final].
  - apply (follows_eval_all "E_SEL_CASE" Expr
             (fun operands => Select keys (above ++ (Product forms operands, next) :: later))).
    + intros. eapply E_SEL_CASE; eauto.
    + intros es ws σ' ?. destruct (in_product vs forms ws) eqn:?; [|exact I].
      apply decides; now use_conditions.
Qed.

Lemma follows_store p v σ : is_place p = true -> follows Stmt (Assign p (Val v)) σ (store p v σ).
Proof.
  unfold store. destruct (write σ p v) as [σ'|] eqn:written; [|easy]. revert v written.
  induction p as [p IH] using (Wf_nat.induction_ltof1 _ depth). intros v written place.
  destruct (write_has_a_rule _ _ _ _ written) as (name & result & rule).
  pose proof (by_axiom name Stmt _ σ _ (by_assignment_rule _ _ _ _ _ place rule)) as first.
  destruct (assignment_rule_keeps_write _ _ _ _ _ place rule)
    as [(? & -> & same) | (q & w & -> & ? & ? & same)];
    apply (follows_step _ _ _ _ _ _ _ _ first); rewrite same in written.
  - invert written. now apply follows_final.
  - now apply IH.
Qed.

Local Arguments extracted : simpl never.
Local Arguments stack_element : simpl never.
Local Arguments Nat.ltb : simpl never.

Local Ltac arrives :=
  cbn [is_running]; try match goal with H : is_running _ = false |- _ => rewrite H end;
  first [ reflexivity | exact (follows_go_on _ _ _) | now apply follows_store
        | apply follows_final; now use_conditions ].

Local Ltac each_way :=
  intros; cbn [final] in *; expose_shapes; unfold branch, property_of, iterate, invoke;
  repeat lazymatch goal with
  | |- follows _ _ _ (match ?x with _ => _ end) =>
      first [split_match x | is_var x; destruct x | destruct x eqn:?]
  end;
  try discriminate; try exact I.

(** The operands are evaluated, so what is left of the clause is one rule. *)
Local Ltac one_rule :=
  each_way;
  first [ arrives
        | eapply follows_reduce;
          [ cbn; unfold reduce_call, reduce_binary; erewrite ?leftmost_none by eassumption;
            use_conditions; reflexivity
          | arrives ] ].

(** The body ended with a signal, which one reaction handles. *)
Local Ltac one_reaction :=
  each_way;
  (eapply follows_step; [eapply by_reaction; [|eassumption]; once (now econstructor; eauto)
    | arrives]).

Local Ltac passes_on := intros; eexists; eapply by_reaction; [|eassumption]; once (now constructor).

Lemma follows_expression t σ : follows Expr t σ (expression t σ).
Proof.
  destruct t; cbn [expression]; try exact I.
  - one_rule.
  - apply (follows_eval (E_ACC_E _)). one_rule.
  - apply (follows_eval (E_INDEX_E1 _ _)). intros. apply (follows_eval (E_INDEX_E2 _ _)). one_rule.
  - apply (follows_eval (E_SLICE_E1 _ _)). intros. apply (follows_eval (E_SLICE_E2 _ _)). one_rule.
  - apply (follows_eval (E_PROPERTY_E _ _)). one_rule.
  - one_rule.
  - apply (follows_eval (E_UNOP _)). one_rule.
  - apply (follows_eval (E_BINOP1 _ _)). intros. destruct (short_circuits op) eqn:strict.
    + one_rule.
    + apply (follows_eval (E_BINOP2 _ _ strict)). one_rule.
  - apply (follows_eval (E_COND_E _ _)). one_rule.
  - apply (follows_eval (E_CAST_E _)). one_rule.
  - eapply follows_eval_all; [apply E_LIST_E | one_rule].
  - apply follows_copy_in with (before := []); [one_rule | reflexivity].
  - apply (follows_body Expr Stmt (Exec τ)); [passes_on | | one_reaction].
    each_way. destruct τ; try discriminate. eapply follows_reduce; [reflexivity|].
    eapply follows_step.
    + eapply by_reaction; [apply E_FUNC_RET | eapply by_axiom, STMT_RET; eassumption].
    + arrives.
  - apply (follows_body Expr Pars ExecParser); [passes_on | discriminate | one_reaction].
  - one_rule.
  - eapply (follows_eval_all _ _ (fun keys => Select keys cases)); [apply E_SEL_ARG|].
    intros. now eapply follows_try_cases with (above := []).
  - one_rule.
  - one_rule.
Qed.

Lemma follows_lvalue t σ : follows LValue t σ (lvalue t σ).
Proof.
  destruct t; cbn [lvalue]; try exact I.
  - one_rule.
  - apply (follows_evaluate (LV_BASE _ (a_field _))). one_rule.
  - apply (follows_evaluate (LV_BASE _ (an_element _ _))). intros p σ' place.
    apply (follows_eval (LV_INDEX p _ place (of_element _ _))). one_rule.
  - apply (follows_evaluate (LV_BASE _ (a_slice _ _))). intros p σ' place.
    apply (follows_eval (LV_INDEX p _ place (of_slice _ _))). one_rule.
  - destruct p; try exact I. apply (follows_evaluate (LV_BASE _ (the_next _))). one_rule.
Qed.

Lemma follows_extract τ target w advances σ :
  is_target target = true ->
  follows Stmt (Extract τ target w advances) σ (extract τ target w advances σ).
Proof. intros place. apply (follows_eval (STMT_EXTRACT_E _ _ _ place)). one_rule. Qed.

Lemma follows_statement t σ : follows Stmt t σ (statement t σ).
Proof.
  destruct t; cbn [statement]; try exact I; try solve [one_rule].
  - apply (follows_evaluate (STMT_ASS_L _)). intros p σ' place.
    apply (follows_eval (STMT_ASS_E _ (to_place _ place))). one_rule.
  - apply (follows_eval (STMT_ASS_E _ to_null)). one_rule.
  - apply (follows_evaluate (STMT_OP_ASS_L _ _)). one_rule.
  - apply (follows_body Stmt Stmt (fun s => Seq s t2)); [passes_on | one_rule | one_reaction].
  - apply (follows_body Stmt Stmt InBlock); [passes_on | one_rule | one_reaction].
  - apply (follows_eval (STMT_COND_E _ _)). one_rule.
  - apply (follows_eval (STMT_SWITCH_E _ _)). one_rule.
  - apply (follows_eval STMT_RET_E). one_rule.
  - apply (follows_evaluate (STMT_METHOD_L _)). one_rule.
  - destruct target; [apply (follows_evaluate (STMT_EXTRACT_L _ _ _))|]; auto using follows_extract.
  - apply (follows_eval STMT_ADVANCE_E). one_rule.
  - apply (follows_eval STMT_EMIT_E). one_rule.
  - apply (follows_eval (STMT_VERIFY_E1 _)). intros. apply (follows_eval (STMT_VERIFY_E2 _)).
    one_rule.
  - apply (follows_eval STMT_TRANS_E). one_rule.
  - eapply follows_eval_all; [apply STMT_APPLY_TABLE_E | one_rule].
  - apply (follows_eval (STMT_FOR_IN_E _ (low_bound _ _ _))). intros.
    apply (follows_eval (STMT_FOR_IN_E _ (high_bound _ _ _))). one_rule.
  - apply (follows_eval (STMT_FOR_IN_E _ (the_array _ _ _))). one_rule.
  - apply (follows_body Stmt Stmt (fun s => Iteration s t2)); [passes_on | one_rule |].
    intros ? ? ? ? ? []; one_reaction.
Qed.

Lemma follows_state_machine t σ : follows Pars t σ (state_machine t σ).
Proof.
  unfold state_machine. destruct (is_skip t) eqn:unfinished; [exact I|].
  intros o σ' run. fold ensures. change (ensures (runs Pars t σ)) with (follows Pars t σ).
  induction run as [| ? ? ? t' ? ? ? first rest IH |]; [cbn in *; congruence | | one_reaction].
  destruct (is_skip t') eqn:ended.
  - (* The state has no transition, so it goes to reject. *)
    expose_shapes. invert rest; try now apply final_terms_do_not_step in H.
    eapply follows_step; [eapply by_reaction; [apply PARS_EMPTY | exact first]|].
    eapply follows_step.
    + eapply by_reaction; [|apply (by_axiom _ Stmt _ _ _ (STMT_TRANS_3 _ 0))].
      now apply PARS_T_FIN.
    + reflexivity.
  - eapply follows_step;
      [eapply by_reaction; [apply PARS_STMT, ended | exact first] | now apply IH].
Qed.

Lemma follows_meaning j t σ : follows j t σ (meaning j t σ).
Proof.
  destruct j; cbn [meaning];
    auto using follows_expression, follows_lvalue, follows_statement, follows_state_machine.
Qed.

Lemma yields_ensures p o σ : yields p o σ -> forall goal, ensures goal p -> goal o σ.
Proof.
  induction 1 as [| ? ? ? ? ? ? ? ? _ IHcall _ IHrest]; cbn; intros goal H; auto.
  apply IHrest, H, IHcall, follows_meaning.
Qed.

Theorem evaluates_runs j t σ o σ' : evaluates j t σ o σ' -> runs j t σ o σ'.
Proof. intros H. apply (yields_ensures _ _ _ H), follows_meaning. Qed.

End ToSmallSteps.
