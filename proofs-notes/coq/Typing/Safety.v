(** Every well-typed configuration is safe: by induction on the typing of a term at rest, and
    then on the blocks and calls in progress around it. *)

From P4 Require Export Redexes.
From P4 Require Import Completeness.

Section Safety.
Context {program : context} {declarations : signature}.
Context (checked : well_typed_program) (switch : well_behaved_switch).

Definition term_safe ρ Γ t s := forall K σ, linked ρ Γ K -> fits Γ K σ -> safe ρ Γ K t s σ.

(** For a list, what is proved is that a construct [C] around it is safe if it is once the
    list is evaluated. *)
Definition parts_safe ρ Γ es τs := forall K σ, linked ρ Γ K -> fits Γ K σ ->
  forall name s (C : list term -> term),
  (forall before vs after, traverse value_of before = Some vs ->
     congruence name (judgment_of s) Expr (fun e => C (before ++ e :: after))) ->
  (forall es', all_typed ρ Γ es' τs -> typed ρ Γ (C es') s) ->
  (forall vs, traverse value_of es = Some vs -> Forall2 has_type vs τs -> safe ρ Γ K (C es) s σ) ->
  safe ρ Γ K (C es) s σ.

Definition args_safe ρ Γ args τs := forall K σ, linked ρ Γ K -> fits Γ K σ ->
  forall τ f order before done, traverse ready before = Some done ->
  (forall args', args_typed ρ Γ args' τs ->
    typed ρ Γ (Call τ f order (before ++ args')) (Value τ)) ->
  (forall more, traverse ready (before ++ args) = Some (done ++ more) ->
     Forall2 (passed_fits Γ) more τs -> safe ρ Γ K (Call τ f order (before ++ args)) (Value τ) σ) ->
  safe ρ Γ K (Call τ f order (before ++ args)) (Value τ) σ.

Definition cases_safe ρ Γ cases := forall K σ, linked ρ Γ K -> fits Γ K σ ->
  forall keys vs key_bits above misses,
  traverse value_of keys = Some vs -> traverse as_key vs = Some key_bits ->
  traverse (missed vs) above = Some misses ->
  (forall cases', cases_typed ρ Γ cases' -> typed ρ Γ (Select keys (above ++ cases')) NextState) ->
  safe ρ Γ K (Select keys (above ++ cases)) NextState σ.

Lemma app_cons {A} (before : list A) item after :
  before ++ item :: after = (before ++ [item]) ++ after.
Proof. now rewrite <- app_assoc. Qed.

Lemma args_safe_ready ρ Γ a r τ args τs :
  ready a = Some r -> passed_fits Γ r τ -> args_safe ρ Γ args τs ->
  (forall args', args_typed ρ Γ args' τs -> args_typed ρ Γ (a :: args') (τ :: τs)) ->
  args_safe ρ Γ (a :: args) (τ :: τs).
Proof.
  intros ? ? IH ? K σ link fit τr f order before done ? plugs afterwards. rewrite app_cons.
  apply (IH _ _ link fit _ _ _ _ (done ++ [r])); auto using traverse_snoc; intros ?;
    rewrite <- !app_cons; eauto.
Qed.

Lemma cases_safe_evaluated ρ Γ K σ k next cases keys vs key_bits above misses matches :
  cases_safe ρ Γ cases -> linked ρ Γ K -> fits Γ K σ ->
  traverse value_of keys = Some vs -> traverse as_key vs = Some key_bits ->
  traverse (missed vs) above = Some misses ->
  contains k vs = Some matches -> is_default k = false -> can_go_to Γ next ->
  (forall cases', cases_typed ρ Γ cases' ->
     typed ρ Γ (Select keys (above ++ (k, next) :: cases')) NextState) ->
  safe ρ Γ K (Select keys (above ++ (k, next) :: cases)) NextState σ.
Proof.
  intros IH ? ? ? ? ? verdict ? ? plugs. destruct matches.
  - eapply takes_step; [eapply by_axiom, E_SEL_ACC; eauto | now apply at_rest; [constructor|]].
  - rewrite app_cons. eapply IH; eauto.
    + eapply traverse_snoc; eauto. unfold missed. cbn. now rewrite verdict.
    + intros. rewrite <- app_cons. auto.
Qed.

Lemma case_for_in v cases s :
  case_for v cases = Some s -> exists case, In case cases /\ s = snd case.
Proof.
  induction cases as [|[labels body] cases IH]; cbn; intros H; [discriminate|]. follow H.
  - invert H. eauto.
  - destruct (IH H) as (? & ? & ?). eauto.
Qed.

Lemma iteration_typed ρ Γ x τ v body rest :
  place Γ x τ false -> has_type v τ -> typed (looping ρ) Γ body (Statement Γ true) ->
  typed ρ Γ rest (Statement Γ true) -> typed ρ Γ (iteration_with x v body rest) (Statement Γ true).
Proof. constructor; auto. eapply t_seq with (c1 := true); eauto using assignment_typed. Qed.

Local Hint Resolve place_is_target place_is_readable assignment_typed : typing.
Local Hint Resolve forgotten_if_type missing_type element_at_type element_type : typing.

Local Arguments extracted : simpl never.
Local Arguments Nat.ltb : simpl never.

(** A value of a known type has a known shape. *)
Local Ltac canonical :=
  repeat match goal with
  | H : has_type ?v TBool |- _ => is_var v; destruct (bool_value _ H) as ([] & ? & ->)
  | H : has_type ?v TEnum |- _ => is_var v; destruct (enum_value _ H) as (? & ? & ->)
  | H : has_type ?v (TBits _ _) |- _ => is_var v; destruct (bits_value _ _ _ H) as (? & -> & ? & ?)
  | H : has_type ?v (TArray _ _) |- _ =>
      is_var v; destruct (array_value _ _ _ H) as (? & ? & ? & ->)
  end.

Local Ltac take_evaluated :=
  cbn [evaluated];
  lazymatch goal with
  | |- (exists _, _) -> _ => intros (? & -> & ?)
  | |- _ -> _ => let located := fresh "located" in intros located;
                 pose proof (place_is_place _ _ _ _ located)
  end.

(** Either the part that [rule] steps has a safe step, or it is evaluated, which is left to do. *)
Local Tactic Notation "past" uconstr(rule) :=
  match goal with
  | IH : term_safe _ _ _ _, link : linked _ _ _, fit : fits _ _ _ |- _ =>
      refine (safe_in_part rule (IH _ _ link fit) _ _ _ _ _);
      [ reflexivity | reflexivity | reflexivity
      | intro; take_evaluated; cbn [app]; solve [eauto 6 with typing]
      | clear IH; take_evaluated; intros _ ]
  end.

Local Ltac is_final := canonical; apply is_finished; cbn; eauto with typing.

(** Whichever axiom the step function chooses, it ends safely. *)
Local Ltac reduces :=
  canonical; apply safe_by_reduction;
  cbn -[safe_ending]; unfold reduce_binary, cast, range_iteration, array_iteration, stack_element;
  repeat (cbn -[safe_ending]; match goal with H : ?left = _ |- context [?left] => rewrite H end);
  repeat (cbn -[safe_ending]; lazymatch goal with |- match ?x with _ => _ end => split_match x end);
  cbn; first [apply at_rest; [eauto with typing | assumption] | auto].

Lemma typed_safe ρ Γ t s : typed ρ Γ t s -> term_safe ρ Γ t s.
Proof.
  revert ρ Γ t s.
  apply (typed_induction term_safe parts_safe args_safe cases_safe); intros ρ; intros;
    try (intros K σ link fit).

  (* Expressions. *)
  - is_final.
  - edestruct lookup_fits as (? & ? & ?); eauto. reduces.
  - past (E_ACC_E _). edestruct record_value as (? & ? & -> & ? & shape); eauto.
    edestruct (Forall2_nth has_type) as (? & ? & ?); eauto.
    destruct kind; [|destruct shape|]; subst; reduces.
  - past (E_INDEX_E1 _ _). past (E_INDEX_E2 _ _). reduces.
  - past (E_SLICE_E1 _ _). past (E_SLICE_E2 _ _). reduces.
  - past (E_PROPERTY_E _ _).
    match goal with H : property_type _ _ _ |- _ => destruct H end.
    + edestruct validity_exists; eauto. reduces.
    + reduces.
    + reduces.
    + reduces. now repeat constructor.
  - past (E_UNOP _). edestruct unary_typed as (? & ? & ? & ?); eauto. reduces.
  - past (E_BINOP1 _ _). destruct (short_circuits op) eqn:strict.
    + destruct op; try discriminate; match goal with H : binary_type _ _ _ _ |- _ =>
        invert H end; reduces.
    + past (E_BINOP2 _ _ strict).
      edestruct binary_typed with (3 := H3) as (? & ? & ? & ?); eauto. reduces.
  - past (E_COND_E _ _). reduces.
  - past (E_CAST_E _). edestruct scalar_is_key; eauto. destruct τ; try discriminate; reduces.
  - eapply (H0 _ _ link fit _ (Value τ)); [apply E_LIST_E | eauto with typing |]. intros vs ? ?.
    edestruct (Forall2_pick has_type) as (? & ? & ?); eauto. reduces.
  - apply (H0 _ _ link fit _ _ _ [] []); eauto using safe_invocation with typing.
  - now apply safe_table.
  - reduces. apply t_value, parse_type.
  - reduces. now repeat constructor.

  (* The next state. *)
  - is_final.
  - eapply (H0 _ _ link fit _ NextState (fun keys => Select keys cases));
      [apply E_SEL_ARG | eauto with typing |].
    intros vs ? ?. edestruct scalars_are_keys as (? & ? & _); eauto.
    eapply H3 with (above := []) (misses := []); eauto with typing.

  (* L-values. *)
  - is_final.
  - past (LV_BASE _ (a_field _)). is_final.
  - past (LV_BASE _ (an_element _ _)). past (LV_INDEX l _ ltac:(assumption) (of_element _ _)).
    is_final.
  - past (LV_BASE _ (a_slice _ _)). past (LV_INDEX l _ ltac:(assumption) (of_slice _ _)). is_final.
  - past (LV_BASE _ (the_next _)). edestruct read_fits as (? & ? & ?); eauto. reduces.

  (* Statements. *)
  - is_final. auto using extends_refl.
  - eapply safe_by_axiom; [reflexivity|]. eapply after_declarations; [now exists [x]|].
    apply at_rest; [constructor | apply declare_fits; auto using uninitialised_type].
  - past (STMT_ASS_L _). past (STMT_ASS_E _ (to_place l ltac:(assumption))).
    eauto using safe_assignment.
  - past (STMT_ASS_E _ to_null). reduces.
  - past (STMT_OP_ASS_L _ _). reduces.
  - past (STMT_METHOD_L _). edestruct read_fits as (? & ? & ?); eauto.
    edestruct method_typed as (? & ? & ? & ?); eauto. reduces.
  - eauto using safe_seq.
  - eapply safe_by_axiom; [reflexivity|]. eapply in_block, at_rest; eauto using push_fits.
  - past (STMT_COND_E _ _). reduces.
  - past (STMT_SWITCH_E _ _). reduces. edestruct case_for_in as (? & ? & ->); eauto.
  - reduces. apply t_if; auto with typing. apply t_iteration; auto.
    eapply t_seq with (c1 := true); eauto with typing.
  - past (STMT_FOR_IN_E _ (low_bound _ _ _)). past (STMT_FOR_IN_E _ (high_bound _ _ _)).
    reduces. eapply iteration_typed; eauto. destruct (Z.eqb _ _); eauto with typing.
  - past (STMT_FOR_IN_E _ (the_array _ _ _)). reduces. eapply iteration_typed; eauto with typing.
  - auto using safe_iteration.
  - reduces.
  - reduces.
  - past STMT_RET_E. destruct K as [|p K]; [cbn in link; congruence|].
    destruct (leave_fits _ _ _ _ fit link) as (? & ? & ?). reduces. eauto 9.
  - reduces.
  - eapply (H0 _ _ link fit _ (Statement _ _)); [apply STMT_APPLY_TABLE_E | eauto with typing |].
    eauto using safe_look_up.
  - past (STMT_EXTRACT_L _ _ _). past (STMT_EXTRACT_E _ (Some l) _ ltac:(assumption)).
    edestruct bits_value as (size & -> & _); eauto.
    edestruct extracted_fits with (varbit := pattern size) as (? & ? & ?); eauto. reduces.
  - past (STMT_EXTRACT_E _ None _ eq_refl). edestruct bits_value as (size & -> & _); eauto.
    assert (exists σ', extracted σ τ None (pattern size) advances = Some σ' /\ fits Γ K σ')
      as (? & ? & ?) by now eexists.
    reduces.
  - past STMT_ADVANCE_E. reduces.
  - past STMT_EMIT_E. reduces.
  - past (STMT_VERIFY_E1 _). past (STMT_VERIFY_E2 _). reduces.
  - past STMT_TRANS_E.
    match goal with H : can_go_to _ ?v |- _ =>
        destruct v as [| | | | | | |? []]; try easy; cbn in H end;
      reduces.
    intuition. intros y ?. apply fit. auto.
  - eauto using safe_may_complete.

  (* Lists of operands. *)
  - intros name s C _ _ afterwards. now apply (afterwards []).
  - intros name s C rule plugs afterwards. past (rule [] [] es eq_refl).
    match goal with |- context [?first :: es] =>
      apply (H2 _ _ link fit name _ (fun es => C (first :: es))) end; auto with typing.
    + intros before vs after evaluated. eapply (rule (Val _ :: before)). cbn. now rewrite evaluated.
    + intros vs evaluated ?. eapply afterwards; [cbn; now rewrite evaluated | auto].

  (* Arguments. *)
  - intros τ f order before done ? _ afterwards. apply (afterwards []); auto.
    now rewrite !app_nil_r.
  - intros τr f order before done all_ready plugs afterwards.
    past (E_FUNC_CALL_ARGS _ _ _ _ _ _ all_ready).
    eapply args_safe_ready; eauto with typing; easy.
  - intros τr f order before done all_ready plugs afterwards.
    past (E_FUNC_CALL_LVAL _ _ _ _ _ _ _ all_ready (as_out _)).
    assert (exists v, out_value σ f τ l = Some v /\ has_type v τ) as (v & ? & ?).
    { unfold out_value. edestruct read_fits as (? & -> & ?); eauto.
      destruct (is_extern f); eauto using forgotten_type, uninitialised_type. }
    eapply takes_step; [eapply by_axiom, E_FUNC_CALL_OUT; eauto|].
    apply at_rest, fit. apply plugs, saved_arg; auto. intros ? [= <-]. eauto.
  - intros τr f order before done all_ready plugs afterwards.
    past (E_FUNC_CALL_LVAL _ _ _ _ _ _ _ all_ready as_inout).
    edestruct read_fits as (? & ? & ?); eauto.
    eapply takes_step; [eapply by_axiom, E_FUNC_CALL_INOUT; eauto|].
    apply at_rest, fit. apply plugs, saved_arg; auto. intros ? [= <-]. eauto.
  - eapply args_safe_ready; eauto with typing; easy.

  (* The cases of a select. *)
  - intros. rewrite app_nil_r. eapply takes_step; [eapply by_axiom, E_SEL_NO_MATCH; eauto | easy].
  - intros. eapply takes_step;
      [eapply by_axiom, E_SEL_DEF; eauto | now apply at_rest; [constructor|]].
  - intros. eapply cases_safe_evaluated; eauto with typing; reflexivity.
  - intros keys vs key_bits above misses ? scalar ? plugs.
    eapply (H0 _ _ link fit _ NextState
              (fun operands => Select keys (above ++ (Product forms operands, next) :: cases)));
      [intros; eapply E_SEL_CASE; eauto | eauto with typing |].
    intros ws evaluated typed. edestruct scalars_are_keys as (sets & ? & ?); eauto.
    destruct (in_sets_decides key_bits forms sets); [congruence|].
    eapply cases_safe_evaluated; eauto with typing. cbn. unfold in_product. now use_conditions.
Qed.

Lemma linked_later ρ Γ Γ' K : extends Γ Γ' -> linked ρ Γ K -> linked ρ Γ' K.
Proof. destruct K; cbn; eauto using returns_to_later. Qed.

Lemma running_skip ρ Γ K t s σ : running ρ Γ K t s σ -> t = Skip -> fits Γ K σ.
Proof.
  induction 1 as [| | |? ? ? ? ? ? ? ? ? rule| | | | |]; try discriminate; eauto using fits_earlier.
  destruct rule; each_shape; discriminate.
Qed.

Theorem running_safe ρ Γ K t s σ : running ρ Γ K t s σ -> linked ρ Γ K -> safe ρ Γ K t s σ.
Proof.
  induction 1 as [| | |? ? ? ? ? ? ? ? ? rule| | | | |]; intros link.
  - now apply typed_safe.
  - eauto using safe_after_declarations, linked_later.
  - eauto using safe_may_complete.
  - eapply (safe_in_part rule); eauto. intros. apply typed_safe; auto.
  - eauto using safe_seq.
  - auto using safe_iteration.
  - eauto using safe_block.
  - eauto using safe_call.
  - eapply safe_state_machine; eauto using running_skip.
Qed.

Lemma evaluated_is_final Γ t s : evaluated Γ t s -> final (judgment_of s) t = true.
Proof.
  destruct s; cbn; [now intros (? & -> & _) | apply place_is_place | now intros (? & -> & _) |].
  now intros [-> _].
Qed.

(** There is only one step, so it is the safe one. *)
Lemma step_is_safe ρ Γ K t s σ rules result :
  running ρ Γ K t s σ -> linked ρ Γ K -> step (judgment_of s) t σ rules result ->
  safe_ending ρ Γ K s result.
Proof.
  intros now link taken. destruct (running_safe _ _ _ _ _ _ now link) as [finished|? ? safe_step].
  - apply evaluated_is_final in finished. apply final_terms_do_not_step in taken. congruence.
  - now destruct (step_deterministic _ _ _ _ _ _ _ taken safe_step) as [_ ->].
Qed.

Lemma calls_are_never_stuck Γ e τ σ e' σ' :
  typed architecture Γ e (Value τ) -> fits Γ [] σ -> reaches Expr e σ e' σ' ->
  (exists v, e' = Val v /\ has_type v τ) \/
  (exists rules e'' σ'' status, step Expr e' σ' rules ⟨e'', σ'', status⟩ /\
     is_running status || aborts status = true).
Proof.
  intros typed fit steps. pose proof (at_rest _ _ _ _ _ _ typed fit) as now. clear typed fit.
  induction steps as [|? ? ? ? ? ? ? first _ IH].
  - destruct (running_safe _ _ _ _ _ _ now eq_refl) as [|? [? ? status] first ends];
      [now left | right].
    do 4 eexists. split; [exact first|]. cbn in ends. now destruct (is_running status).
  - apply IH, (step_is_safe _ _ _ _ _ _ _ _ now eq_refl first).
Qed.

End Safety.
