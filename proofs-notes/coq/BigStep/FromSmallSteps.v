(** What a run of small steps reaches, the evaluator gives: undoing a step keeps the result. *)

From P4 Require Import Evaluator Writes Completeness.

Section FromSmallSteps.
Context {program : context}.

Definition refines (p q : plan) := forall o σ, yields p o σ -> yields q o σ.

(** The rest of the evaluation after a step. *)
Definition resume (j : judgment) (e : ending) :=
  let '⟨t, σ, s⟩ := e in if is_running s then meaning j t σ else signal s σ.

Lemma refines_refl p : refines p p.
Proof. now intros o σ. Qed.

Lemma refines_trans p q r : refines q r -> refines p q -> refines p r.
Proof. unfold refines. auto. Qed.

Lemma refines_go_on j t σ : refines (meaning j t σ) (go_on j t σ).
Proof. intros o σ' H. econstructor; [exact H|constructor]. Qed.

Local Ltac same_plan :=
  lazymatch goal with
  | |- refines _ (go_on ?j ?t ?σ) => exact (refines_go_on j t σ)
  | |- _ => exact (refines_refl _)
  end.

Lemma refines_after p j t σ next o σ' :
  evaluates j t σ o σ' -> refines p (next o σ') -> refines p (Recurse j t σ next).
Proof. intros first rest ? ? H. econstructor; eauto. Qed.

Lemma meaning_of_final j t σ : final j t = true -> meaning j t σ = Finish (Normal t) σ.
Proof.
  destruct j, t; try discriminate; cbn; auto; unfold eval, evaluate; cbn; intros H;
    try apply andb_prop in H as [? ?]; expose_shapes; now use_conditions.
Qed.

Lemma eval_all_values before : forall vs done rest σ next,
  traverse value_of before = Some vs ->
  eval_all done (before ++ rest) σ next = eval_all (done ++ vs) rest σ next.
Proof.
  induction before as [|e before IH]; cbn; intros vs done rest σ next H; follow H; invert H.
  - now rewrite app_nil_r.
  - expose_shapes. cbn. now rewrite (IH _ _ _ _ _ eq_refl), <- app_assoc.
Qed.

Lemma eval_all_done es vs σ next :
  traverse value_of es = Some vs -> eval_all [] es σ next = next vs σ.
Proof. intros H. now rewrite <- (app_nil_r es), (eval_all_values _ _ _ _ _ _ H). Qed.

Lemma copy_in_ready f before : forall results done rest σ next,
  traverse ready before = Some results ->
  copy_in f done (before ++ rest) σ next = copy_in f (done ++ results) rest σ next.
Proof.
  induction before as [|a before IH]; cbn; intros results done rest σ next H; follow H; invert H.
  - now rewrite app_nil_r.
  - match goal with H : ready _ = _ |- _ => unfold ready in H; follow H; invert H end;
      expose_shapes; cbn; now rewrite (IH _ _ _ _ _ eq_refl), <- app_assoc.
Qed.

Lemma copy_in_done f args done σ next :
  traverse ready args = Some done -> copy_in f [] args σ next = next done σ.
Proof. intros H. now rewrite <- (app_nil_r args), (copy_in_ready _ _ _ _ _ _ _ H). Qed.

Lemma try_cases_contains vs k next later σ matches :
  contains k vs = Some matches ->
  try_cases vs ((k, next) :: later) σ = if matches then give next σ else try_cases vs later σ.
Proof.
  destruct k; cbn; intros H; [now invert H| |now invert H].
  follow H. erewrite eval_all_done by eassumption. now rewrite H.
Qed.

Lemma try_cases_missed vs above : forall misses later σ,
  traverse (missed vs) above = Some misses ->
  try_cases vs (above ++ later) σ = try_cases vs later σ.
Proof.
  induction above as [|[k next] above IH]; intros misses later σ H; auto.
  cbn in H. unfold missed at 1 in H. follow H. cbn [app].
  erewrite try_cases_contains by eassumption. now eapply IH.
Qed.

Lemma try_cases_none vs cases misses σ :
  traverse (missed vs) cases = Some misses -> try_cases vs cases σ = reject NoMatch σ.
Proof. intros H. now rewrite <- (app_nil_r cases), (try_cases_missed _ _ _ _ _ H). Qed.

Lemma locate_place p σ next : is_place p = true -> locate p σ next = next p σ.
Proof. unfold evaluate. cbn. now intros ->. Qed.

(** Runs the evaluator over the parts that are already evaluated. *)
Local Ltac skip_evaluated :=
  repeat (cbn; first
    [ erewrite eval_all_values by eassumption | erewrite eval_all_done by eassumption
    | erewrite copy_in_ready by eassumption | erewrite copy_in_done by eassumption
    | erewrite try_cases_missed by eassumption | erewrite try_cases_none by eassumption
    | rewrite locate_place by assumption ]);
  use_conditions.

Local Arguments evaluate !j !t.
Local Arguments extracted : simpl never.
Local Arguments stack_element : simpl never.
Local Arguments Nat.ltb : simpl never.

Lemma congruence_evaluates_its_part name outer inner C :
  congruence name outer inner C ->
  exists next, forall t σ, meaning outer (C t) σ = evaluate inner t σ next.
Proof.
  destruct 1; each_shape; eexists; intros part σ;
    cbn [meaning expression lvalue statement];
    repeat first
      [ erewrite eval_all_values by eassumption | erewrite eval_all_done by eassumption
      | erewrite copy_in_ready by eassumption | erewrite try_cases_missed by eassumption
      | rewrite locate_place by assumption | progress cbn [try_cases] ];
    try reflexivity.
  unfold eval at 1, evaluate at 1. cbn [final is_value value_of]. rewrite H. reflexivity.
Qed.

Lemma assignment_expands σ name p v result :
  is_place p = true -> assignment_rule σ name p v result -> resume Stmt result = store p v σ.
Proof.
  intros place rule. unfold store.
  edestruct assignment_rule_keeps_write as [(? & -> & ->) | (? & ? & -> & ? & _ & ->)]; eauto.
  now skip_evaluated.
Qed.

Lemma axiom_expands σ j name t result :
  axiom σ j name t result -> refines (resume j result) (meaning j t σ).
Proof.
  destruct j; destruct 1;
    try match goal with
    | H : unary_rule _ _ _ _ |- _ => apply unary_complete in H
    | H : binary_rule _ _ _ _ _ |- _ => apply binary_complete in H
    | H : method_rule _ _ _ _ |- _ => apply method_complete in H
    | H : assignment_rule _ _ _ _ _ |- _ => erewrite assignment_expands by eassumption
    | H : contains _ _ = _ |- _ =>
        cbn [meaning expression];
        erewrite eval_all_done, try_cases_missed, try_cases_contains by eassumption
    end;
    each_shape; skip_evaluated;
    try solve [same_plan | eapply refines_after; [constructor | cbn; same_plan]].
  2: { eapply refines_trans; [apply refines_go_on | skip_evaluated; same_plan]. }
  (* E_FUNC_END: the implicit return leaves the frame as the end of the body does. *)
  eapply refines_after; [constructor|]. intros o σ' H.
  inversion H as [|? ? ? ? ? ? ? ? returns rest].
  subst. cbn in returns |- *. destruct (leave σ); now invert returns.
Qed.

(** A step of a body leaves the same handler waiting, or hands it the signal. *)
Lemma body_expands j t σ t' σ' s next :
  refines (resume j ⟨t', σ', s⟩) (meaning j t σ) ->
  refines (if is_running s then Recurse j t' σ' next else next (Abrupt s) σ') (Recurse j t σ next).
Proof.
  cbn. destruct (is_running s); intros IH o σ'' H.
  - invert H. econstructor; eauto.
  - econstructor; [apply IH; constructor | exact H].
Qed.

Lemma recurse_refines_evaluate j t σ next :
  refines (evaluate j t σ next)
    (Recurse j t σ (fun o => match o with Normal r => next r | Abrupt s => signal s end)).
Proof.
  unfold evaluate. destruct (final j t) eqn:finished; [|apply refines_refl].
  eapply refines_after; [unfold evaluates; rewrite meaning_of_final by auto; constructor|].
  apply refines_refl.
Qed.

Lemma step_expands j t σ rules result :
  step j t σ rules result -> refines (resume j result) (meaning j t σ).
Proof.
  induction 1 as [| ? ? ? ? ? ? ? ? ? s rule sub IH | ? ? ? ? ? ? ? ? ? rule sub IH].
  - eauto using axiom_expands.
  - destruct (congruence_evaluates_its_part _ _ _ _ rule) as [next is_part].
    cbn [resume]. rewrite !is_part. unfold evaluate at 2.
    rewrite (final_terms_do_not_step _ _ _ _ _ sub).
    apply (refines_trans _ _ _ (body_expands _ _ _ _ _ _ _ IH)).
    destruct (is_running s); auto using recurse_refines_evaluate, refines_refl.
  - apply final_terms_do_not_step in sub.
    destruct rule; cbn in sub; cbn [meaning expression statement]; unfold state_machine;
      rewrite ?sub; apply (refines_trans _ _ _ (body_expands _ _ _ _ _ _ _ IH));
      try match goal with t : status |- _ => destruct t; try discriminate end;
      cbn [is_running]; rewrite ?H, ?H0; try same_plan.
    { cbn. unfold state_machine. rewrite H. same_plan. }
    (* PARS_EMPTY: going to reject is rejecting with NoError. *)
    eapply refines_after; [constructor|].
    intros o σ' H. inversion H as [|? ? ? ? ? ? ? ? rejects rest]. now invert rejects.
Qed.

Theorem runs_evaluates j t σ o σ' : runs j t σ o σ' -> evaluates j t σ o σ'.
Proof.
  unfold evaluates. induction 1 as [| ? ? ? ? ? ? ? first | ? ? ? ? ? ? last stops].
  - rewrite meaning_of_final by assumption. constructor.
  - now apply (step_expands _ _ _ _ _ first).
  - apply (step_expands _ _ _ _ _ last). cbn. rewrite stops. constructor.
Qed.

End FromSmallSteps.
