(** What the type checker accepts is well typed, in any γ_G that has what it was told of. *)

From P4 Require Export Checker Memory.

Definition within (Γ Γ' : env) := incl (shared Γ) (shared Γ') /\ scoped Γ = scoped Γ'.

Lemma within_refl Γ : within Γ Γ.
Proof. split; auto using incl_refl. Qed.

Lemma within_nested Γ Γ' : within Γ Γ' -> within (nested Γ) (nested Γ').
Proof. intros [? same]. split; cbn; auto. congruence. Qed.

Lemma within_with_vars xs Γ Γ' : within Γ Γ' -> within (with_vars xs Γ) (with_vars xs Γ').
Proof.
  unfold with_vars. intros ?. induction xs as [|x xs [? same]]; cbn; auto.
  unfold with_var at 1 3. rewrite same. destruct (scoped (fold_right _ Γ' xs)); split; cbn; auto.
  auto using incl_cons, incl_tl, in_eq.
Qed.

Lemma has_var_sound xs x : has_var xs x = true -> In x xs.
Proof. intros (y & ? & ->%Z.eqb_eq)%existsb_exists. assumption. Qed.

Lemma all_among_sound xs ys : all_among xs ys = true -> incl xs ys.
Proof. unfold all_among. rewrite forallb_forall. intros all x ?. auto using has_var_sound. Qed.

Lemma visible_sound Γ Γ' x : within Γ Γ' -> has_var (visible Γ) x = true -> In x (visible Γ').
Proof. unfold visible. intros [? ->] [|]%has_var_sound%in_app_or; auto using in_or_app. Qed.

Lemma needs_sound Γ Γ' xs : within Γ Γ' -> all_among xs (shared Γ) = true -> incl xs (shared Γ').
Proof. intros [? _] ?%all_among_sound. eauto using incl_tran. Qed.

Lemma implb_sound a b : implb a b = true -> a = true -> b = true.
Proof. now destruct a. Qed.

Lemma value_suits_sound v : forall τ, value_suits v τ = true -> has_type v τ.
Proof.
  induction v as [[| |b| | |f parts| |] IH] using value_induction; intros τ H;
    try solve [destruct τ; try discriminate; auto].
  - destruct τ; try discriminate. apply andb_prop in H as [?%Z.eqb_eq ?%eqb_prop]. auto.
  - apply andb_prop in H as [? pairs]. constructor; auto. revert pairs. generalize (part_types τ).
    induction IH; intros [|] pairs; try discriminate; auto. apply andb_prop in pairs as []. auto.
Qed.

Lemma binary_result_sound class a b τ : binary_result class a b = Some τ -> binary_type class a b τ.
Proof. unfold binary_result. intros H. follow H; invert H; constructor. Qed.

Lemma property_result_sound p τe τ : property_result p τe = Some τ -> property_type p τe τ.
Proof. unfold property_result. intros H. follow H; invert H; now constructor. Qed.

Lemma method_suits_sound m τ : method_suits m τ = true -> method_type m τ.
Proof. unfold method_suits. intros H. follow H; subst; now constructor. Qed.

Lemma all_from_sound {A} (checks : nat -> A -> bool) items : forall first n item,
  all_from first checks items = true -> nth_error items n = Some item ->
  checks (n + first) item = true.
Proof.
  induction items as [|? items IH]; intros first [|n] item H found; try discriminate;
    cbn in *; apply andb_prop in H as [? ?]; [congruence|].
  rewrite plus_n_Sm. eauto.
Qed.

Lemma all_check {A} {checks : nat -> A -> bool} {items n item} :
  all_from 0 checks items = true -> nth_error items n = Some item -> checks n item = true.
Proof. intros. rewrite (plus_n_O n). eauto using all_from_sound. Qed.

Section Soundness.
Context {program : context} {declarations : signature}.

Lemma constant_type_sound v τ : constant_type v = Some τ -> has_type v τ.
Proof. intros [_ ?]%find_some. now apply value_suits_sound. Qed.

Lemma may_go_to_sound Γ Γ' v : within Γ Γ' -> may_go_to Γ v = true -> can_go_to Γ' v.
Proof.
  unfold may_go_to. intros ? H. follow H; cbn; auto. split; [congruence | eauto using needs_sound].
Qed.

Lemma parameter_types_sound r order τs : parameter_types r order = Some τs -> takes r order τs.
Proof.
  unfold parameter_types, takes. intros H. follow H. invert H. eauto 7 using all_among_sound.
Qed.

Lemma callee_type_sound ρ Γ Γ' f order τs τ :
  within Γ Γ' -> callee_type ρ Γ f order = Some (τs, τ) -> callable ρ Γ' f order τs τ.
Proof.
  unfold callee_type. intros ? H. follow H; invert H; cbn;
    intuition eauto using parameter_types_sound, needs_sound, implb_sound; congruence.
Qed.

Section Level.
Context {ρ : role} {Γ Γ' : env} {part : judgment -> term -> option sort}.
Context (inside : within Γ Γ').
Context (part_sound : forall j t s, part j t = Some s -> typed ρ Γ' t s).

Lemma type_of_sound e τ : type_of part e = Some τ -> typed ρ Γ' e (Value τ).
Proof. unfold type_of. intros H. follow H. invert H. eauto. Qed.

Lemma target_of_sound l τ b : target_of part l = Some (τ, b) -> typed ρ Γ' l (Target τ b).
Proof. unfold target_of. intros H. follow H. invert H. eauto. Qed.

Lemma is_of_type_sound e τ : is_of_type part e τ = true -> typed ρ Γ' e (Value τ).
Proof. unfold is_of_type. intros H. follow H. subst. auto using type_of_sound. Qed.

Lemma is_number_sound e : is_number part e = true -> exists w s, typed ρ Γ' e (Value (TBits w s)).
Proof. unfold is_number. intros H. follow H. eauto using type_of_sound. Qed.

Lemma parts_sound es : forall τs, traverse (type_of part) es = Some τs -> all_typed ρ Γ' es τs.
Proof. induction es; cbn; intros ? H; follow H; invert H; auto using type_of_sound with typing. Qed.

Lemma args_sound more more_types args :
  args_typed ρ Γ' more more_types ->
  forall τs, traverse (arg_type part) args = Some τs ->
  args_typed ρ Γ' (args ++ more) (τs ++ more_types).
Proof.
  intros typed_more. induction args as [|a args]; cbn; intros ? H; [now invert H|].
  unfold arg_type at 1 in H.
  follow H; invert H; cbn; econstructor;
    eauto using type_of_sound, target_of_sound, constant_type_sound; easy.
Qed.

Lemma all_args_sound args τs : traverse (arg_type part) args = Some τs -> args_typed ρ Γ' args τs.
Proof. rewrite <- (app_nil_r args), <- (app_nil_r τs) at 2. apply args_sound. constructor. Qed.

Lemma cases_sound cases : forallb (case_suits Γ part) cases = true -> cases_typed ρ Γ' cases.
Proof.
  induction cases as [|[k next] cases]; cbn; [constructor|].
  intros [[goes%(may_go_to_sound _ _ _ inside) H]%andb_prop ?]%andb_prop. cbn in *.
  follow H; auto with typing. apply andb_prop in H as [? ?%Nat.eqb_eq].
  eauto using parts_sound with typing.
Qed.

Local Ltac by_its_rule H :=
  follow H; invert H;
  repeat match goal with
  | H : is_number _ _ = true |- _ => apply is_number_sound in H as (? & ? & ?)
  | H : type_of _ _ = Some _ |- _ => apply type_of_sound in H
  | H : target_of _ _ = Some _ |- _ => apply target_of_sound in H
  end;
  solve [econstructor;
    eauto using is_of_type_sound, parts_sound, all_args_sound, cases_sound, visible_sound,
      needs_sound, implb_sound, constant_type_sound, binary_result_sound, property_result_sound,
      method_suits_sound, may_go_to_sound, callee_type_sound; congruence].

Lemma expr_sort_sound t s : expr_sort ρ Γ part t = Some s -> typed ρ Γ' t s.
Proof. unfold expr_sort. intros H. by_its_rule H. Qed.

Lemma lvalue_sort_sound t s : lvalue_sort Γ part t = Some s -> typed ρ Γ' t s.
Proof. unfold lvalue_sort. intros H. by_its_rule H. Qed.

Lemma simple_statement_sound t c :
  simple_statement ρ part t = Some c -> typed ρ Γ' t (Statement Γ' c).
Proof. unfold simple_statement. intros H. by_its_rule H. Qed.

End Level.

Lemma sort_of_sound ρ Γ Γ' depth :
  within Γ Γ' -> forall j t s, sort_of depth ρ Γ j t = Some s -> typed ρ Γ' t s.
Proof.
  intros inside. induction depth as [|less IH]; intros [] t s; try discriminate.
  - apply (expr_sort_sound inside IH).
  - apply (lvalue_sort_sound inside IH).
Qed.

Lemma completes_if ρ Γ s c c' :
  typed ρ Γ s (Statement Γ c) -> (c = true -> c' = true) -> typed ρ Γ s (Statement Γ c').
Proof. destruct c'; [eauto using t_may_complete|]. destruct c; intuition discriminate. Qed.

Lemma traverse_in {A B} (f : A -> option B) items : forall results item,
  traverse f items = Some results -> In item items -> exists r, f item = Some r /\ In r results.
Proof.
  induction items as [|? ? IH]; cbn; intros ? item H []; follow H; invert H; cbn; eauto.
  destruct (IH _ item eq_refl) as (? & ? & ?); eauto.
Qed.

Lemma loop_variable_sound Γ Γ' x τ :
  within Γ Γ' -> loop_variable Γ x = Some τ -> place Γ' x τ false.
Proof.
  unfold loop_variable. intros ? H. follow H. invert H. eauto using var_place, visible_sound.
Qed.

Lemma statement_sort_sound depth : forall ρ Γ Γ' t xs c,
  within Γ Γ' -> statement_sort depth ρ Γ t = Some (xs, c) ->
  typed ρ Γ' t (Statement (with_vars xs Γ') c).
Proof.
  induction depth as [|less IH]; intros ρ Γ Γ' t xs c inside H; [discriminate|].
  pose proof (sort_of_sound ρ _ _ less inside) as part.
  pose proof (type_of_sound part) as expression. pose proof (is_of_type_sound part) as condition.
  assert (branch : forall ρ s c c', closed (statement_sort less ρ Γ s) = Some c ->
            (c = true -> c' = true) -> typed ρ Γ' s (Statement Γ' c')).
  { unfold closed. intros ? ? ? ? found. follow found. invert found.
    eapply completes_if, (IH _ _ _ _ []); eauto. }
  cbn [statement_sort] in H. follow H; invert H;
    try solve [apply (simple_statement_sound part); assumption].
  - apply t_decl.
  - unfold with_vars. rewrite fold_right_app. eapply t_seq; eapply IH; eauto.
    now apply within_with_vars.
  - eapply t_block, IH; eauto using within_nested.
  - apply t_if; eauto with bool.
  - eapply t_switch; eauto with bool. intros case listed.
    destruct (traverse_in _ _ _ _ Heqo1 listed) as (c & found & ?). apply (branch _ _ _ _ found).
    intros ->. apply orb_true_iff. right. apply existsb_exists. eauto.
  - apply t_for; eauto.
  - eapply t_for_range; eauto using loop_variable_sound.
  - eapply t_for_each; eauto using loop_variable_sound.
Qed.

Lemma body_checks_sound depth τ exits Γ Γ' body :
  body_checks depth τ exits Γ body = true -> within Γ Γ' -> body_typed τ exits Γ' body.
Proof.
  unfold body_checks. intros H ?. follow H. do 2 eexists.
  split; [eauto using statement_sort_sound|].
  intros ->. now destruct τ.
Qed.

Lemma state_checks_sound depth Γ Γ' body :
  state_checks depth Γ body = true -> within Γ Γ' -> state_typed Γ' body.
Proof.
  unfold state_checks. intros H ?. destruct (statement_sort _ _ _ _) as [[]|] eqn:?; [|easy].
  split; [now apply negb_true_iff | eauto using statement_sort_sound].
Qed.

Lemma action_checks_sound depth id n a G data :
  action_checks depth id n a = true -> incl (table_needs id) G ->
  Forall2 has_type data (action_data id n) ->
  typed (callee_role apply_result true) (Env G [[]]) (call_with a data) (Value TVoid).
Proof.
  unfold action_checks. intros H needs given. follow H. subst.
  assert (inside : within (Env (table_needs id) [[]]) (Env G [[]])) by easy.
  eapply t_call; [|eapply callee_type_sound; eauto].
  apply (args_sound (sort_of_sound _ _ _ depth inside)); auto.
  clear - given. induction given; cbn; auto with typing.
Qed.

Theorem start_checks_sound depth e γ packets past :
  start_checks depth e γ = true ->
  let Γ := Env (map fst γ) [] in
  typed architecture Γ e (Value TVoid) /\ fits Γ [] (Memory γ [] [] packets past).
Proof.
  intros [call variables]%andb_prop. split.
  - apply (is_of_type_sound (sort_of_sound _ _ _ depth (within_refl _)) _ _ call).
  - split; [cbn | split; constructor]. clear call.
    induction γ as [|[x v] γ IH]; [apply scope_fits_nil|]. apply andb_prop in variables as [].
    apply scope_fits_cons; auto using value_suits_sound.
Qed.

End Soundness.

Theorem program_checks_sound l errors control_plane value_sets externs declarations depth :
  let program := context_of l errors control_plane value_sets externs in
  @program_checks program declarations depth l = true -> @well_typed_program program declarations.
Proof.
  intros program [[functions blocks]%andb_prop tables]%andb_prop. split.
  - intros id r G found ?. now apply (body_checks_sound _ _ _ _ _ _ (all_check functions found)).
  - cbn. intros id r. destruct (nth_error _ id) as [[? []]|] eqn:found; intros [= <-] [=].
    apply (body_checks_sound _ _ _ _ _ _ (all_check blocks found)), within_refl.
  - cbn. intros id r. destruct (nth_error _ id) as [[? []]|] eqn:found; intros [= <-] ?; [easy|].
    apply (all_check blocks), andb_prop in found as [start _].
    apply (state_checks_sound _ _ _ _ start), within_refl.
  - cbn. intros id x s G. destruct (nth_error _ id) as [[? states]|] eqn:found; [|easy].
    intros listed%nth_error_In ?. destruct states; [easy|].
    apply (all_check blocks), andb_prop in found as [_ all]. rewrite forallb_forall in all.
    now apply (state_checks_sound _ _ _ _ (all _ listed)).
  - intros id t G H%(all_check tables) ?. unfold table_checks in H. follow H.
    eexists. eapply parts_sound; [|eassumption]. now apply sort_of_sound.
  - intros id t n a G data H%(all_check tables) ? listed. unfold table_checks in H. follow H.
    now apply (action_checks_sound _ _ _ _ _ _ (all_check H listed)).
Qed.
