(** Memory and status. After semantics/src/state.rs, with two changes of representation:
    γ_G is kept apart from the other scopes of the frame, and copy-out targets are kept on the
    call stack, not beside the values of the parameters. *)

From P4 Require Export Syntax.

Definition scope := list (var * value).

Record caller := Caller {
  saved_globals : option scope; (* if the callee has a γ_G of its own *)
  saved_locals : list scope;
  copy_out : list (var * term)
}.

(** What externs and the control plane have been told so far. Their state is a function of it. *)
Inductive event :=
| Called (extern : nat) (args : list value)
| LookedUp (table : nat) (keys : list value).

Record memory := Memory {
  globals : scope;
  locals : list scope; (* innermost first *)
  calls : list caller;
  wires : packets;
  history : list event
}.

Inductive status :=
| Running
| Returned (v : value)
| Trans (parser state : nat)
| Accept
| Reject (error : Z)
| Exited
| Broke
| Continued.

Definition with_frame (σ : memory) (g : scope) (l : list scope) :=
  Memory g l (calls σ) (wires σ) (history σ).

Definition with_wires (σ : memory) (p : packets) :=
  Memory (globals σ) (locals σ) (calls σ) p (history σ).

Definition logged (σ : memory) (e : event) :=
  Memory (globals σ) (locals σ) (calls σ) (wires σ) (e :: history σ).

Definition push_scope (σ : memory) := with_frame σ (globals σ) ([] :: locals σ).
Definition pop_scope (σ : memory) := with_frame σ (globals σ) (tl (locals σ)).

Definition declare (σ : memory) (x : var) (v : value) :=
  match locals σ with
  | [] => with_frame σ ((x, v) :: globals σ) []
  | top :: rest => with_frame σ (globals σ) (((x, v) :: top) :: rest)
  end.

Fixpoint get (γ : scope) (x : var) : option value :=
  match γ with
  | [] => None
  | (y, v) :: rest => if Z.eqb x y then Some v else get rest x
  end.

Definition lookup (σ : memory) (x : var) := get (concat (locals σ) ++ globals σ) x.

Definition set (γ : scope) (x : var) (v : value) : scope :=
  map (fun binding => if Z.eqb x (fst binding) then (x, v) else binding) γ.

Fixpoint set_innermost (scopes : list scope) (x : var) (v : value) : option (list scope) :=
  match scopes with
  | [] => None
  | γ :: outer =>
      if get γ x then Some (set γ x v :: outer)
      else let? changed := set_innermost outer x v in Some (γ :: changed)
  end.

Definition assign (σ : memory) (x : var) (v : value) : option memory :=
  match set_innermost (locals σ) x v with
  | Some changed => Some (with_frame σ (globals σ) changed)
  | None =>
      if get (globals σ) x then Some (with_frame σ (set (globals σ) x v) (locals σ)) else None
  end.

Definition bits_of (t : term) := match t with Val (VBits b) => Some b | _ => None end.

Definition element_at (elements : list value) (i : bits) : option value :=
  let? position := below i (length elements) in nth_error elements position.

(** The paper's lookup_lval. *)
Fixpoint read (σ : memory) (p : term) : option value :=
  match p with
  | Var x => lookup σ x
  | Field base f =>
      match read σ base with Some (VComposite _ parts) => nth_error parts f | _ => None end
  | Index τ base index =>
      match read σ base, bits_of index with
      | Some (VComposite _ elements), Some i =>
          Some (match element_at elements i with Some v => v | None => missing τ end)
      | _, _ => None
      end
  | Slice w base low =>
      match read σ base, bits_of low with
      | Some (VBits whole), Some i => Some (VBits (slice whole i w))
      | _, _ => None
      end
  | _ => None
  end.

(** Puts [v] in the place [p]. If that is a header of a union, the others become invalid,
    unless [v] only differs from the old header [in_a_field]. *)
Fixpoint put (σ : memory) (p : term) (v : value) (in_a_field : bool) : option memory :=
  match p with
  | Var x => assign σ x v
  | Field base f =>
      match read σ base with
      | Some (VComposite Struct parts) => put σ base (with_part Struct parts f v) false
      | Some (VComposite (Header b) parts) => put σ base (with_part (Header b) parts f v) true
      | Some (VComposite Union parts) =>
          let others := if in_a_field then parts else map invalidated parts in
          put σ base (with_part Union others f v) false
      | _ => None
      end
  | Index _ base index =>
      match read σ base, bits_of index with
      | Some (VComposite f elements), Some i =>
          match below i (length elements) with
          | Some position => put σ base (with_part f elements position v) false
          | None => Some σ
          end
      | _, _ => None
      end
  | Slice _ base low =>
      match read σ base, bits_of low, v with
      | Some (VBits whole), Some i, VBits part => put σ base (VBits (with_slice whole i part)) false
      | _, _, _ => None
      end
  | _ => None
  end.

Definition write (σ : memory) (p : term) (v : value) := put σ p v false.

(** If [p] is [u.h] for a union [u]: that place, its headers and the position of [h]. *)
Definition in_union (σ : memory) (p : term) : option (term * list value * nat) :=
  match p with
  | Field u h =>
      match read σ u with Some (VComposite Union headers) => Some (u, headers, h) | _ => None end
  | _ => None
  end.

(** Writes from left to right, skipping the values that have no target. *)
Fixpoint write_all (σ : memory) (results : list passed) : option memory :=
  match results with
  | [] => Some σ
  | (_, None) :: rest => write_all σ rest
  | (v, Some p) :: rest => let? σ' := write σ p v in write_all σ' rest
  end.

(** Moves the nextIndex of the stack that [p] is in to just after [p]. *)
Fixpoint advance_stack (σ : memory) (p : term) : option memory :=
  match p with
  | Field union _ => advance_stack σ union
  | Index _ stack index =>
      match read σ stack, bits_of index with
      | Some (VComposite (Stack _ open) elements), Some i =>
          write σ stack (VComposite (Stack (S (Z.to_nat (pattern i))) open) elements)
      | _, _ => None
      end
  | _ => None
  end.

(** The memory after a successful [extract]. *)
Definition extracted (σ : memory) (τ : type) (target : option term) (varbit : Z)
    (advances : bool) :=
  let moved := with_wires σ (advanced (wires σ) (wire_width (fun _ => varbit) τ)) in
  match target with
  | None => Some moved
  | Some p =>
      let? written := write moved p (peek (wires σ) τ varbit) in
      if advances then advance_stack written p else Some written
  end.

Fixpoint targets (params : list var) (args : list passed) : list (var * term) :=
  match params, args with
  | x :: params, (_, Some p) :: args => (x, p) :: targets params args
  | _ :: params, (_, None) :: args => targets params args
  | _, _ => []
  end.

(** Starts a callee's frame. Parsers and controls have their [own_globals]. *)
Definition enter (σ : memory) (own_globals : bool) (params : list var) (args : list passed) :=
  let γ := combine params (map fst args) in
  let saved := if own_globals then Some (globals σ) else None in
  Memory (if own_globals then γ else globals σ) (if own_globals then [] else [γ])
    (Caller saved (locals σ) (targets params args) :: calls σ) (wires σ) (history σ).

Definition result_for (σ : memory) (out : var * term) : option passed :=
  let? v := lookup σ (fst out) in Some (v, Some (snd out)).

(** Goes back to the caller's frame, and copies out. *)
Definition leave (σ : memory) : option memory :=
  match calls σ with
  | [] => None
  | c :: outer =>
      let? results := traverse (result_for σ) (copy_out c) in
      let g := match saved_globals c with Some g => g | None => globals σ end in
      write_all (Memory g (saved_locals c) outer (wires σ) (history σ)) results
  end.
