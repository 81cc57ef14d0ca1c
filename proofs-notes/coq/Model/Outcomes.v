(** How the whole evaluation of a term ends, under either semantics. *)

From P4 Require Export State.

(** At a final term, or with a status other than R. *)
Inductive outcome := Normal (t : term) | Abrupt (s : status).
