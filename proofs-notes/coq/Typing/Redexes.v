(** A well-typed construct whose operands are evaluated has a rule, and what it becomes is
    well typed. These are the cases that take more than a line. *)

From P4 Require Export Bodies.

Section Redexes.
Context {program : context} {declarations : signature}.

Lemma bool_value v : has_type v TBool -> exists c d, v = VBool (Truth c d).
Proof. inversion 1 as [|[]| | | | |[]]; try discriminate; eauto. Qed.

Lemma enum_value v : has_type v TEnum -> exists index open, v = VMember index open.
Proof. inversion 1 as [| | | | | |[]]; try discriminate; eauto. Qed.

Lemma bits_have_a_type b : has_type (VBits b) (TBits (width b) (signed b)).
Proof. auto. Qed.

Lemma place_is_target ρ Γ p τ in_stack : place Γ p τ in_stack -> typed ρ Γ p (Target τ in_stack).
Proof. induction 1; eauto using bits_have_a_type with typing. Qed.

Lemma place_is_readable ρ Γ p τ in_stack : place Γ p τ in_stack -> typed ρ Γ p (Value τ).
Proof. induction 1; eauto using bits_have_a_type with typing. Qed.

Lemma assignment_typed ρ Γ p τ in_stack v :
  place Γ p τ in_stack -> has_type v τ -> typed ρ Γ (Assign p (Val v)) (Statement Γ true).
Proof. eauto using place_is_target with typing. Qed.

Lemma unary_typed op v τ :
  has_type v τ -> unary_fits op τ = true ->
  exists name r, unary op v = Some (name, r) /\ has_type r τ.
Proof.
  intros typed suits. destruct op, τ; try discriminate;
    [apply bool_value in typed as (? & ? & ->) | apply bits_value in typed as (? & -> & ? & ?)..];
    cbn; eauto.
Qed.

Lemma binary_typed op a b τa τb τ :
  has_type a τa -> has_type b τb -> binary_type (class_of op) τa τb τ ->
  short_circuits op = false ->
  exists name r, binary op a b = Some (name, r) /\ has_type r τ.
Proof.
  intros first second suits strict. destruct op; try discriminate; invert suits; cbn; eauto;
    apply bits_value in first as (x & -> & ? & ?); apply bits_value in second as (y & -> & ? & ?);
    unfold divided; try destruct (Z.eqb _ _); try destruct (signed x) eqn:?;
    do 2 eexists; (split; [reflexivity|]); constructor; cbn; congruence.
Qed.

Lemma method_typed m v τ :
  has_type v τ -> method_type m τ ->
  exists name r, apply_method m v = Some (name, r) /\ has_type r τ.
Proof.
  intros typed suits. destruct suits; cbn; eauto using invalidated_type.
  - apply record_value in typed as (? & parts & -> & ? & valid & ->).
    do 2 eexists. split; [reflexivity|]. constructor; auto. destruct (holds valid); auto.
    cbn. clear. induction fields; cbn; auto using uninitialised_type.
  - destruct (array_value _ _ _ typed) as (? & ? & ? & ->).
    destruct (shifted_stack_type n _ _ _ _ _ typed). eauto.
  - destruct (array_value _ _ _ typed) as (? & ? & ? & ->).
    destruct (shifted_stack_type n _ _ _ _ _ typed). eauto.
Qed.

Section InMemory.
Context (ρ : role) (Γ : env) (K : list pending) (σ : memory) (fit : fits Γ K σ).

Lemma safe_assignment p τ in_stack v :
  place Γ p τ in_stack -> has_type v τ -> safe ρ Γ K (Assign p (Val v)) (Statement Γ true) σ.
Proof.
  intros located typed.
  enough (exists name e, assignment_rule σ name p v e /\ safe_ending ρ Γ K (Statement Γ true) e)
    as (name & e & rule & ends).
  { eapply takes_step, ends. eapply by_axiom, by_assignment_rule; eauto using place_is_place. }
  assert (widens : forall q τq b w, place Γ q τq b -> has_type w τq ->
            safe_ending ρ Γ K (Statement Γ true) ⟨Assign q (Val w), σ⟩).
  { intros. apply at_rest; eauto using assignment_typed. }
  destruct located as [x inside | p ? ? ? ? ? base | p ? ? ? ? base | p ? ? ? ? ? base];
    [|destruct (read_fits _ _ _ _ _ _ fit base) as (old & found & old_typed)..].
  - destruct (assign_fits _ _ _ _ _ fit inside typed) as (σ' & ? & ?).
    do 2 eexists. split; [apply STMT_ASS_V; eauto | now apply at_rest; [constructor|]].
  - pose proof (invalidated_type _ _ old_typed).
    destruct (record_value _ _ _ old_typed) as (form & parts & -> & _ & shape).
    destruct kind; [|destruct shape|]; subst; eauto 7 using STMT_ASS_S, STMT_ASS_U, with_field_type.
    destruct (in_union σ p) as [[[u headers] h]|] eqn:member;
      eauto 7 using STMT_ASS_H, with_field_type.
    do 2 eexists. split; [eapply STMT_ASS_U_FIELD; eauto|].
    apply in_union_inv in member as [-> union_found].
    inversion base as [|? ? ? ? ? ? union| |]; subst.
    destruct (read_fits _ _ _ _ _ _ fit union) as (? & same & ?). rewrite union_found in same.
    invert same. eauto using with_field_type.
  - destruct (array_value _ _ _ old_typed) as (? & ? & elements & ->).
    destruct (below i (length elements)) eqn:?; eauto 7 using STMT_ASS_INDEX, with_element_type.
    do 2 eexists. split; [eapply STMT_ASS_INDEX_OUT; eauto | now apply at_rest; [constructor|]].
  - apply bits_value in old_typed as (? & -> & ? & ?). apply bits_value in typed as (? & -> & _).
    eauto 7 using STMT_ASS_SLICE.
Qed.

Lemma picked_are_known {A} (items : list A) order :
  forall xs, pick items order = Some xs -> incl xs items.
Proof.
  unfold pick. induction order; cbn; intros ? H; follow H; invert H;
    eauto using incl_nil_l, incl_cons, nth_error_In.
Qed.

Lemma extern_results_fit args τs changed :
  Forall2 (passed_fits Γ) args τs -> Forall2 has_type changed τs ->
  Forall2 (passed_fits Γ) (combine changed (map snd args)) τs.
Proof.
  intros typed. revert changed.
  induction typed as [|? ? ? ? []]; inversion 1; cbn; constructor; auto. now split.
Qed.

Lemma safe_invocation τ f order args done τs :
  well_typed_program -> well_behaved_switch ->
  callable ρ Γ f order τs τ -> traverse ready args = Some done -> Forall2 (passed_fits Γ) done τs ->
  safe ρ Γ K (Call τ f order args) (Value τ) σ.
Proof.
  intros checked switch allowed all_ready typed.
  destruct f as [id|id|id|id]; cbn in allowed;
    [destruct allowed as ((r & xs & found & picked & all_given & ->) & -> & allowed);
     pose proof (fun own =>
       enter_fits _ _ _ own _ _ _ fit typed all_given (picked_are_known _ _ _ picked))
       as entered..|].
  - destruct allowed as [needs ?], (entered false) as [inside link].
    destruct (functions_typed checked _ _ _ found needs) as (? & ? & ? & ?).
    eapply takes_step; [eapply by_axiom, E_FUNC_CALL_NEWFRAME; eauto|].
    eapply (in_call _ (Pending Γ _ _)); eauto using at_rest.
  - destruct allowed as [stateless ?], (entered true) as [inside link].
    destruct (controls_typed checked _ _ found stateless) as (? & ? & ? & ?).
    eapply takes_step; [eapply by_axiom, E_BLOCK_CALL; eauto|].
    eapply (in_call _ (Pending Γ _ _)); eauto using at_rest.
  - destruct (entered true) as [inside link], (parsers_typed checked _ _ found allowed)
      as (? & ? & ? & ?).
    eapply takes_step; [eapply by_axiom, E_BLOCK_CALL; eauto|].
    eapply (in_state_machine _ (Pending Γ _ _)); eauto using at_rest.
  - destruct allowed as [-> ->].
    destruct (externs_typed switch (history σ) (wires σ) id (map fst done))
      as (v & changed & ran & ? & ?).
    { clear - typed. induction typed as [|? ? ? ? []]; cbn; auto. }
    edestruct write_all_fits with (σ := logged σ (Called id (map fst done))) as (σ' & written & ?);
      [eapply extern_results_fit; eauto | exact fit |].
    eapply takes_step; [eapply by_axiom, E_EXTERN_CALL; eauto|].
    + unfold call_extern. now rewrite ran, written.
    + apply at_rest; auto with typing.
Qed.

Lemma safe_table id :
  well_typed_program -> table_at id <> None -> incl (table_needs id) (shared Γ) ->
  may_exit ρ = true ->
  safe ρ Γ K (ApplyTable id) (Value apply_result) σ.
Proof.
  intros checked declared needs ?. destruct (table_at id) as [t|] eqn:found; [|easy].
  destruct (keys_typed checked _ _ _ found needs) as [τs ?].
  destruct (enter_fits _ _ _ false [] [] [] fit) as [inside link]; try easy; [constructor|].
  eapply takes_step; [eapply by_axiom, E_APPLY_TABLE; eauto|].
  eapply (in_call _ (Pending Γ _ _)) with (c := false) (exits := true); eauto; try easy.
  apply at_rest; auto. eapply t_apply; eauto. congruence.
Qed.

End InMemory.

Lemma safe_look_up Γ K σ id keys vs :
  well_typed_program -> well_behaved_switch -> fits Γ K σ ->
  table_at id <> None -> incl (table_needs id) (shared Γ) -> scoped Γ = [[]] ->
  traverse value_of keys = Some vs ->
  safe (callee_role apply_result true) Γ K (Apply id keys) (Statement Γ false) σ.
Proof.
  intros checked switch fit declared needs empty ?. destruct Γ as [G L]. cbn in empty. subst L.
  destruct (table_at id) as [t|] eqn:found; [|easy].
  destruct (ctrl_typed switch (history σ) _ _ vs found) as [listed%nth_error_Some data_typed].
  destruct (nth_error _ _) as [a|] eqn:action; [|easy].
  eapply takes_step; [eapply by_axiom, STMT_APPLY_TABLE_V; eauto|].
  - unfold action_call. now rewrite found, action.
  - apply at_rest; [|exact fit]. eapply t_seq with (c1 := true).
    + eapply t_discard, actions_typed; eauto.
    + eapply t_return; [|reflexivity]. repeat constructor.
Qed.

End Redexes.
