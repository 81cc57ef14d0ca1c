(** Facts about finding the leftmost part that is not evaluated. *)

From P4 Require Export Function.

Lemma value_inv t : is_value t = true -> exists v, t = Val v.
Proof. destruct t; try discriminate; eauto. Qed.

Lemma skip_inv t : is_skip t = true -> t = Skip.
Proof. destruct t; try discriminate; auto. Qed.

Lemma value_of_inv t v : value_of t = Some v -> t = Val v.
Proof. destruct t; cbn; congruence. Qed.

Lemma bits_of_inv t b : bits_of t = Some b -> t = Val (VBits b).
Proof. unfold bits_of. intros H. follow H. congruence. Qed.

Lemma no_value t : is_value t = false -> value_of t = None.
Proof. destruct t; try discriminate; auto. Qed.

(** Replaces each term that is known to be final by its shape. *)
Ltac expose_shapes :=
  repeat match goal with
  | H : is_value ?t = true |- _ => is_var t; apply value_inv in H as [? ->]
  | H : is_skip ?t = true |- _ => apply skip_inv in H as ->
  | H : value_of ?t = Some _ |- _ => apply value_of_inv in H as ->
  | H : is_default ?k = true |- _ => is_var k; destruct k; try discriminate H
  | H : bits_of ?t = Some _ |- _ => apply bits_of_inv in H as ->
  end.

Section Leftmost.
Context {A B : Type} (f : A -> option B).

Lemma leftmost_found items : forall before item after,
  leftmost f items = Some (before, item, after) ->
  items = before ++ item :: after /\ exists done, traverse f before = Some done.
Proof.
  induction items as [|first rest IH]; cbn; intros ? ? ? H; [discriminate|].
  follow H; invert H; cbn; eauto.
  destruct (IH _ _ _ eq_refl) as (-> & done & ?). use_conditions. eauto.
Qed.

Lemma leftmost_finds before item after : forall done,
  traverse f before = Some done -> f item = None ->
  leftmost f (before ++ item :: after) = Some (before, item, after).
Proof.
  induction before as [|first rest IH]; cbn; intros done H unready.
  - now rewrite unready.
  - follow H. now rewrite (IH _ eq_refl).
Qed.

Lemma leftmost_none items : forall done, traverse f items = Some done -> leftmost f items = None.
Proof.
  induction items as [|first rest IH]; cbn; intros done H; auto.
  follow H. now rewrite (IH _ eq_refl).
Qed.

Lemma leftmost_not_found items :
  leftmost f items = None -> exists done, traverse f items = Some done.
Proof.
  induction items as [|first rest IH]; cbn; intros H; eauto.
  follow H. destruct (IH eq_refl) as (done & ->). eauto.
Qed.

Lemma traverse_stops before item after :
  f item = None -> traverse f (before ++ item :: after) = None.
Proof.
  intros unready. induction before as [|first rest IH]; use_conditions; auto.
  now destruct (f first).
Qed.

Lemma traverse_snoc items item last : forall done,
  traverse f items = Some done -> f item = Some last ->
  traverse f (items ++ [item]) = Some (done ++ [last]).
Proof.
  induction items as [|first rest IH]; cbn; intros done H accepted.
  - invert H. now rewrite accepted.
  - follow H. invert H. now rewrite (IH _ eq_refl).
Qed.

End Leftmost.
