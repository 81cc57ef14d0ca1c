(** A construct in progress is safe if the part that it is running is. *)

From P4 Require Export Configurations Soundness.

Section Bodies.
Context {program : context} {declarations : signature}.

Lemma safe_by_axiom ρ Γ K t s σ name e :
  reduce σ (judgment_of s) t = Some (name, e) -> safe_ending ρ Γ K s e -> safe ρ Γ K t s σ.
Proof. eauto using takes_step, by_axiom, reduce_sound. Qed.

Lemma safe_by_reduction ρ Γ K t s σ :
  match reduce σ (judgment_of s) t with Some (_, e) => safe_ending ρ Γ K s e | None => False end ->
  safe ρ Γ K t s σ.
Proof. destruct (reduce _ _ _) as [[]|] eqn:?; [eauto using safe_by_axiom | easy]. Qed.

Lemma safe_by_reaction ρ Γ K t s σ name inner body rules premise e :
  step inner body σ rules premise -> reaction name (judgment_of s) t inner body premise e ->
  safe_ending ρ Γ K s e -> safe ρ Γ K t s σ.
Proof. eauto using takes_step, by_reaction. Qed.

Local Ltac reacts by_rule :=
  eapply safe_by_reaction; [eassumption | eapply by_rule; eauto | cbn].

Lemma safe_in_part {name outer j C} (rule : congruence name outer j C) {ρ Γ K t inner s σ} :
  safe ρ Γ K t inner σ -> outer = judgment_of s -> j = judgment_of inner ->
  is_statement inner = false ->
  (forall r, evaluated Γ r inner -> typed ρ Γ (C r) s) ->
  (evaluated Γ t inner -> fits Γ K σ -> safe ρ Γ K (C t) s σ) ->
  safe ρ Γ K (C t) s σ.
Proof.
  intros [|rules [t' σ' status] first ends] -> -> expression plugs afterwards.
  - destruct inner; try discriminate; auto.
  - eapply takes_step; [eapply by_congruence; eauto|]. cbn in *.
    destruct (is_running status); [eapply in_part; eauto|].
    rewrite expression in ends. destruct ends as [aborting ?]. cbn in aborting.
    rewrite aborting. auto using orb_true_r.
Qed.

Lemma safe_after_declarations ρ Γ Γ1 K t Γ2 c σ :
  extends Γ Γ1 -> safe ρ Γ1 K t (Statement Γ2 c) σ -> safe ρ Γ K t (Statement Γ2 c) σ.
Proof.
  intros later [(? & ? & ?)|rules [t' σ' status] first ends].
  - apply is_finished; cbn; eauto using extends_trans.
  - apply (takes_step _ _ _ _ _ _ _ _ first).
    destruct status; cbn in *; intuition eauto using after_declarations, fits_earlier.
Qed.

Lemma safe_may_complete ρ Γ K t Γ' c σ :
  safe ρ Γ K t (Statement Γ' c) σ -> safe ρ Γ K t (Statement Γ' true) σ.
Proof.
  intros [(? & ? & ?)|rules [t' σ' status] first ends].
  - now apply is_finished.
  - apply (takes_step _ _ _ _ (Statement Γ' true) _ _ _ first).
    cbn in *. destruct (is_running status); eauto using may_complete.
Qed.

Lemma safe_seq ρ Γ K first rest Γ1 c1 Γ2 c2 σ :
  safe ρ Γ K first (Statement Γ1 c1) σ -> typed ρ Γ1 rest (Statement Γ2 c2) ->
  safe ρ Γ K (Seq first rest) (Statement Γ2 (c1 && c2)) σ.
Proof.
  intros [(-> & -> & ?)|rules [t' σ' status] ? ends] ?.
  - eapply safe_by_axiom; [reflexivity|]. cbn. eauto using after_declarations, at_rest.
  - cbn in ends. destruct (is_running status) eqn:goes_on.
    + destruct status; try discriminate. reacts STMT_SEQ1. eauto using in_sequence.
    + reacts STMT_SEQ3. now rewrite goes_on.
Qed.

Lemma safe_iteration ρ Γ K body rest σ :
  safe (looping ρ) Γ K body (Statement Γ true) σ -> typed ρ Γ rest (Statement Γ true) ->
  safe ρ Γ K (Iteration body rest) (Statement Γ true) σ.
Proof.
  intros [(-> & _)|rules [t' σ' status] ? ends] ?.
  - eapply safe_by_axiom; [reflexivity|]. now apply at_rest.
  - destruct (ends_loop status) eqn:leaves.
    + reacts STMT_ITER_LEAVE. now destruct status.
    + destruct status; try discriminate; cbn in ends.
      * reacts STMT_ITER_EXEC. now apply in_iteration.
      * reacts STMT_ITER_BREAK. apply at_rest; [constructor | easy].
      * reacts STMT_ITER_CONTINUE. now apply at_rest.
Qed.

Lemma safe_block ρ Γ K body Γ' c σ :
  safe ρ (nested Γ) K body (Statement Γ' c) σ -> safe ρ Γ K (InBlock body) (Statement Γ c) σ.
Proof.
  intros [(-> & -> & ?)|rules [t' σ' status] ? ends].
  - eapply safe_by_axiom; [reflexivity|]. apply at_rest; eauto using t_skip, pop_fits, fits_earlier.
  - destruct (pops_scope status) eqn:pops.
    + reacts STMT_BLOCK_LEAVE.
      destruct status; try discriminate; cbn in *; intuition auto using pop_fits.
    + destruct status; try discriminate.
      * reacts STMT_BLOCK_EXEC. eapply in_block, ends.
      * now reacts STMT_BLOCK_RET.
Qed.

Lemma safe_call ρ p K τ exits Γ body Γ' c σ :
  safe (callee_role τ exits) Γ (p :: K) body (Statement Γ' c) σ -> returns_to Γ p ->
  (c = true -> τ = TVoid) -> (exits = true -> may_exit ρ = true) ->
  safe ρ (caller_env p) K (Exec τ body) (Value τ) σ.
Proof.
  intros [(-> & -> & ?)|rules [t' σ' status] ? ends] link completes exiting.
  - rewrite completes by reflexivity. eapply safe_by_axiom; [reflexivity|].
    eapply in_call with (c := false); eauto. apply at_rest; eauto using fits_earlier with typing.
  - destruct status; cbn in ends; try solve [intuition discriminate].
    + reacts E_FUNC_EXEC. eauto using in_call.
    + destruct ends as (_ & ? & ? & ? & [= <-] & ? & [= <- <-] & ?).
      reacts E_FUNC_RET. auto using at_rest, t_value.
    + destruct (leave_fits _ _ _ _ (proj2 ends) link) as (? & ? & ?). now reacts E_FUNC_ABORT.
    + destruct ends as (_ & ? & fit), (leave_fits _ _ _ _ fit link) as (? & ? & ?).
      reacts E_FUNC_ABORT. auto.
Qed.

Lemma with_globals xs G : with_vars xs (Env G []) = Env (xs ++ G) [].
Proof. unfold with_vars. induction xs as [|x xs IH]; cbn; auto. now rewrite IH. Qed.

Lemma safe_state_machine ρ p K G body Γ' c σ :
  well_typed_program ->
  safe parser_role (Env G []) (p :: K) body (Statement Γ' c) σ -> returns_to (Env G []) p ->
  is_skip body = false ->
  (forall σ', running parser_role (Env G []) (p :: K) Skip (Statement Γ' c) σ' ->
              fits (Env G []) (p :: K) σ') ->
  safe ρ (caller_env p) K (ExecParser body) (Value TVoid) σ.
Proof.
  intros checked [(-> & _)|rules [t' σ' status] first ends] link unfinished at_end; [discriminate|].
  pose proof (fun name e rule => by_reaction name Pars body _ _ _ _ _ e rule first) as parser_step.
  destruct status; cbn in ends; try solve [intuition discriminate].
  - destruct (is_skip t') eqn:ended; expose_shapes.
    + specialize (parser_step _ _ (PARS_EMPTY _ _)). reacts E_PARSER_EXEC.
      eapply in_state_machine; eauto. apply at_rest; auto. now repeat constructor.
    + specialize (parser_step _ _ (PARS_STMT _ _ _ ended)). reacts E_PARSER_EXEC.
      eauto using in_state_machine.
  - now destruct ends as (_ & ? & ? & ? & ? & _).
  - destruct ends as (_ & (_ & exists_ & present) & (? & ?) & ?).
    destruct (state_at parser state) as [next|] eqn:found; [|easy].
    specialize (parser_step _ _ (PARS_STATE _ _ _ _ _ _ found)). reacts E_PARSER_EXEC.
    destruct (states_typed checked _ _ _ (parser_needs parser ++ G) found) as (? & ? & ? & ?);
      auto using incl_appl, incl_refl.
    eapply in_state_machine; [apply at_rest; eauto | | assumption].
    + do 2 (split; auto). intros y [|]%in_app_or; auto.
    + eapply returns_to_later; eauto. eexists. symmetry. apply with_globals.
  - destruct ends as (_ & _ & fit), (leave_fits _ _ _ _ fit link) as (? & ? & ?).
    specialize (parser_step _ _ (PARS_T_FIN _ _ _ Accept eq_refl)).
    reacts E_PARSER_ACCEPT. auto using at_rest, t_value.
  - destruct (leave_fits _ _ _ _ (proj2 ends) link) as (? & ? & ?).
    specialize (parser_step _ _ (PARS_T_FIN _ _ _ (Reject error) eq_refl)).
    now reacts E_PARSER_REJECT.
Qed.

End Bodies.
