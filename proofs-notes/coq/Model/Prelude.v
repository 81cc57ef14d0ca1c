(** Partial functions and lists, as the rest of the development uses them. *)

From Coq Require Export String List ZArith Bool Lia.
Export ListNotations.
Open Scope string_scope.
Open Scope list_scope.

(** Rust's [?]. *)
Notation "'let?' x := a 'in' b" :=
  (match a with Some x => b | None => None end)
  (at level 200, x pattern, b at level 200, only parsing).

Fixpoint traverse {A B} (f : A -> option B) (items : list A) : option (list B) :=
  match items with
  | [] => Some []
  | item :: rest =>
      let? first := f item in
      let? others := traverse f rest in
      Some (first :: others)
  end.

(** The items at these positions. *)
Definition pick {A} (items : list A) (order : list nat) : option (list A) :=
  traverse (nth_error items) order.

Fixpoint replace {A} (items : list A) (position : nat) (new : A) : list A :=
  match items, position with
  | [], _ => []
  | _ :: rest, O => new :: rest
  | item :: rest, S earlier => item :: replace rest earlier new
  end.

(** Splits on what the innermost [match] of [term] looks at. *)
Ltac split_match term :=
  match term with
  | context [match ?x with _ => _ end] =>
      lazymatch x with
      | context [match _ with _ => _ end] => fail
      | _ => first [is_var x; destruct x | destruct x eqn:?]
      end
  end.

(** Follows each way in which the computation in [H] can succeed. *)
Ltac follow H :=
  repeat lazymatch type of H with
  | match ?x with _ => _ end = _ =>
      first [split_match x | is_var x; destruct x | destruct x eqn:?];
      try discriminate H
  end.

(** Rewrites the goal with what is known about side conditions. *)
Ltac use_conditions :=
  repeat (cbn; match goal with
  | H : ?left = _ |- context [?left] => rewrite H
  end); cbn.

Ltac invert H := inversion H; subst; clear H.
