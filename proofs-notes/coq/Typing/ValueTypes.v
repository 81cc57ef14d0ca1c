(** The types of values, and that the operations on values keep to them. *)

From P4 Require Export Lists.

Definition part_types (τ : type) : list type :=
  match τ with
  | TRecord _ fields => fields
  | TArray element size => repeat element size
  | _ => []
  end.

Definition form_fits (f : form) (τ : type) : bool :=
  match f, τ with
  | Struct, TRecord StructKind _ | Header _, TRecord HeaderKind _ | Union, TRecord UnionKind _
  | Stack _ _, TArray _ _ => true
  | _, _ => false
  end.

Inductive has_type : value -> type -> Prop :=
| void_type : has_type VVoid TVoid
| bool_type t : has_type (VBool t) TBool
| bits_type b w s : width b = w -> signed b = s -> has_type (VBits b) (TBits w s)
| member_type index open : has_type (VMember index open) TEnum
| varbit_type b open max_width : has_type (VVarbit b open) (TVarbit max_width)
| opaque_type identity : has_type (VOpaque identity) TOpaque
| composite_type f parts τ :
    form_fits f τ = true -> Forall2 has_type parts (part_types τ) ->
    has_type (VComposite f parts) τ.

#[export] Hint Constructors has_type : core.

Definition is_scalar (τ : type) := match τ with TBool | TBits _ _ | TEnum => true | _ => false end.
Definition is_header (τ : type) := match τ with TRecord HeaderKind _ => true | _ => false end.

Definition has_validity (τ : type) :=
  match τ with TRecord UnionKind members => forallb is_header members | _ => is_header τ end.

Lemma value_induction (P : value -> Prop) :
  (forall v, match v with VComposite _ parts => Forall P parts | _ => True end -> P v) ->
  forall v, P v.
Proof.
  intros H. fix IH 1. intros v. apply H. destruct v; try exact I.
  induction parts; constructor; [apply IH | assumption].
Qed.

Lemma type_induction (P : type -> Prop) :
  (forall τ, match τ with TRecord _ fields => Forall P fields | TArray e _ => P e
    | _ => True end -> P τ) ->
  forall τ, P τ.
Proof.
  intros H. fix IH 1. intros τ. apply H. destruct τ; try exact I; [|apply IH].
  induction fields; constructor; [apply IH | assumption].
Qed.

Section Pairs.
Context {A B : Type} (R : A -> B -> Prop).

Lemma Forall2_nth xs ys : Forall2 R xs ys ->
  forall n y, nth_error ys n = Some y -> exists x, nth_error xs n = Some x /\ R x y.
Proof. induction 1; intros [|n] ? found; cbn in *; invert found; eauto. Qed.

Lemma Forall2_pick xs ys order : Forall2 R xs ys ->
  forall picked, pick ys order = Some picked ->
  exists r, pick xs order = Some r /\ Forall2 R r picked.
Proof.
  unfold pick. intros related.
  induction order as [|n order IH]; cbn; intros ? H; follow H; invert H; eauto.
  edestruct Forall2_nth as (? & -> & ?); eauto. destruct (IH _ eq_refl) as (? & -> & ?). eauto.
Qed.

Lemma Forall2_replace xs ys x : Forall2 R xs ys ->
  forall n, (forall y, nth_error ys n = Some y -> R x y) -> Forall2 R (replace xs n x) ys.
Proof. induction 1; intros [|n] ?; cbn in *; auto. Qed.

Lemma Forall2_map f xs ys :
  Forall (fun x => forall y, R x y -> R (f x) y) xs -> Forall2 R xs ys -> Forall2 R (map f xs) ys.
Proof. intros keeps. induction 1; invert keeps; cbn; auto. Qed.

Lemma Forall2_repeat xs y : forall n,
  Forall2 R xs (repeat y n) <-> Forall (fun x => R x y) xs /\ length xs = n.
Proof.
  induction xs as [|x xs IH]; intros [|n]; cbn; split;
    try solve [auto | inversion 1 | now intros []].
  - inversion 1 as [|? ? ? ? ? rest]. apply IH in rest as [? ?]. auto.
  - intros [all ?]. invert all. constructor; auto. apply IH. auto.
Qed.

End Pairs.

Lemma uninitialised_type τ : has_type (uninitialised τ) τ.
Proof.
  induction τ as [[] IH] using type_induction; cbn; auto; constructor; cbn.
  - now destruct kind.
  - induction IH; cbn; auto.
  - reflexivity.
  - induction size; cbn; auto.
Qed.

Lemma forgotten_type v : forall τ, has_type v τ -> has_type (forgotten v) τ.
Proof.
  induction v as [v IH] using value_induction. intros τ typed. destruct typed; cbn; auto.
  constructor; [now destruct f | auto using Forall2_map].
Qed.

Lemma forgotten_if_type c v τ : has_type v τ -> has_type (forgotten_if c v) τ.
Proof. destruct c; cbn; auto using forgotten_type. Qed.

Lemma missing_type τ : has_type (missing τ) τ.
Proof. apply forgotten_type, uninitialised_type. Qed.

Lemma invalidated_type v : forall τ, has_type v τ -> has_type (invalidated v) τ.
Proof.
  induction v as [v IH] using value_induction. intros τ typed.
  pose proof (forgotten_type _ _ typed) as forgets. destruct typed as [| | | | | |[]]; auto; cbn.
  - invert forgets. auto.
  - auto using Forall2_map.
Qed.

Lemma with_part_type f parts τ n v :
  has_type (VComposite f parts) τ ->
  (forall τn, nth_error (part_types τ) n = Some τn -> has_type v τn) ->
  has_type (with_part f parts n v) τ.
Proof. inversion 1. unfold with_part. auto using Forall2_replace, forgotten_if_type. Qed.

Lemma with_field_type f parts kind τs n τ v :
  has_type (VComposite f parts) (TRecord kind τs) -> nth_error τs n = Some τ -> has_type v τ ->
  has_type (with_part f parts n v) (TRecord kind τs).
Proof. intros. apply with_part_type; cbn; congruence. Qed.

Lemma with_element_type f parts τ size n v :
  has_type (VComposite f parts) (TArray τ size) -> has_type v τ ->
  has_type (with_part f parts n v) (TArray τ size).
Proof.
  intros. apply with_part_type; auto. intros ? found.
  now apply nth_error_In, repeat_spec in found as ->.
Qed.

Lemma record_value v kind τs : has_type v (TRecord kind τs) ->
  exists f parts, v = VComposite f parts /\ Forall2 has_type parts τs /\
    match kind with
    | StructKind => f = Struct
    | HeaderKind => exists b, f = Header b
    | UnionKind => f = Union
    end.
Proof. inversion 1. destruct f, kind; try discriminate; eauto 6. Qed.

Lemma array_type next open elements τ size :
  has_type (VComposite (Stack next open) elements) (TArray τ size) <->
  Forall (fun v => has_type v τ) elements /\ length elements = size.
Proof. rewrite <- Forall2_repeat. split; [now inversion 1 | now constructor]. Qed.

Lemma array_value v τ size : has_type v (TArray τ size) ->
  exists next open elements, v = VComposite (Stack next open) elements.
Proof. inversion 1. destruct f; try discriminate; eauto. Qed.

Lemma element_type next open elements τ size n v :
  has_type (VComposite (Stack next open) elements) (TArray τ size) ->
  nth_error elements n = Some v -> has_type v τ.
Proof. rewrite array_type, Forall_forall. intros []. eauto using nth_error_In. Qed.

Lemma element_at_type next open elements τ size i v :
  has_type (VComposite (Stack next open) elements) (TArray τ size) ->
  element_at elements i = Some v -> has_type v τ.
Proof. unfold element_at. intros ? H. follow H. eauto using element_type. Qed.

Lemma shifted_stack_type count next open elements τ size :
  has_type (VComposite (Stack next open) elements) (TArray τ size) ->
  has_type (pushed count next open elements) (TArray τ size) /\
  has_type (popped count next open elements) (TArray τ size).
Proof.
  unfold pushed, popped. rewrite !array_type. intros [typed <-].
  assert (halves : forall n, Forall (fun v => has_type v τ) (firstn n elements) /\
                             Forall (fun v => has_type v τ) (skipn n elements)).
  { intros n. now rewrite <- Forall_app, firstn_skipn. }
  rewrite !Forall_app, !Forall_map, !app_length, !map_length, !firstn_length, !skipn_length.
  repeat split; try lia; try apply halves; (eapply Forall_impl; [|apply halves]);
    cbn; auto using invalidated_type.
Qed.

Lemma parse_type packet varbit τ : forall offset, has_type (parse packet varbit τ offset) τ.
Proof.
  induction τ as [[] IH] using type_induction; intros offset; cbn; auto; constructor; cbn.
  - now destruct kind.
  - revert offset. induction IH; auto.
  - reflexivity.
  - apply Forall2_repeat. rewrite map_length, seq_length, Forall_map, Forall_forall. auto.
Qed.

Lemma scalar_is_key v τ : has_type v τ -> is_scalar τ = true -> exists b, as_key v = Some b.
Proof. destruct 1; try discriminate; cbn; eauto. destruct f, τ; discriminate. Qed.

Lemma scalars_are_keys vs τs : Forall2 has_type vs τs -> forallb is_scalar τs = true ->
  exists keys, traverse as_key vs = Some keys /\ length keys = length τs.
Proof.
  induction 1 as [|v τ ? ? typed _ IH]; cbn; eauto. intros [first rest]%andb_prop.
  destruct (scalar_is_key _ _ typed first) as [? ->], (IH rest) as (? & -> & <-). eauto.
Qed.

Lemma header_has_validity v τ :
  has_type v τ -> is_header τ = true -> exists b, header_validity v = Some b.
Proof.
  destruct 1; try discriminate. destruct f, τ as [| | | | |[]| |]; try discriminate; cbn; eauto.
Qed.

Lemma validity_exists v τ : has_type v τ -> has_validity τ = true -> exists b, validity v = Some b.
Proof.
  destruct 1 as [| | | | | |f parts τ ? typed]; try discriminate.
  destruct f, τ as [| | | | |[]| |]; try discriminate; cbn in *; eauto. intros headers.
  enough (exists each, traverse header_validity parts = Some each) as [? ->] by eauto.
  induction typed as [|? ? ? ? first _ IH]; cbn in *; eauto. apply andb_prop in headers as [? ?].
  destruct (header_has_validity _ _ first) as [? ->]; auto. destruct IH as [? ->]; eauto.
Qed.

Definition operands_of (form : set_form) := match form with AnyKey => 0 | Single => 1 | _ => 2 end.
Definition operand_count (forms : list set_form) := list_sum (map operands_of forms).

Lemma in_sets_decides keys : forall forms operands,
  length operands = operand_count forms -> exists b, in_sets keys forms operands = Some b.
Proof.
  induction keys as [|key keys IH]; intros [|form forms] operands count; cbn; eauto.
  assert (others : forall here rest, length rest = operand_count forms ->
            exists b, option_map (andb here) (in_sets keys forms rest) = Some b).
  { intros here rest [? ->]%IH. cbn. eauto. }
  destruct form; [auto|..]; destruct operands as [|? operands]; invert count; auto;
    destruct operands; try discriminate; auto.
Qed.
