(** When a memory fits an environment and the calls in progress, and that the operations on
    memory succeed on such a one and keep it so. *)

From P4 Require Export Terms Writes.

Section Memory.
Context {program : context} {declarations : signature}.

Definition has_all (xs : list var) (γ : scope) := forall x, In x xs -> get γ x <> None.

Definition scope_fits (xs : list var) (γ : scope) :=
  (forall x v, get γ x = Some v -> has_type v (var_type x)) /\ has_all xs γ.

(** A call in progress. *)
Record pending := Pending { caller_env : env; swapped : bool; outs : list (var * term) }.

Definition caller_fits (p : pending) (c : caller) :=
  Forall2 scope_fits (scoped (caller_env p)) (saved_locals c) /\ copy_out c = outs p /\
  match saved_globals c with
  | Some γ => scope_fits (shared (caller_env p)) γ
  | None => swapped p = false
  end.

Definition fits (Γ : env) (K : list pending) (σ : memory) :=
  scope_fits (shared Γ) (globals σ) /\ Forall2 scope_fits (scoped Γ) (locals σ) /\
  Forall2 caller_fits K (calls σ).

Definition extends (Γ Γ' : env) := exists xs, Γ' = with_vars xs Γ.

Lemma extends_refl Γ : extends Γ Γ.
Proof. now exists []. Qed.

Lemma extends_trans Γ1 Γ2 Γ3 : extends Γ1 Γ2 -> extends Γ2 Γ3 -> extends Γ1 Γ3.
Proof. intros [xs ->] [ys ->]. exists (ys ++ xs). symmetry. apply fold_right_app. Qed.

Lemma scope_fits_fewer xs ys γ : scope_fits ys γ -> incl xs ys -> scope_fits xs γ.
Proof. unfold scope_fits, has_all, incl. intuition eauto. Qed.

Lemma scope_fits_nil : scope_fits [] [].
Proof. easy. Qed.

Lemma scope_fits_cons xs γ x v :
  scope_fits xs γ -> has_type v (var_type x) -> scope_fits (x :: xs) ((x, v) :: γ).
Proof.
  intros [typed present] ?. split; intros y; cbn; destruct (Z.eqb_spec y x); auto; try congruence.
  intros [|]; auto.
Qed.

Lemma get_app γ1 γ2 x :
  get (γ1 ++ γ2) x = match get γ1 x with None => get γ2 x | found => found end.
Proof. induction γ1 as [|[y v]]; cbn; auto. now destruct (Z.eqb x y). Qed.

Lemma scope_fits_app xs ys γ1 γ2 :
  scope_fits xs γ1 -> scope_fits ys γ2 -> scope_fits (xs ++ ys) (γ1 ++ γ2).
Proof.
  intros [typed1 present1] [typed2 present2].
  split; intros x; rewrite get_app; destruct (get γ1 x) eqn:found; auto; try easy.
  - intros ? [= <-]. auto.
  - intros [inside|]%in_app_or; auto. now apply present1 in inside.
Qed.

Lemma lookup_fits Γ K σ x :
  fits Γ K σ -> In x (visible Γ) -> exists v, lookup σ x = Some v /\ has_type v (var_type x).
Proof.
  intros (global & local & _) inside. unfold lookup.
  assert (scope_fits (visible Γ) (concat (locals σ) ++ globals σ)) as [typed present].
  { apply scope_fits_app; auto. induction local; cbn; auto using scope_fits_app, scope_fits_nil. }
  specialize (typed x). specialize (present x inside). destruct (get _ x); [eauto | easy].
Qed.

Lemma get_set γ x v y :
  get (set γ x v) y = let? old := get γ y in Some (if Z.eqb y x then v else old).
Proof.
  induction γ as [|[z old] γ IH]; cbn; auto.
  destruct (Z.eqb_spec x z) as [<-|]; cbn.
  - destruct (Z.eqb y x); auto.
  - destruct (Z.eqb_spec y z); auto. destruct (Z.eqb_spec y x); congruence.
Qed.

Lemma set_fits xs γ x v : scope_fits xs γ -> has_type v (var_type x) -> scope_fits xs (set γ x v).
Proof.
  intros [typed present] ?. split; intros y; rewrite get_set.
  - destruct (get γ y) eqn:?; intros ? [= <-]. destruct (Z.eqb_spec y x) as [->|]; auto.
  - intros ?%present. now destruct (get γ y).
Qed.

Lemma set_innermost_fits L scopes x v :
  Forall2 scope_fits L scopes -> has_type v (var_type x) ->
  match set_innermost scopes x v with
  | Some changed => Forall2 scope_fits L changed
  | None => ~ In x (concat L)
  end.
Proof.
  intros all ?. induction all as [|xs γ ? scopes first ? IH]; cbn; auto.
  destruct (get γ x) eqn:absent; auto using set_fits. destruct (set_innermost scopes x v); auto.
  intros [inside|]%in_app_or; auto. now apply first in inside.
Qed.

Lemma assign_fits Γ K σ x v :
  fits Γ K σ -> In x (visible Γ) -> has_type v (var_type x) ->
  exists σ', assign σ x v = Some σ' /\ fits Γ K σ'.
Proof.
  intros (global & local & ?) inside typed. unfold assign, fits.
  pose proof (set_innermost_fits _ _ _ _ local typed). destruct (set_innermost _ x v); eauto.
  apply in_app_or in inside as [|inside]; [easy|]. apply global in inside.
  destruct (get (globals σ) x); [|easy]. eexists. split; [reflexivity|]. cbn. auto using set_fits.
Qed.

Lemma declare_fits Γ K σ x v :
  fits Γ K σ -> has_type v (var_type x) -> fits (with_var x Γ) K (declare σ x v).
Proof.
  intros (? & local & ?) ?. unfold with_var, declare, fits.
  destruct local; cbn; auto using scope_fits_cons.
Qed.

Lemma fits_earlier Γ Γ' K σ : extends Γ Γ' -> fits Γ' K σ -> fits Γ K σ.
Proof.
  intros [xs ->]. induction xs as [|x xs IH]; cbn; auto. intros (global & local & ?). apply IH.
  unfold with_var, fits, with_vars in *. destruct (scoped (fold_right _ _ _)); cbn in *.
  - eauto using scope_fits_fewer, incl_tl, incl_refl.
  - invert local. eauto 8 using scope_fits_fewer, incl_tl, incl_refl.
Qed.

Lemma push_fits Γ K σ : fits Γ K σ -> fits (nested Γ) K (push_scope σ).
Proof. unfold fits. cbn. intuition auto using scope_fits_nil. Qed.

Lemma pop_fits Γ K σ : fits (nested Γ) K σ -> fits Γ K (pop_scope σ).
Proof. unfold fits. cbn. intros (? & local & ?). invert local. auto. Qed.

Lemma place_is_place Γ p τ in_stack : place Γ p τ in_stack -> is_place p = true.
Proof. induction 1; now use_conditions. Qed.

Lemma read_fits Γ K σ p τ in_stack :
  fits Γ K σ -> place Γ p τ in_stack -> exists v, read σ p = Some v /\ has_type v τ.
Proof.
  intros fit. induction 1 as [| ? ? ? ? ? ? _ IH | ? ? ? ? ? _ IH | ? ? ? ? ? ? _ IH]; cbn;
    [eauto using lookup_fits|..]; destruct IH as (v & -> & typed).
  - apply record_value in typed as (? & ? & -> & ? & _). eauto using Forall2_nth.
  - destruct (array_value _ _ _ typed) as (? & ? & elements & ->).
    destruct (element_at elements i) eqn:?; eauto using element_at_type, missing_type.
  - invert typed; [eauto | destruct f; discriminate].
Qed.

Lemma bits_value v w s :
  has_type v (TBits w s) -> exists b, v = VBits b /\ width b = w /\ signed b = s.
Proof. inversion 1; [eauto | destruct f; discriminate]. Qed.

Lemma put_fits Γ K σ p τ in_stack :
  fits Γ K σ -> place Γ p τ in_stack ->
  forall v in_a_field, has_type v τ -> exists σ', put σ p v in_a_field = Some σ' /\ fits Γ K σ'.
Proof.
  intros fit. induction 1 as [| ? ? ? ? ? ? base IH | ? ? ? ? ? base IH | ? ? ? ? ? ? base IH];
    cbn; intros v in_a_field ?; [auto using assign_fits|..];
    destruct (read_fits _ _ _ _ _ _ fit base) as (old & -> & typed).
  - pose proof (invalidated_type _ _ typed).
    destruct (record_value _ _ _ typed) as (form & parts & -> & _ & shape).
    destruct kind; [|destruct shape|destruct in_a_field]; subst; eauto using with_field_type.
  - destruct (array_value _ _ _ typed) as (? & ? & elements & ->).
    destruct (below i _); eauto using with_element_type.
  - apply bits_value in typed as (? & -> & ? & ?). edestruct (bits_value v) as (? & -> & _); eauto.
Qed.

Lemma advance_stack_fits Γ K σ p τ :
  fits Γ K σ -> place Γ p τ true -> exists σ', advance_stack σ p = Some σ' /\ fits Γ K σ'.
Proof.
  intros fit located. remember true as in_stack.
  induction located as [| | ? ? ? ? ? base _ |]; cbn; try discriminate; auto.
  destruct (read_fits _ _ _ _ _ _ fit base) as (old & -> & typed).
  destruct (array_value _ _ _ typed) as (? & ? & ? & ->).
  eapply put_fits; eauto. now rewrite array_type in *.
Qed.

Lemma extracted_fits Γ K σ p τ in_stack varbit advances :
  fits Γ K σ -> place Γ p τ in_stack -> (advances = true -> in_stack = true) ->
  exists σ', extracted σ τ (Some p) varbit advances = Some σ' /\ fits Γ K σ'.
Proof.
  intros fit located stacked. unfold extracted, write.
  edestruct (put_fits Γ K (with_wires σ (advanced (wires σ) (wire_width (fun _ => varbit) τ))))
    as (σ' & -> & ?); [exact fit | exact located | apply parse_type |].
  destruct advances; eauto. rewrite stacked in located; eauto using advance_stack_fits.
Qed.

Definition passed_fits (Γ : env) (a : passed) (τ : type) :=
  has_type (fst a) τ /\ forall p, snd a = Some p -> exists in_stack, place Γ p τ in_stack.

Lemma write_all_fits Γ K results τs : Forall2 (passed_fits Γ) results τs ->
  forall σ, fits Γ K σ -> exists σ', write_all σ results = Some σ' /\ fits Γ K σ'.
Proof.
  induction 1 as [|[v [p|]] τ ? ? [typed target]]; cbn; intros σ fit; eauto.
  destruct (target _ eq_refl) as [? located]. unfold write.
  destruct (put_fits _ _ _ _ _ _ fit located v false typed) as (? & -> & ?). auto.
Qed.

(** A callee whose environment is [Γ] can go back to the caller [p] and copy out. *)
Definition returns_to (Γ : env) (p : pending) :=
  (swapped p = false -> incl (shared (caller_env p)) (shared Γ)) /\
  Forall (fun out => In (fst out) (visible Γ) /\
            exists in_stack, place (caller_env p) (snd out) (var_type (fst out)) in_stack) (outs p).

Lemma leave_fits Γ p K σ :
  fits Γ (p :: K) σ -> returns_to Γ p -> exists σ', leave σ = Some σ' /\ fits (caller_env p) K σ'.
Proof.
  intros fit [still_shared targets_fit]. unfold leave.
  assert (exists results τs, traverse (result_for σ) (outs p) = Some results /\
            Forall2 (passed_fits (caller_env p)) results τs) as (results & τs & found & typed).
  { induction targets_fit as [|[x q] ? [inside ?] _ (? & ? & IH & ?)]; cbn; eauto.
    rewrite IH. unfold result_for. destruct (lookup_fits _ _ _ _ fit inside) as (? & -> & ?).
    do 2 eexists. split; [reflexivity|]. constructor; eauto. split; eauto. now intros ? [= <-]. }
  destruct fit as (global & _ & callers). inversion callers as [|? c ? ? (? & same & saved) ?].
  rewrite same, found. apply (write_all_fits _ _ _ _ typed). split; cbn; auto.
  destruct (saved_globals c); eauto using scope_fits_fewer.
Qed.

Definition callee_env (Γ : env) (own_globals : bool) (params : list var) :=
  if own_globals then Env params [] else Env (shared Γ) [params].

Lemma enter_fits Γ K σ own_globals params xs args :
  fits Γ K σ -> Forall2 (passed_fits Γ) args (map var_type xs) -> incl params xs ->
  incl xs params ->
  let p := Pending Γ own_globals (targets xs args) in
  fits (callee_env Γ own_globals params) (p :: K) (enter σ own_globals xs args) /\
  returns_to (callee_env Γ own_globals params) p.
Proof.
  intros (global & local & callers) typed all_given all_known.
  assert (scope_fits xs (combine xs (map fst args)) /\
          Forall (fun out => In (fst out) xs /\ exists in_stack,
                    place Γ (snd out) (var_type (fst out)) in_stack) (targets xs args))
    as [scope outs].
  { clear - typed program. revert args typed.
    induction xs as [|x xs IH]; inversion 1 as [|[v target] ? ? ? [] rest];
      cbn in *; auto using scope_fits_nil.
    destruct (IH _ rest) as [? others]. split; auto using scope_fits_cons.
    destruct target; [constructor; auto|]; (eapply Forall_impl; [|exact others]); cbn; intuition. }
  apply (scope_fits_fewer params) in scope; auto. split.
  - destruct own_globals; (split; [|split]); cbn; auto; constructor; unfold caller_fits; cbn; auto.
  - split; [destruct own_globals; now cbn|]. eapply Forall_impl; [|exact outs]. cbn.
    intros out [? ?].
    split; auto. destruct own_globals; cbn; auto 6 using in_or_app.
Qed.

Lemma with_var_grows x Γ :
  incl (shared Γ) (shared (with_var x Γ)) /\ incl (visible Γ) (visible (with_var x Γ)).
Proof. unfold visible, with_var. destruct (scoped Γ); cbn; auto using incl_tl, incl_refl. Qed.

Lemma returns_to_later Γ Γ' p : extends Γ Γ' -> returns_to Γ p -> returns_to Γ' p.
Proof.
  intros [xs ->] earlier. induction xs as [|x xs [still_shared targets_fit]]; cbn; auto.
  destruct (with_var_grows x (with_vars xs Γ)). split; [eauto using incl_tran|].
  eapply Forall_impl; [|exact targets_fit]. cbn. intuition.
Qed.

End Memory.
